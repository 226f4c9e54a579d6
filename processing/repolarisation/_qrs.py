"""The limits and the peak of the QRS, at scale 2^2."""

import numpy as np

from ..basics import Floats
from ._families import CENTRE
from ._resample import samples
from ._wavelet import OFFSET, boundary, climb, fade, modulus

SCALE = 2

_CORE = samples(0.08)
_REACH = samples(0.18)
_SIGNIFICANT_SHARE = 0.05
_NOISE_FACTOR = 2.0
_LONGEST_LULL = 4
_ONSET_SHARE = 0.1
_END_SHARE = 0.25


def qrs_limits(loop: Floats) -> tuple[float, float]:
    """Where the QRS begins and ends on the loop of an average beat."""
    speed = modulus(loop)
    steepest = CENTRE - _CORE + int(speed[CENTRE - _CORE : CENTRE + _CORE].argmax())
    if not speed[steepest]:
        return CENTRE - _CORE, CENTRE + _CORE
    noise = np.median(speed[CENTRE - samples(0.24) : CENTRE + samples(0.48)])
    least = max(_SIGNIFICANT_SHARE * speed[steepest], _NOISE_FACTOR * float(noise))
    onset = _limit(loop, _outermost(speed, steepest, -1, least), -1, _ONSET_SHARE)
    end = _limit(loop, _outermost(speed, steepest, 1, least), 1, _END_SHARE)
    return max(onset, CENTRE - _REACH), min(end, CENTRE + _REACH)


def _outermost(speed: Floats, steepest: int, step: int, least: float) -> int:
    """The last sample of significant speed before a lull."""
    index = last = steepest
    while abs(index - CENTRE) < _REACH and abs(index - last) <= _LONGEST_LULL:
        index += step
        if speed[index] > least:
            last = index
    return last


def _limit(loop: Floats, outermost: int, step: int, share: float) -> float:
    # A small Q wave is only a shoulder of the modulus, but has a maximum in its own direction.
    direction = loop[outermost] / modulus(loop[outermost])
    return boundary(loop, climb(loop @ direction, outermost), step, share, direction)[0]


def qrs_peak(beat: Floats, loop: Floats, onset: float, end: float) -> float:
    """The median, over the three largest leads, of the zero between each one's main flanks."""
    first = int(onset)
    qrs = np.abs(beat[first : int(end) + 2])
    peaks = []
    for lead in np.argsort(qrs.max(axis=0))[-3:]:
        top = first + int(qrs[:, lead].argmax())
        rise = loop[:, lead] * np.sign(beat[top, lead])
        flank = climb(rise, top - 1)
        peaks.append(fade(rise, flank, 1, 0, rebound=np.inf) if rise[flank] > 0 else top - OFFSET)
    return float(np.median(peaks))
