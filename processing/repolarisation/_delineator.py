"""Wave limits of one beat after another.

The average of the last beats of the same shape decides which flanks bound the waves, since one
noisy beat often cannot tell a T wave from a U wave. Each beat is then measured on its own loop.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..basics import Floats
from . import _qrs, _t_wave
from ._families import WINDOW, Families
from ._resample import RATE_HZ, samples
from ._t_wave import TWave, TWaveFrame, UnmeasurableError
from ._wavelet import OFFSET, boundary, climb, fade, modulus, transform, vertex

_LARGEST_T_SHIFT = samples(0.1)
_NOISIEST = 1.0
_OWN_NOISE = 0.1
_SHRINK = 0.3


@dataclass(slots=True)
class Delineation:
    """Wave limits as positions in the beat's window, and how noisy the beat is.

    Attributes:
        problem: Why the T wave has no limits.
        signal_power: Mean square of the average beat over one cycle.
        noise_power: Mean square of the beat's departure from it before the QRS, if known.
    """

    qrs_onset: float
    qrs_peak: float
    qrs_end: float
    signal_power: float
    noise_power: float | None
    t_peak: float | None = None
    t_end: float | None = None
    problem: str | None = None


class Delineator:
    """Delineates the beats of one set of leads, in time order."""

    def __init__(self) -> None:
        self._families = Families()

    def delineate(self, window: Floats, rr_s: float, next_rr_s: float) -> Delineation:
        """Measure a window of samples x leads that is valid for `next_rr_s` after its beat."""
        family, lag = self._families.sort(window)
        window = window[np.clip(np.arange(WINDOW) + lag, 0, WINDOW - 1)]
        if not family.onsets:
            family.onsets.append(_qrs.qrs_limits(transform(window, _qrs.SCALE))[0])
        beat = _level(window, float(np.median(family.onsets)), rr_s, next_rr_s - lag / RATE_HZ)
        average, usual_rr_s, usual_next_rr_s = family.add(beat, rr_s, next_rr_s)

        average_loop, loop = transform(average, _qrs.SCALE), transform(beat, _qrs.SCALE)
        onset, qrs_end = _qrs.qrs_limits(average_loop)
        family.onsets.append(onset)
        onset = float(np.median(family.onsets))
        qrs_end = max(qrs_end, onset + samples(0.04))
        first = int(onset)
        shift = _match(loop, average_loop, first - 4, first + samples(0.07), samples(0.02))[0]
        origin = lag + OFFSET
        quiet = slice(first - samples(0.2), first - 1)
        count = len(family)
        found = Delineation(
            qrs_onset=origin + onset + shift,
            qrs_peak=origin + _qrs.qrs_peak(beat, loop, onset, qrs_end),
            qrs_end=origin + qrs_end + shift,
            signal_power=float(np.mean(average[first - samples(0.2) :][: samples(rr_s)] ** 2)),
            noise_power=float(np.mean((beat - average)[quiet] ** 2)) if count > 3 else None,
        )

        average_loop, loop = transform(average, _t_wave.SCALE), transform(beat, _t_wave.SCALE)
        cycle = TWaveFrame(onset, qrs_end, usual_rr_s, usual_next_rr_s)
        try:
            usual = _t_wave.find_t_wave(average, average_loop, cycle, family.last_flank)
            family.last_flank = usual.flank
            if usual.end + samples(0.04) > onset + next_rr_s * RATE_HZ:
                raise UnmeasurableError("the T wave is cut short")
            peak, end = _own_t_wave(loop, average_loop, usual)
            found.t_peak, found.t_end = origin + max(peak, qrs_end + shift), origin + end
        except UnmeasurableError as error:
            found.problem = str(error)
        return found


def _level(window: Floats, onset: float, rr_s: float, next_rr_s: float) -> Floats:
    """Subtract the line through this PQ segment and the next, and blank the next beat."""
    knot = int(onset) - 2
    next_knot = min(knot + samples(max(next_rr_s, 0.2)), WINDOW - 3)
    beat = window - window[knot - 3 : knot + 2].mean(axis=0)
    # A beat that comes much too early may sit on the T wave, which is no baseline.
    if next_rr_s > min(0.6 * rr_s, 0.6):
        drift = beat[next_knot - 3 : next_knot + 2].mean(axis=0) / (next_knot - knot)
        beat[knot:] -= np.arange(WINDOW - knot)[:, None] * drift
    beat[next_knot:] = beat[next_knot - 1]
    return beat


def _match(
    loop: Floats, average_loop: Floats, first: int, last: int, reach: int
) -> tuple[float, float]:
    """How much later than the average a stretch of the loop comes, and the RMS misfit there."""
    last = min(last, WINDOW - reach)
    shifted = sliding_window_view(loop[first - reach : last + reach], last - first, axis=0)
    taper = np.hanning(last - first + 2)[1:-1]
    misfit = ((shifted - average_loop[first:last].T) ** 2).sum(axis=1) @ taper / taper.sum()
    # Of two matches that are about as good, the nearer is the likelier.
    best = int(np.argmin(misfit * (1 + 2 * (np.arange(-reach, reach + 1) / reach) ** 2)))
    best = climb(-misfit, best)
    return vertex(-misfit, best) - reach, math.sqrt(misfit[best])


def _own_t_wave(loop: Floats, average_loop: Floats, usual: TWave) -> tuple[float, float]:
    """The peak and end of the beat's own T wave."""
    first, last = usual.flank - samples(0.08), int(usual.end) + samples(0.05)
    shift, misfit = _match(loop, average_loop, first, last, _LARGEST_T_SHIFT)
    noise = misfit / modulus(average_loop[first:last]).max()
    if noise > _NOISIEST:
        raise UnmeasurableError("the T wave is lost in noise")
    end = usual.end + shift / (1 + (noise / _SHRINK) ** 4)
    slope = loop @ usual.direction
    flank = climb(slope, round(usual.flank + shift))
    if usual.at_notch or slope[flank] <= 0:
        return usual.flank + shift - samples(0.03), end
    own_end, flank, direction = boundary(loop, flank, 1, _t_wave.END_SHARE, usual.direction)
    # The threshold crossing is exact in a clean beat; in noise the match of the whole flank is
    # steadier.
    end += (own_end - end) / (1 + (noise / _OWN_NOISE) ** 4)
    return min(fade(loop @ direction, flank, -1, 0), end), end
