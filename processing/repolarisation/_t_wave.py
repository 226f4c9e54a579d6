"""Which flank of an average beat ends its T wave, at scale 2^4."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics import Floats
from ._families import WINDOW
from ._resample import RATE_HZ, samples
from ._wavelet import boundary, fade, maxima, modulus

SCALE = 4
END_SHARE = 0.32

# QT over RR to the power of 0.4, less what a wide QRS adds.
_USUAL_QTC_S = 0.44
_LONGEST_QTC_S = 0.78
_FUSED_QTC_S = 0.55
_NOTCH_QTC_S = (0.38, 0.54)
_NOTCH_DEPTH = 0.4
_NOTCH_HEIGHT = 0.2
_NOTCH_LEAD_SHARE = 0.2

# A flank's score rises if it is steep, leads back to the baseline, follows a flank that went the
# other way, and was chosen for the last beat too. It falls if the flank ends far off the
# baseline, may be the next P wave's, or gives an unlikely QT.
_RETURN, _RISE, _LOYALTY = 1.5, 2.0, 1.0
_ALOFT, _P_WAVE, _TOO_SHORT, _TOO_LONG = 1.0, 2.6, 14.0, 9.0
# As shares of the steepest flank. A high-pass filter leaves a slow tail below the first.
_SIGNIFICANT_SHARE, _STEEP_ENOUGH = 0.18, 0.5

_FLATTEST_SHARE = 0.02
# White noise alone has slopes at this scale of up to about 0.12 of its median second difference.
_LEAST_SLOPE_IN_NOISE = 0.16


class UnmeasurableError(Exception):
    """The beat's T wave has no end that can be trusted. The message says why."""


@dataclass(frozen=True, slots=True)
class TWaveFrame:
    """The frame within which a T wave is sought. Positions are in working samples."""

    onset: float
    qrs_end: float
    rr_s: float
    next_rr_s: float

    @property
    def next_onset(self) -> float:
        return self.onset + self.next_rr_s * RATE_HZ

    def qtc_s(self, t_end: float) -> float:
        widening = max(0, self.qrs_end - self.onset - samples(0.11))
        return (t_end - self.onset - 0.6 * widening) / RATE_HZ / self.rr_s**0.4


@dataclass(frozen=True, slots=True)
class TWave:
    """The last flank of a T wave, where it ends, and the direction in which it is steepest."""

    flank: int
    end: float
    direction: Floats
    at_notch: bool = False


def find_t_wave(beat: Floats, loop: Floats, cycle: TWaveFrame, last_flank: int | None) -> TWave:
    """Delineate an average beat (samples x leads, zero before the QRS), given its loop."""
    speed, height = modulus(loop), modulus(beat)
    st_segment = int(cycle.qrs_end) + samples(0.04)
    first = max(st_segment, int(cycle.onset) + samples(0.17 * cycle.rr_s**0.4))
    longest = cycle.onset + samples(_LONGEST_QTC_S * cycle.rr_s**0.4)
    last = int(min(cycle.next_onset - samples(0.06), longest, WINDOW - samples(0.2)))
    flanks = maxima(speed, first, last)
    if not len(flanks):
        raise UnmeasurableError("no T wave is seen before the next beat")
    tallest = float(height[first:last].max())
    flattest = _FLATTEST_SHARE * height[int(cycle.onset) : int(cycle.qrs_end) + 1].max()
    if tallest <= flattest:
        raise UnmeasurableError("the T wave is flat")

    def score(flank: int) -> float:
        slope = loop @ loop[flank] / speed[flank]
        start = round(max(fade(slope, flank, -1, 0.2), st_segment))
        end = fade(slope, flank, 1, END_SHARE)
        rise = -slope[max(start - samples(0.1), st_segment) : start + 1].min()
        to_next_s = (cycle.next_onset - end) / RATE_HZ
        excess = math.log(cycle.qtc_s(end) / _USUAL_QTC_S)
        return (
            math.log(min(speed[flank], _STEEP_ENOUGH * speed[flanks].max()))
            + _RETURN * (height[start] - height[round(end)]) / tallest
            - _ALOFT * height[round(end)] / tallest
            + _RISE * min(max(rise / speed[flank], 0), 1)
            - _P_WAVE * math.exp(-to_next_s / (0.12 * math.sqrt(min(cycle.next_rr_s, 1))))
            - (_TOO_SHORT if excess < 0 else _TOO_LONG) * excess**2
            + _LOYALTY * (last_flank is not None and abs(flank - last_flank) < samples(0.03))
        )

    steep = flanks[speed[flanks] > _SIGNIFICANT_SHARE * speed[flanks].max()]
    flank = max(steep.tolist(), key=score)
    end, flank, direction = boundary(loop, flank, 1, END_SHARE, loop[flank] / speed[flank])
    if height[st_segment : max(flank, st_segment) + 1].max() <= flattest:
        raise UnmeasurableError("the T wave is flat")
    roughness = float(np.median(modulus(np.diff(beat[first : last + 2], 2, axis=0))))
    if speed[flanks[flanks < end]].max(initial=0) < _LEAST_SLOPE_IN_NOISE * roughness:
        raise UnmeasurableError("the T wave is lost in noise")
    if cycle.qtc_s(end) > _FUSED_QTC_S and (notch := _notch(beat, loop, cycle, flank, roughness)):
        return notch
    to_next_s = (cycle.next_onset - end) / RATE_HZ
    unfinished = height[round(end) : round(end) + samples(0.03)].min() > 0.25 * tallest
    if to_next_s < 0.08 or (to_next_s < 0.16 and unfinished):
        raise UnmeasurableError("the T wave runs into the next beat")
    return TWave(flank, end, direction)


def _notch(beat: Floats, loop: Floats, cycle: TWaveFrame, flank: int, noise: float) -> TWave | None:
    """Where a U wave has fused with the T wave, the convention is to end T at the notch."""
    first = int(cycle.qrs_end)
    sizes = np.abs(beat[flank - samples(0.1) : flank]).max(axis=0)
    for lead in np.argsort(-sizes):
        if sizes[lead] < _NOTCH_LEAD_SHARE * sizes.max():
            break
        sign = np.sign(beat[flank - samples(0.1) : flank, lead].sum())
        rise = sign * loop[:, lead]
        for dip in maxima(-rise, first, flank - samples(0.04))[::-1]:
            before = rise[dip - samples(0.14) : dip].max()
            after = rise[dip : dip + samples(0.08)].max()
            deep = rise[dip] < _NOTCH_DEPTH * min(before, after) and after > 0.2 * before > 0
            end = float(dip + samples(0.016))
            level = sign * beat[dip - samples(0.04) : dip, lead].mean()
            aloft = level > max(_NOTCH_HEIGHT * sizes[lead], noise)
            if deep and aloft and _NOTCH_QTC_S[0] < cycle.qtc_s(end) < _NOTCH_QTC_S[1]:
                return TWave(int(dip), end, -sign * np.eye(len(sizes))[lead], at_notch=True)
    return None
