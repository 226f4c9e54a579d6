"""What the timing of a candidate says about it."""

import math

from ._kernel import Record, helper
from ._order import slide

_LONGEST_INTERVAL_S = 3.0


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
def surprise(plan: Record, heart: Record, interval_s: float, previous_s: float) -> float:
    """How unlikely an interval is: 0 for the expected one, and bounded."""
    if heart.expected_s == 0:
        return plan.r_unknown
    spread = plan.r_sd + plan.r_irr * heart.irregularity
    deviation = math.log(interval_s / heart.expected_s) / spread
    cost = math.log(1 + deviation**2)
    if previous_s > 0:
        # A run at a new rate is surprising only at its start.
        deviation = math.log(interval_s / previous_s) / spread
        cost = min(cost, plan.r_run + math.log(1 + deviation**2))
    return min(cost, plan.r_cap)


@helper
def shadow(plan: Record, earlier: Record, later: Record, interval_s: float) -> float:
    """The evidence against two close beats: the smaller may be the other's P or T wave."""
    ratio = math.log(earlier.sharp / later.sharp)
    cost = plan.s_close * max(0.0, 1 - (interval_s - plan.refr) / plan.s_close_w)
    if ratio > 0:
        nearness = min(1.0, max(0.0, (plan.s_t_end - interval_s) / plan.s_t_w))
        return cost + plan.s_t * nearness * max(0.0, ratio - plan.s_t0)
    nearness = min(1.0, max(0.0, (plan.s_p_end - interval_s) / 0.1))
    return cost + plan.s_p * nearness * max(0.0, -ratio - plan.s_p0)
