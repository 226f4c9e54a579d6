"""The series of beats that a pass reports: a row for the fused beat, and one for each lead."""

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._pass_plan import tick_time_s, ticks
from ._records import MASK, WAVE
from ._traces import GAP_MARGIN_S

LEAD, TIME_S, EMITTED_S, RR_MS, AMPLITUDE, QUALITY, SIMILARITY = range(7)
"""The columns of a row. The fused beat's lead is the count of leads, and NaN is unknown."""

TIMING_REACH_S = 0.14
"""No beat is timed further than this from its candidate."""

# Two beats of a series are at least this far apart, however they were timed.
_LEAST_INTERVAL_S = 0.05
# The peak before the low-pass lies within this many ticks of that after it.
_RAW_PEAK_REACH_TICKS = 2
# The number of a lead's last beat if it has shown none: not even the one before the first.
_NO_BEAT = -2

SERIES = np.dtype(
    [
        ("beat_count", "i8"),
        ("first_reported", "i8"),  # the number of the beat after the last that was kept back
        ("fused_last_s", "f8"),
    ],
    align=True,
)
LEAD_SERIES = np.dtype([("last_s", "f8"), ("last_number", "i8")], align=True)
"""The last beat that a lead showed. The number is negative if there is none."""


def start_series(lead_series: Records) -> None:
    lead_series["last_number"] = _NO_BEAT


@helper
def break_series(series: Record) -> None:
    """Give no interval from the last beat, because it was kept back or was no beat."""
    series.first_reported = series.beat_count


@helper
def write_rows(
    plan: Record,
    traces: Records,
    leads: Records,
    memory: Record,
    beat: Record,
    ready: int,
    emitted_s: float,
    rows: Floats,
) -> int:
    """Write the rows of a timed and judged beat, fused first, and return how many."""
    series, fused = memory.series, rows[0]
    fused[LEAD], fused[EMITTED_S] = len(leads), emitted_s
    fused[SIMILARITY] = beat.match.usual_fit if beat.match.template >= 0 else 1.0
    fused[AMPLITUDE], fused[QUALITY] = np.nan, 0.0
    count, strongest = 1, -1.0
    for index in range(len(leads)):
        lead, row = leads[index], rows[count]
        row[LEAD], row[EMITTED_S], row[SIMILARITY] = index, emitted_s, fused[SIMILARITY]
        if _write_lead_row(plan, traces[index], lead, memory, beat, ready, row):
            count += 1
            fused[QUALITY] = max(fused[QUALITY], row[QUALITY])
            strength = lead.quality.running * lead.levels.qrs[WAVE]
            if strength > strongest:
                strongest, fused[AMPLITUDE] = strength, row[AMPLITUDE]

    alone = len(leads) == 1 and count == 2
    time_s = _time_s(plan, beat, memory.shapes.fused_position, emitted_s)
    if alone:
        time_s = rows[1, TIME_S]
    if series.beat_count > series.first_reported:
        time_s = max(time_s, series.fused_last_s + _LEAST_INTERVAL_S)
    fused[TIME_S] = time_s
    fused[RR_MS] = _interval_ms(plan, memory, memory.gaps.last_gap, time_s - series.fused_last_s)
    if alone and leads[0].templates.moved:
        fused[RR_MS] = np.nan
    series.fused_last_s = time_s
    series.beat_count += 1
    return count


@helper
def _write_lead_row(
    plan: Record, trace: Record, lead: Record, memory: Record, beat: Record, ready: int, row: Floats
) -> bool:
    """True, with its row filled, if the lead shows the beat."""
    if not (trace.readable[beat.tick & MASK] and lead.quality.shown):
        return False
    series, own, timed = memory.series, lead.series, lead.templates
    time_s = _time_s(plan, beat, timed.position, row[EMITTED_S])
    if own.last_number >= series.first_reported and time_s < own.last_s + _LEAST_INTERVAL_S:
        return False
    height, tick = 0.0, int(timed.position + 0.5)
    stop = min(tick + _RAW_PEAK_REACH_TICKS + 1, ready + plan.envelope_reach_ticks)
    for other in range(tick - _RAW_PEAK_REACH_TICKS, stop):
        height = max(height, timed.sign * trace.raw_peak[other & MASK])
    row[TIME_S], row[AMPLITUDE], row[QUALITY] = time_s, timed.sign * height, lead.quality.of_beat
    if timed.matched and memory.shapes.beat_shape == memory.shapes.usual:
        row[SIMILARITY] = min(lead.placement.lead_fit, 1.0)
    row[RR_MS] = np.nan
    if own.last_number == series.beat_count - 1 and not timed.moved:
        last_gap = trace.last_missing[min(beat.tick + ticks(plan, GAP_MARGIN_S), ready - 1) & MASK]
        row[RR_MS] = _interval_ms(plan, memory, last_gap, time_s - own.last_s)
    own.last_s, own.last_number = time_s, series.beat_count
    return True


@helper
def _time_s(plan: Record, beat: Record, position: float, emitted_s: float) -> float:
    reach = TIMING_REACH_S * plan.tick_hz
    position = min(max(position, beat.tick - reach), beat.tick + reach)
    return min(max(tick_time_s(plan, position), 0.0), emitted_s)


@helper
def _interval_ms(plan: Record, memory: Record, last_gap: int, interval_s: float) -> float:
    """The interval, unless it comes near a gap or begins at a beat that was not reported."""
    whole = last_gap < memory.rhythm.last_tick - ticks(plan, GAP_MARGIN_S)
    reported = memory.series.first_reported < memory.series.beat_count
    return 1000 * interval_s if whole and reported else np.nan
