"""Which flank of an average beat ends its T wave, at scale 2^4."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ._families import WINDOW
from ._resample import RATE_HZ, samples
from ._wavelet import boundary, fade, maxima, modulus

SCALE = 4
END_SHARE = 0.35

# QT over RR to the power of 0.4, less what a wide QRS adds.
_USUAL_QTC_S = 0.42
_LONGEST_QTC_S = 0.78
_FUSED_QTC_S = 0.56
_NOTCH_QTC_S = (0.38, 0.54)

# A flank's score: it is steep, leads back to the baseline, follows a flank that rose the other
# way, is not the next P wave's, gives a likely QT, and was chosen for the last beat too.
_STEEPNESS, _RETURN, _RISE, _P_WAVE, _UNLIKELY_QT, _LOYALTY = 1.0, 1.5, 2.6, 2.6, 4.5, 0.5

_TAIL_REACH_S = 0.1
_TAIL_SHARE = 0.125
_OVERSHOOT = 0.05
_TAIL_CLEARANCE_S = 0.18
_TAIL_QTC_S = 0.56

_FLATTEST_SHARE = 0.02


class UnmeasurableError(Exception):
    """The beat's T wave has no end that can be trusted. The message says why."""


@dataclass(frozen=True, slots=True)
class Cycle:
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


def find_t_wave(beat: Floats, loop: Floats, cycle: Cycle, last_flank: int | None) -> TWave:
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
    if tallest < _FLATTEST_SHARE * height[int(cycle.onset) : int(cycle.qrs_end) + 1].max():
        raise UnmeasurableError("the T wave is flat")

    def score(flank: int) -> float:
        slope = loop @ loop[flank] / speed[flank]
        start = round(max(fade(slope, flank, -1, 0.2), st_segment))
        end = fade(slope, flank, 1, END_SHARE)
        rise = -slope[max(start - samples(0.1), st_segment) : start + 1].min()
        to_next_s = (cycle.next_onset - end) / RATE_HZ
        return (
            _STEEPNESS * math.log(speed[flank])
            + _RETURN * (height[start] - height[round(end)]) / tallest
            + _RISE * min(max(rise / speed[flank], 0), 1)
            - _P_WAVE * math.exp(-to_next_s / (0.12 * math.sqrt(min(cycle.next_rr_s, 1))))
            - _UNLIKELY_QT * math.log(cycle.qtc_s(end) / _USUAL_QTC_S) ** 2
            + _LOYALTY * (last_flank is not None and abs(flank - last_flank) < samples(0.03))
        )

    steep = flanks[speed[flanks] > 0.05 * speed[flanks].max()]
    flank = max(steep.tolist(), key=score)
    end, flank, direction = boundary(loop, flank, 1, END_SHARE, loop[flank] / speed[flank])
    if tail := _tail(beat, loop, cycle, TWave(flank, end, direction)):
        return tail
    if cycle.qtc_s(end) > _FUSED_QTC_S and (notch := _notch(beat, loop, cycle, flank)):
        return notch
    to_next_s = (cycle.next_onset - end) / RATE_HZ
    unfinished = height[round(end) : round(end) + samples(0.03)].min() > 0.25 * tallest
    if to_next_s < 0.08 or (to_next_s < 0.16 and unfinished):
        raise UnmeasurableError("the T wave runs into the next beat")
    return TWave(flank, end, direction)


def _tail(beat: Floats, loop: Floats, cycle: Cycle, main: TWave) -> TWave | None:
    """A biphasic T wave overshoots the baseline, and ends only when it has come back."""
    back = -(loop @ main.direction)
    flanks = maxima(back, int(main.end), int(main.end) + samples(_TAIL_REACH_S))
    if not len(flanks):
        return None
    flank = int(flanks[back[flanks].argmax()])
    overshoot = (beat[main.flank : flank] @ main.direction).max()
    depth = -(beat[main.flank - samples(0.1) : main.flank] @ main.direction).min()
    if back[flank] < -_TAIL_SHARE * back[main.flank] or overshoot < _OVERSHOOT * depth:
        return None
    end = fade(back, flank, 1, END_SHARE)
    if cycle.next_onset - end < samples(_TAIL_CLEARANCE_S) or cycle.qtc_s(end) > _TAIL_QTC_S:
        return None
    return TWave(flank, end, -main.direction)


def _notch(beat: Floats, loop: Floats, cycle: Cycle, flank: int) -> TWave | None:
    """Where a U wave has fused with the T wave, the convention is to end T at the notch."""
    for lead in np.argsort(-modulus(beat[int(cycle.qrs_end) : flank].T)):
        for place in maxima(np.abs(beat[:, lead]), int(cycle.qrs_end), flank)[::-1][:1]:
            sign = np.sign(beat[place, lead])
            rise = sign * loop[:, lead]
            for dip in maxima(-rise, int(cycle.qrs_end), flank - samples(0.04))[::-1]:
                before, after = rise[dip - samples(0.14) : dip], rise[dip : dip + samples(0.08)]
                deep = rise[dip] < 0.3 * after.max() and after.max() > 0.2 * before.max() > 0
                end = dip + samples(0.016)
                if deep and _NOTCH_QTC_S[0] < cycle.qtc_s(end) < _NOTCH_QTC_S[1]:
                    return TWave(int(dip), end, -sign * np.eye(beat.shape[1])[lead], at_notch=True)
    return None
