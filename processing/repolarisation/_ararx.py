"""The open-loop model of QT against RR (Almeida et al., after Porta et al.).

    A22 RR = w_rr            A11 QT = A12 RR + u            D u = w_qt

A22, A11, A12 and D are polynomials in the delay of one beat, stored from the zeroth power up;
w_rr and w_qt are uncorrelated white noises.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyval

from ..basics import Floats
from ._work import Work

LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)

_ORDERS = range(2, 19)
_CONVERGED = 0.999
_FIRST_LAGS = 40


class RejectedError(Exception):
    """No model describes the series. The message says why."""


@dataclass(frozen=True)
class Part:
    """White noise of this variance through the filter `numerator` / `denominator`."""

    variance: float
    numerator: Floats
    denominator: Floats

    def density(self, frequency_hz: Floats, beat_s: float) -> Floats:
        """The one-sided spectrum."""
        delay = np.exp(-2j * np.pi * frequency_hz * beat_s)
        gain = np.abs(polyval(delay, self.numerator) / polyval(delay, self.denominator))
        return 2 * beat_s * self.variance * gain**2

    def band_powers(self, beat_s: float) -> Floats:
        """The power of the poles in LF and in HF, each pole's being the spectrum's residue."""
        poles = np.roots(self.denominator).astype(np.complex128)
        if np.abs(poles).max() >= 1:
            return np.full(2, -np.inf)
        others = 1 - poles / poles[:, None] + np.eye(len(poles))
        mirrored = 1 - poles * poles[:, None]
        gains = polyval(poles, self.numerator) * polyval(1 / poles, self.numerator)
        powers = self.variance * (gains / (others * mirrored).prod(axis=1)).real
        at_hz = np.abs(np.angle(poles)) / (2 * np.pi * beat_s)
        return np.array(
            [powers[(at_hz >= low) & (at_hz < top)].sum() for low, top in (LF_HZ, HF_HZ)]
        )


@dataclass(frozen=True)
class Model:
    """The polynomials, and the variances of the two noises."""

    a22: Floats
    a11: Floats
    a12: Floats
    d: Floats
    rr_variance: float
    qt_variance: float

    @property
    def rr_driven(self) -> Part:
        return Part(self.rr_variance, self.a12, np.convolve(self.a11, self.a22))

    @property
    def other(self) -> Part:
        return Part(self.qt_variance, np.ones(1), np.convolve(self.a11, self.d))


def identify(rr_ms: Floats, qt_ms: Floats) -> Work[Model]:
    """Choose both orders by AIC among those that pass the tests.

    It yields about every millisecond, so that a live caller can spread the work over time.
    """
    beat_s = float(rr_ms.mean()) / 1000
    rr, qt = rr_ms - rr_ms.mean(), qt_ms - qt_ms.mean()
    if min(rr.std(), qt.std()) < 0.1:
        raise RejectedError("RR or QT does not vary")
    a22, rr_noise = yield from _rr_model(rr)
    best, least_aic = None, math.inf
    problem = "no order leaves white QT residuals that are uncorrelated with those of RR"
    for order in _ORDERS:
        a11, a12, d, qt_noise = yield from _fit_ararx(rr, qt, order)
        if not (uncorrelated(qt_noise) and uncorrelated(qt_noise, rr_noise)):
            continue
        covariance = np.cov(rr_noise, qt_noise)
        aic = len(qt_noise) * np.linalg.slogdet(covariance)[1] + 2 * (3 * order + 1)
        if aic < least_aic:
            model = Model(a22, a11, a12, d, float(covariance[0, 0]), float(covariance[1, 1]))
            if all(part.band_powers(beat_s).min() >= 0 for part in (model.rr_driven, model.other)):
                best, least_aic = model, aic
            problem = "every order that fits is unstable or gives a band a negative power"
    if best is None:
        raise RejectedError(problem)
    return best


def _rr_model(rr: Floats) -> Work[tuple[Floats, Floats]]:
    fits = []
    for order in _ORDERS:
        yield
        fits.append(_fit_ar(rr, order))
    fits.sort(key=lambda fit: len(fit[1]) * math.log(fit[1].var() + 1e-12) + 2 * len(fit[0]))
    for a22, noise in fits:
        yield
        if uncorrelated(noise):
            return a22, noise
    raise RejectedError("no order leaves white RR residuals")


def _fit_ar(series: Floats, order: int) -> tuple[Floats, Floats]:
    lags = _lags(series, order)
    polynomial = np.r_[1, -_least_squares(lags[:, 1:], lags[:, 0])]
    return polynomial, lags @ polynomial


def _fit_ararx(rr: Floats, qt: Floats, order: int) -> Work[tuple[Floats, Floats, Floats, Floats]]:
    """Generalised least squares: fit, model the error, whiten both series with that, refit."""
    d, variance = np.ones(1), math.inf
    while True:
        yield
        qt_lags, rr_lags = _lags(_apply(d, qt), order), _lags(_apply(d, rr), order)
        weights = _least_squares(np.hstack([qt_lags[:, 1:], rr_lags]), qt_lags[:, 0])
        a11, a12 = np.r_[1, -weights[:order]], weights[order:]
        d, noise = _fit_ar(_apply(a11, qt) - _apply(a12, rr), order)
        if not noise.var() < _CONVERGED * variance:
            return a11, a12, d, noise
        variance = noise.var()


def _lags(series: Floats, order: int) -> Floats:
    """Beats x lags 0 to `order`. Every order sees the same beats, or AIC could not compare them."""
    return sliding_window_view(series, order + 1)[_ORDERS[-1] - order :, ::-1]


def _apply(polynomial: Floats, series: Floats) -> Floats:
    return np.convolve(series, polynomial)[: len(series)]


def _least_squares(inputs: Floats, target: Floats) -> Floats:
    inputs = np.ascontiguousarray(inputs)
    # Not a matrix product, whose BLAS threads stall on a busy machine.
    products = np.einsum("ti,tj->ij", inputs, inputs)
    # A trace of ridge keeps a series that is exactly periodic from making this singular.
    products += 1e-10 * (products.trace() + 1e-12) * np.eye(len(products))
    return np.linalg.solve(products, np.einsum("ti,t->i", inputs, target))


def uncorrelated(first: Floats, second: Floats | None = None) -> bool:
    """Test a cross-correlation, or an autocorrelation, on the first 40 lags and on all.

    Each lag has a two-sided test at 5 %, so chance fails one in twenty. The whole fails when
    more do than chance explains, again at 5 %.
    """
    other = first if second is None else second
    count = len(first)
    correlation = np.correlate(first - first.mean(), other - other.mean(), "full")
    outside = np.abs(correlation) > 1.96 * math.sqrt(count) * first.std() * other.std()
    lags = np.arange(1 - count, count)
    tested = lags > 0 if second is None else np.ones(len(lags), bool)
    for chosen in (tested & (np.abs(lags) <= _FIRST_LAGS), tested):
        expected = 0.05 * chosen.sum()
        if outside[chosen].sum() > expected + 1.645 * math.sqrt(0.95 * expected) + 0.5:
            return False
    return True
