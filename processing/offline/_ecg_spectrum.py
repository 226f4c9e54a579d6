"""The power spectrum of the ECG from 0 to 125 Hz, after Phetnuam and Yingthawornsuk."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import TypedDict

from ..basics import Floats
from ._beats import checked_leads, numbered_leads

_TOP_HZ = 125.0
_SEGMENT_S = 4.0
# Below this lies baseline wander, which would otherwise be the peak of most recordings.
_WANDER_HZ = 0.5
_BANDWIDTH_SHARE = 0.99
_BAND_EDGES_HZ = (0.0, _WANDER_HZ, 5.0, 15.0, 30.0, 45.0, 65.0, _TOP_HZ)


class SubBand(TypedDict):
    """The power in a band, and its share of that from 0 to 125 Hz."""

    from_hz: float
    to_hz: float
    power_mv2: float
    share_percent: float


class LeadSpectrum(TypedDict):
    """One lead's spectrum. The peak and the bandwidth disregard what lies below 0.5 Hz."""

    density_mv2_per_hz: list[float]
    power_mv2: float
    mean_density_mv2_per_hz: float
    peak_density_mv2_per_hz: float
    peak_hz: float
    bandwidth_hz: float
    bands: list[SubBand]


class EcgSpectra(TypedDict):
    """The spectrum of each lead; None for one that is flat or has no 4 s without a gap."""

    frequencies_hz: list[float]
    leads: dict[str, LeadSpectrum | None]


class EcgSpectrum:
    """Welch's method on a stream: Hann segments of 4 s that overlap by half."""

    def __init__(self, rate_hz: float, leads: Sequence[str]) -> None:
        self._leads = tuple(leads)
        self._hop = round(_SEGMENT_S * rate_hz / 2)
        self._hann = np.hanning(2 * self._hop + 1)[:-1]
        frequencies_hz = np.fft.rfftfreq(2 * self._hop, 1 / rate_hz).astype(np.float64)
        self._frequencies_hz = frequencies_hz[frequencies_hz <= _TOP_HZ]
        # Every bin but those at 0 Hz and at half the rate has a mirror image.
        self._scales = np.full(len(frequencies_hz), 2 / (rate_hz * np.sum(self._hann**2)))
        self._scales[[0, -1]] /= 2
        self._segment_mv = np.empty((len(leads), 2 * self._hop))
        self._filled = 0
        self._sums = np.zeros((len(leads), len(self._frequencies_hz)))
        self._counts = np.zeros(len(leads), dtype=np.int64)

    def push(self, samples_mv: Floats) -> None:
        """Take samples x leads. A lead's segment is left out if it has a missing sample."""
        while len(samples_mv):
            count = min(len(samples_mv), 2 * self._hop - self._filled)
            self._segment_mv[:, self._filled : self._filled + count] = samples_mv[:count].T
            self._filled += count
            samples_mv = samples_mv[count:]
            if self._filled == 2 * self._hop:
                self._add_segment()
                self._segment_mv[:, : self._hop] = self._segment_mv[:, self._hop :]
                self._filled = self._hop

    def result(self) -> EcgSpectra:
        """The spectra of all that has been pushed, ready for JSON."""
        scales = self._scales[: len(self._frequencies_hz)]
        return {
            "frequencies_hz": self._frequencies_hz.tolist(),
            "leads": {
                lead: _describe(self._frequencies_hz, sums * scales / count) if sums.any() else None
                for lead, sums, count in zip(self._leads, self._sums, self._counts, strict=True)
            },
        }

    def _add_segment(self) -> None:
        whole = np.isfinite(self._segment_mv).all(axis=1)
        # Taking off a sample first leaves a flat lead exactly zero, as the mean alone may not.
        centred_mv = self._segment_mv[whole] - self._segment_mv[whole, :1]
        centred_mv -= centred_mv.mean(axis=1, keepdims=True)
        transforms = np.fft.rfft(centred_mv * self._hann)[:, : len(self._frequencies_hz)]
        self._sums[whole] += transforms.real**2 + transforms.imag**2
        self._counts += whole


def ecg_spectrum(samples_mv: ArrayLike, rate_hz: float) -> EcgSpectra:
    """The power spectrum of an ECG from 0 to 125 Hz, or to half the rate if that is lower.

    Args:
        samples_mv: One lead, or samples x leads. NaN is a missing sample.
        rate_hz: The sampling rate.

    Returns:
        `frequencies_hz`, and under `leads`, keyed "1", "2" and so on, each lead's density, power,
        peak, 99 % bandwidth and sub-band powers. A lead that is flat, or has no 4 s without a
        gap, has None.
    """
    samples = checked_leads(samples_mv, rate_hz)
    spectrum = EcgSpectrum(rate_hz, numbered_leads(samples))
    spectrum.push(samples)
    return spectrum.result()


def _describe(frequencies_hz: Floats, density: Floats) -> LeadSpectrum:
    powers = density * frequencies_hz[1]
    total = float(powers.sum())
    first = int(frequencies_hz.searchsorted(_WANDER_HZ))
    peak = first + int(density[first:].argmax())
    cumulative = powers[first:].cumsum()
    edge = first + int(cumulative.searchsorted(_BANDWIDTH_SHARE * cumulative[-1]))
    top_hz = float(frequencies_hz[-1])
    edges_hz = [*(edge_hz for edge_hz in _BAND_EDGES_HZ if edge_hz < top_hz), top_hz]
    band_powers = np.histogram(frequencies_hz, edges_hz, weights=powers)[0].tolist()
    return {
        "density_mv2_per_hz": density.tolist(),
        "power_mv2": total,
        "mean_density_mv2_per_hz": float(density.mean()),
        "peak_density_mv2_per_hz": float(density[peak]),
        "peak_hz": float(frequencies_hz[peak]),
        "bandwidth_hz": float(frequencies_hz[edge]),
        "bands": [
            {
                "from_hz": low,
                "to_hz": high,
                "power_mv2": power,
                "share_percent": 100 * power / total,
            }
            for low, high, power in zip(edges_hz, edges_hz[1:], band_powers, strict=False)
        ],
    }
