"""What a gap means for the beats near it: which of them are cut, and which intervals broken."""

import numpy as np

from ..kernels import Record, Records, helper
from ._pass_plan import tick_time_s, ticks
from ._records import MASK
from ._traces import BRIDGED_TICKS, GAP_MARGIN_S

GAPS = np.dtype(
    [
        ("last_gap", "i8"),  # the latest tick that breaks the fused intervals
        ("checked_until", "i8"),
    ],
    align=True,
)


@helper
def follow_gaps(plan: Record, traces: Records, gaps: Record, tick: int, ready: int) -> None:
    """Note the latest tick, up to a little after this one, that is missing in every lead."""
    stop = min(tick + ticks(plan, GAP_MARGIN_S) + 1, ready)
    for other in range(gaps.checked_until, stop):
        missing = True
        for index in range(len(traces)):
            missing = missing and traces[index].last_missing[other & MASK] == other
        if missing:
            note_gap(gaps, other)
    gaps.checked_until = max(gaps.checked_until, stop)


@helper
def note_gap(gaps: Record, tick: int) -> None:
    gaps.last_gap = max(gaps.last_gap, tick)


@helper
def is_whole(plan: Record, trace: Record, tick: int, ready: int) -> bool:
    """Whether neither a gap nor the start of the signal cuts the complex at this tick.

    A template begun from a part of a complex would time all its later beats by the wrong wave.
    """
    reach, missing = plan.before_ticks, 0
    if tick_time_s(plan, tick - reach) < 0:
        return False
    for other in range(tick - reach, min(tick + reach, ready)):
        missing += trace.last_missing[other & MASK] == other
    return missing <= BRIDGED_TICKS
