"""The order in which the parts of a pass deal with a candidate that has been taken for a beat."""

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._beat_quality import CLEAN_QUALITY, judge_in_lead, judge_run, prominence_in_lead
from ._fusion import weigh
from ._gaps import note_gap
from ._learning import check_learning
from ._levels import follow_clean_beat, follow_levels
from ._matching import match
from ._records import MASK
from ._rhythm import follow_rhythm
from ._series import write_rows
from ._shapes import count_shape, place_beat
from ._templates import time_in_lead


@helper
def accept(
    plan: Record,
    traces: Records,
    leads: Records,
    memory: Record,
    beat: Record,
    ready: int,
    emitted_s: float,
    rows: Floats,
) -> int:
    """Time, judge, report and remember a beat. Returns the count of rows written."""
    tick, previous = beat.tick, memory.rhythm.last_tick
    follow_levels(plan, traces, leads, tick, previous, ready)
    weigh(plan, traces, leads, tick, ready)
    match(plan, traces, leads, memory, beat, ready)
    judge_run(plan, memory, beat)
    place_beat(plan, traces, leads, memory.shapes, beat, ready)
    if memory.shapes.cut:
        note_gap(memory.gaps, tick)

    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        if trace.readable[tick & MASK]:
            prominence = prominence_in_lead(plan, trace, lead.levels, tick, ready)
            time_in_lead(plan, trace, lead, memory.shapes, beat, prominence, ready)
            judge_in_lead(lead, memory.quality, prominence)
            if lead.quality.of_beat > CLEAN_QUALITY:
                follow_clean_beat(plan, trace, lead.levels, tick, previous)
    count = write_rows(plan, traces, leads, memory, beat, ready, emitted_s, rows)

    follow_rhythm(plan, memory.rhythm, beat, memory.gaps.last_gap < previous)
    count_shape(memory.shapes)
    check_learning(plan, memory.learning, beat)
    return count
