"""What the timing of a candidate says about it."""

import math

from ..kernels import Record, helper
from ._order import slide

REFRACTORY_S = 0.19

_LONGEST_INTERVAL_S = 3.0
_LEAST_SPREAD = 0.08
USUAL_SURPRISE = 1.5
_MOST_SURPRISE = 4.0
# The weight of surprise against a score: in a clean signal, and what noise adds.
RHYTHM_WEIGHT = (0.1, 0.2)

_CLOSE_COST = 0.6
_CLOSE_UNTIL_S = 0.34
_T_WAVE_UNTIL_S = 0.5
_P_WAVE_FROM_S = 0.38


@helper
def follow_rhythm(heart: Record, interval_s: float) -> None:
    """Take an interval into the expected one, and into the measure of irregularity."""
    if interval_s > _LONGEST_INTERVAL_S:
        return
    ordered = heart.interval_ordered
    held = slide(heart.interval_history, ordered, heart.interval_count, interval_s)
    heart.interval_count += 1
    if held >= 3:
        heart.expected_s = (ordered[held // 2] + ordered[(held - 1) // 2]) / 2
        heart.irregularity = (ordered[held - 1 - held // 4] - ordered[held // 4]) / heart.expected_s


@helper
def surprise(heart: Record, interval_s: float, previous_s: float) -> float:
    """How unlikely an interval is: 0 for the expected one.

    It is bounded, so that rhythm can settle a doubt but never overrule a clear beat.
    """
    if heart.expected_s == 0:
        return USUAL_SURPRISE
    spread = _LEAST_SPREAD + heart.irregularity / 2
    odds = 1 + (math.log(interval_s / heart.expected_s) / spread) ** 2
    if previous_s > 0 and odds > math.e:
        # A run at a new rate is surprising only at its start.
        odds = min(odds, math.e * (1 + (math.log(interval_s / previous_s) / spread) ** 2))
    return min(math.log(odds), _MOST_SURPRISE)


@helper
def shadow(earlier: Record, later: Record, interval_s: float) -> float:
    """The evidence against two close beats: the blunter may be the other's P or T wave."""
    if interval_s >= _T_WAVE_UNTIL_S:
        return 0.0
    cost = _CLOSE_COST * _ramp(_CLOSE_UNTIL_S - interval_s, _CLOSE_UNTIL_S - REFRACTORY_S)
    ratio = math.log(earlier.sharp / later.sharp)
    if ratio > 0:
        return cost + _ramp(_T_WAVE_UNTIL_S - interval_s, 0.15) * max(0.0, ratio - 0.3)
    return cost + _ramp(_P_WAVE_FROM_S - interval_s, 0.1) * max(0.0, -ratio - 0.4)


@helper
def _ramp(value: float, full: float) -> float:
    return min(1.0, max(0.0, value / full))
