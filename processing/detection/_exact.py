"""The exact pass: the best sequence of beats, judged with seconds of the future in view."""

from collections.abc import Sequence

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper, kernel
from ..stages import ExactBlock
from ._accept import accept
from ._beat_rows import BeatRows
from ._best_path import MOST_CANDIDATES, NODE, OVERLAP_S, best_path
from ._chain import Chain
from ._evidence import assess
from ._first_beat import find_first_beat
from ._gaps import follow_gaps
from ._learning import AFTER_BEAT_S, SILENCE_S, learn
from ._memory import make_memory
from ._pass_plan import make_plan, tick_time_s, ticks, ticks_in
from ._records import make_records
from ._rhythm import forget_last_beat
from ._series import TIMING_REACH_S, break_series

# With steps of a second, and a beat timed close to its candidate, none is 4 s late.
_SETTLED_AFTER_S = 2.75
# The traces are read this far beyond the end of the signal. Further on, the floor would only sink.
_PAST_THE_END_S = 0.1
# A first beat is sought from this long before the open stretch, and until this long before the
# next beat that the present levels find, where its P wave may begin.
_LEARN_FROM_S = 1.0
_BEFORE_BEAT_S = 0.4


class AdaptiveExactPass:
    """The default `ExactPass`. Without `by_template`, each lead is timed by its main peak."""

    def __init__(
        self,
        rate_hz: float,
        leads: Sequence[str],
        calibrated: bool = True,
        by_template: bool = True,
    ) -> None:
        self._rate_hz = rate_hz
        self._plans = make_plan(rate_hz, exact=True, by_template=by_template)
        self._chain = Chain(self._plans, len(leads))
        self._memories, self._leads = make_memory(len(leads))
        self._nodes = make_records(MOST_CANDIDATES, NODE)
        self._rows = BeatRows("exact", leads, calibrated)
        self._settled_tick = 0
        self._last_samples_mv = np.full((1, len(leads)), np.nan)

    def step(self, samples_mv: Floats, last: bool) -> ExactBlock:
        self._chain.push(samples_mv)
        emitted_s = max(self._chain.sample_count - 1, 0) / self._rate_hz
        settled_s = emitted_s - _SETTLED_AFTER_S
        if len(samples_mv):
            self._last_samples_mv[0] = samples_mv[-1]
        if last:
            # The level is held until the filters have given up the end of the signal.
            held_mv = np.repeat(self._last_samples_mv, round(self._rate_hz), axis=0)
            self._chain.push(held_mv)
            self._chain.push(held_mv)
            settled_s = emitted_s
        count, self._settled_tick = _decide(
            self._plans,
            self._chain.traces,
            self._leads,
            self._memories,
            self._nodes,
            self._chain.sample_count,
            self._settled_tick,
            settled_s,
            emitted_s,
            self._rows.table,
        )
        if not last:
            settled_s = max(settled_s - TIMING_REACH_S - 2 * OVERLAP_S, 0.0)
        return ExactBlock(samples_mv, self._rows.beats(count), settled_s, emitted_s, last)


@kernel
def _decide(
    plans: Records,
    traces: Records,
    leads: Records,
    memories: Records,
    nodes: Records,
    sample_count: int,
    first: int,
    settled_s: float,
    emitted_s: float,
    rows: Floats,
) -> tuple[int, int]:
    """Settle the beats from tick `first` to `settled_s`; give the row count and the next tick."""
    plan, memory = plans[0], memories[0]
    ready = ticks_in(plan, sample_count) - plan.envelope_reach_ticks
    stop = int((settled_s - tick_time_s(plan, 0.0)) * plan.tick_hz)
    if settled_s < 0 or stop <= first:
        return 0, first
    end = int((emitted_s - tick_time_s(plan, 0.0)) * plan.tick_hz)
    ready = min(ready, end + ticks(plan, _PAST_THE_END_S))

    index = best_path(plan, traces, leads, memory, nodes, first, ready)
    last_tick = memory.rhythm.last_tick
    silence_from = max(first - ticks(plan, _LEARN_FROM_S), last_tick + ticks(plan, AFTER_BEAT_S), 0)
    silence_to = ready - 2
    if index >= 0:
        silence_to = nodes[index].candidate.tick - ticks(plan, _BEFORE_BEAT_S)
    if not memory.learning.learned or silence_to - last_tick > ticks(plan, SILENCE_S):
        tick = find_first_beat(plan, traces, leads, silence_from, silence_to, ready)
        if tick >= 0:
            _learn(plan, traces, leads, memory, nodes[0].candidate, tick, ready, rows)
            index = best_path(plan, traces, leads, memory, nodes, first, ready)

    count = 0
    while index >= 0 and nodes[index].candidate.tick < stop:
        beat = nodes[index].candidate
        follow_gaps(plan, traces, memory.gaps, beat.tick, ready)
        count += accept(plan, traces, leads, memory, beat, ready, emitted_s, rows[count:])
        index = nodes[index].following
    follow_gaps(plan, traces, memory.gaps, stop, ready)
    return count, stop


@helper
def _learn(
    plan: Record,
    traces: Records,
    leads: Records,
    memory: Record,
    beat: Record,
    tick: int,
    ready: int,
    rows: Floats,
) -> None:
    """Take the levels from a QRS complex, and the first template too if there is none."""
    learn(plan, traces, leads, memory.learning, tick, ready)
    if memory.series.beat_count > 0:
        return
    if assess(plan, traces, leads, memory, beat, tick, 1.0, ready):
        # This beat is not reported now. The best path will come to it in its turn.
        accept(plan, traces, leads, memory, beat, ready, 0.0, rows)
        break_series(memory.series)
        forget_last_beat(memory.rhythm)
        learn(plan, traces, leads, memory.learning, tick, ready)
