"""The rhythm of the recent beats, and what it says about the timing of a candidate."""

import math

import numpy as np

from ..kernels import Record, Records, helper
from ._cycle import FAST_CYCLE_S
from ._order import slide
from ._records import LONG_AGO, RECENT

USUAL_SURPRISAL = 1.5
"""That of an interval about which nothing is known."""
RHYTHM_WEIGHT = (0.1, 0.2)
"""The weight of surprisal against a score: in a clean signal, and what noise adds."""

# At an ordinary rate, the ventricles cannot beat again this soon. At a high one, and in a signal
# that repeats itself in fast cycles, it is this share of the cycle.
_REFRACTORY_S = 0.19
_REFRACTORY_SHARE = 0.7
_LEAST_REFRACTORY_S = 0.15
# An interval within this share of the signal's cycle is that cycle.
_CYCLE_TOLERANCE = 0.25

# A longer interval is a pause, and says nothing about the next.
_LONGEST_INTERVAL_S = 3.0
# With fewer intervals, one wrong beat would move their median.
_LEAST_INTERVALS = 3
# Even a regular rhythm varies by this share.
_LEAST_SPREAD = 0.08
# Surprisal is bounded, so that the rhythm can settle a close case but never overrule a clear beat.
_MOST_SURPRISAL = 4.0

# Beats closer than this are rare, and cost up to this much at the refractory period.
_CLOSE_UNTIL_S = 0.34
_CLOSE_COST = 0.6
# That cost fades between these fits to the usual beat, which neither noise nor a T wave reaches.
_ALIKE_FITS = (0.93, 0.98)
# A wave this soon after a beat may be its T wave, and one this soon before it its P wave. The
# suspicion fades over the last part of that time, and it begins where the wave is less sharp
# than the beat by this log ratio.
_T_WAVE_UNTIL_S, _T_WAVE_FADE_S, _T_WAVE_BLUNTER = 0.5, 0.15, 0.3
_P_WAVE_FROM_S, _P_WAVE_FADE_S, _P_WAVE_BLUNTER = 0.38, 0.1, 0.4

RHYTHM = np.dtype(
    [
        ("last_tick", "i8"),  # of the previous beat
        ("last_height", "f8"),
        ("last_sharpness", "f8"),
        ("last_interval_s", "f8"),
        ("interval_count", "i8"),
        ("interval_history", "f8", RECENT),
        ("interval_ordered", "f8", RECENT),
        ("expected_s", "f8"),  # the median interval; 0 if unknown
        ("irregularity", "f8"),  # their interquartile range over that
    ],
    align=True,
)


def start_rhythm(rhythms: Records) -> None:
    rhythms["last_tick"] = LONG_AGO
    rhythms["last_height"] = rhythms["last_sharpness"] = 1.0


@helper
def forget_last_beat(rhythm: Record) -> None:
    rhythm.last_tick = LONG_AGO


@helper
def restart_rhythm(rhythm: Record, tick: int) -> None:
    """Forget the intervals, and go on from a usual beat at `tick`."""
    rhythm.last_tick, rhythm.last_height, rhythm.last_sharpness = tick, 1.0, 1.0
    rhythm.interval_count, rhythm.expected_s = 0, 0.0


@helper
def follow_rhythm(plan: Record, rhythm: Record, beat: Record, without_gap: bool) -> None:
    """Take a beat as the last one, and its interval into the expected one."""
    interval_s = rhythm.last_interval_s = (beat.tick - rhythm.last_tick) / plan.tick_hz
    rhythm.last_tick, rhythm.last_height = beat.tick, beat.height
    rhythm.last_sharpness = beat.sharpness
    if not without_gap or interval_s > _LONGEST_INTERVAL_S:
        return
    ordered = rhythm.interval_ordered
    held = slide(rhythm.interval_history, ordered, rhythm.interval_count, interval_s)
    rhythm.interval_count += 1
    if held >= _LEAST_INTERVALS:
        rhythm.expected_s = (ordered[held // 2] + ordered[(held - 1) // 2]) / 2
        quartile_range_s = ordered[held - 1 - held // 4] - ordered[held // 4]
        rhythm.irregularity = quartile_range_s / rhythm.expected_s


@helper
def surprisal(rhythm: Record, interval_s: float, previous_s: float) -> float:
    """How unlikely an interval is, as a negative log-likelihood: 0 for the expected one."""
    if rhythm.expected_s == 0:
        return USUAL_SURPRISAL
    spread = _LEAST_SPREAD + rhythm.irregularity / 2
    odds = 1 + (math.log(interval_s / rhythm.expected_s) / spread) ** 2
    if previous_s > 0 and odds > math.e:
        # A run at a new rate is surprising only at its start.
        odds = min(odds, math.e * (1 + (math.log(interval_s / previous_s) / spread) ** 2))
    return min(math.log(odds), _MOST_SURPRISAL)


@helper
def is_next_cycle(candidate: Record, interval_s: float) -> bool:
    """Whether the signal repeats itself fast, and a candidate is one cycle after the last beat."""
    cycle_s = candidate.lead_cycle_s
    return cycle_s < FAST_CYCLE_S and abs(interval_s - cycle_s) < _CYCLE_TOLERANCE * cycle_s


@helper
def refractory_s(rhythm: Record, candidate: Record) -> float:
    """The shortest interval after which a candidate can be a beat."""
    if 0 < candidate.lead_cycle_s < FAST_CYCLE_S:
        return max(_LEAST_REFRACTORY_S, _REFRACTORY_SHARE * candidate.lead_cycle_s)
    usual_s = rhythm.expected_s
    if candidate.match.usual_fit > _ALIKE_FITS[0]:
        usual_s = min(usual_s, rhythm.last_interval_s)  # A fast run may just have begun.
    if usual_s > 0:
        return max(_LEAST_REFRACTORY_S, min(_REFRACTORY_S, _REFRACTORY_SHARE * usual_s))
    return _REFRACTORY_S


@helper
def closeness_cost(
    rhythm: Record, earlier_sharpness: float, later: Record, interval_s: float
) -> float:
    """The evidence against two close beats: the blunter may be the other's P or T wave."""
    if interval_s >= _T_WAVE_UNTIL_S or is_next_cycle(later, interval_s):
        return 0.0
    cost = _CLOSE_COST * ramp(_CLOSE_UNTIL_S - interval_s, _CLOSE_UNTIL_S - _REFRACTORY_S)
    cost *= 1 - ramp(later.match.usual_fit - _ALIKE_FITS[0], _ALIKE_FITS[1] - _ALIKE_FITS[0])
    ratio = math.log(earlier_sharpness / later.sharpness)
    if ratio > 0:
        fade = ramp(_T_WAVE_UNTIL_S - interval_s, _T_WAVE_FADE_S)
        return cost + fade * max(0.0, ratio - _T_WAVE_BLUNTER)
    fade = ramp(_P_WAVE_FROM_S - interval_s, _P_WAVE_FADE_S)
    return cost + fade * max(0.0, -ratio - _P_WAVE_BLUNTER)


@helper
def ramp(value: float, full: float) -> float:
    """Rises from 0 at 0 to 1 at `full`."""
    return min(1.0, max(0.0, value / full))
