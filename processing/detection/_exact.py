"""The exact pass: the best sequence of beats, judged with seconds of the future in view."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics import Floats
from ..events import Beat
from ..kernels import Record, Records, helper, kernel
from ..stages import ExactBlock
from ._accept import accept
from ._beat_rows import BeatRows
from ._best_path import MOST_CANDIDATES, NODE, OVERLAP_S, best_path
from ._chain import Chain
from ._evidence import assess
from ._first_beat import find_first_beat
from ._gaps import follow_gaps
from ._heart_block import proves_heart_block
from ._learning import AFTER_BEAT_S, SILENCE_S, learn
from ._memory import make_memory
from ._pass_plan import make_plan, tick_time_s, ticks, ticks_in
from ._records import make_records
from ._rhythm import forget_last_beat
from ._series import TIMING_REACH_S, break_series
from ._spike_times import SpikeTimes

# With steps of a second, and a beat timed close to its candidate, none is 4 s late.
_SETTLED_AFTER_S = 2.75
# The traces are read this far beyond the end of the signal. Further on, the floor would only sink.
_PAST_THE_END_S = 0.1
# In a regular run, a wave this near the end is the start of a beat whose peak was not recorded.
_CUT_OFF_S = 0.05
# A first beat is sought from this long before the open stretch, and until this long before the
# next beat that the present levels find, where its P wave may begin.
_LEARN_FROM_S = 1.0
_BEFORE_BEAT_S = 0.4


class AdaptiveExactPass:
    """The default `ExactPass`.

    Without `by_template`, each lead is timed by its main peak. `time_scale` is the subject's.
    """

    def __init__(
        self,
        rate_hz: float,
        leads: Sequence[str],
        calibrated: bool = True,
        by_template: bool = True,
        time_scale: float = 1.0,
    ) -> None:
        self._rate_hz, self._time_scale = rate_hz, time_scale
        self._plans = make_plan(rate_hz, exact=True, by_template=by_template, time_scale=time_scale)
        self._chain = Chain(self._plans, len(leads))
        self._memories, self._leads = make_memory(len(leads))
        self._nodes = make_records(MOST_CANDIDATES, NODE)
        self._rows = BeatRows("exact", leads, calibrated, rate_hz, time_scale)
        self._spikes = SpikeTimes(rate_hz, time_scale, self._chain.spike_finders, self._leads)
        self._sample_count = self._settled_tick = 0
        self._last_samples_mv = np.full((1, len(leads)), np.nan)

    def step(self, samples_mv: Floats, last: bool) -> ExactBlock:
        emitted_s = max(self._sample_count + len(samples_mv) - 1, 0) / self._rate_hz
        beats: list[Beat] = []
        spikes_s: list[float] = []
        # A small subject's second is several of the detector's.
        parts = max(1, math.ceil(len(samples_mv) / self._chain.most_samples))
        for part in range(parts):
            first, stop = (len(samples_mv) * edge // parts for edge in (part, part + 1))
            self._chain.push(samples_mv[first:stop])
            self._sample_count += stop - first
            spikes_s += self._spikes.newest_s()
            if stop > first:
                self._last_samples_mv[0] = samples_mv[stop - 1]
            beats += self._settle(last and part == parts - 1, emitted_s)
        open_s = (_SETTLED_AFTER_S + TIMING_REACH_S + 2 * OVERLAP_S) / self._time_scale
        settled_s = emitted_s if last else max(emitted_s - open_s, 0.0)
        return ExactBlock(beats, settled_s, spikes_s)

    def _settle(self, last: bool, emitted_s: float) -> list[Beat]:
        newest_s = max(self._sample_count - 1, 0) / self._rate_hz * self._time_scale
        if last:
            # The level is held until the filters have given up the end of the signal.
            held_mv = np.repeat(self._last_samples_mv, self._chain.most_samples, axis=0)
            self._chain.push(held_mv)
            self._chain.push(held_mv)
        count, self._settled_tick = _decide(
            self._plans,
            self._chain.traces,
            self._leads,
            self._memories,
            self._nodes,
            self._chain.sample_count,
            self._settled_tick,
            newest_s if last else newest_s - _SETTLED_AFTER_S,
            emitted_s * self._time_scale,
            self._rows.table,
        )
        return self._rows.beats(count)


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
    silent = silence_to - max(last_tick, 0) > ticks(plan, SILENCE_S)
    silent = silent and first >= memory.block.until_tick
    if silent or not memory.learning.learned:
        tick = find_first_beat(plan, traces, leads, silence_from, silence_to, ready)
        if tick >= 0:
            _learn(plan, traces, leads, memory, nodes[0].candidate, tick, ready, rows)
            index = best_path(plan, traces, leads, memory, nodes, first, ready)

    count = 0
    while index >= 0 and nodes[index].candidate.tick < stop:
        beat = nodes[index].candidate
        follow_gaps(plan, traces, memory.gaps, beat.tick, ready)
        cut_off = beat.lead_cycle_s > 0 and end - beat.tick < ticks(plan, _CUT_OFF_S)
        if cut_off or proves_heart_block(plan, traces, leads, memory, beat, ready):
            break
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
