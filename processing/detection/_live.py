"""The live pass: each beat as early as it is safe to call it, and never revised."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics import Floats
from ..events import Beat
from ..kernels import Record, Records, helper, kernel
from ._accept import accept
from ._beat_rows import BeatRows
from ._chain import Chain
from ._evidence import CANDIDATE, assess, in_noise
from ._first_beat import find_first_beat
from ._fusion import fuse, is_peak
from ._gaps import follow_gaps
from ._heart_block import proves_heart_block
from ._learning import AFTER_BEAT_S, SILENCE_S, learn
from ._levels import restart_levels
from ._memory import make_memory
from ._p_wave_lock import P_WAVE_LOCK, proves_p_wave_lock
from ._pass_plan import make_plan, ticks, ticks_in
from ._records import LONG_AGO, MASK, make_records
from ._rhythm import (
    RHYTHM_WEIGHT,
    closeness_cost,
    is_next_cycle,
    refractory_s,
    restart_rhythm,
    surprisal,
)
from ._series import break_series
from ._shapes import forget_shapes

# Fusing several ticks at once is cheaper.
_FUSED_AHEAD_TICKS = 15
# A candidate is the highest point from this long before it to this long after it. The time after
# it is delay, and so is short.
_PEAK_BEFORE_S = 0.08
_PEAK_AFTER_S = 0.04
# With no view of what follows, a candidate needs a little more than in the exact pass. In noise
# it does not, since there the exact pass gains from the rhythm.
_CAUTION = (-0.2, 0.2)
# A candidate with this total goes at once. A weaker one waits for up to a long PR interval, in
# case it is the P wave of a better.
_SURE_TOTAL = 0.75
_LONGEST_WAIT_S = 0.33
_WAIT_CYCLES = 0.9

# Search-back: a refused candidate with this total is kept for this long, and is taken if no beat
# has come after this many expected intervals.
_SEARCH_BACK_TOTAL = -0.5
_SEARCH_BACK_S = 1.5
_OVERDUE_INTERVALS = 1.4

# Learning is tried this often, once the noise floor has had this much signal, or once a silence
# has lasted this many expected intervals.
_LEARN_EVERY_S = 0.1
_LEARN_AFTER_S = 1.0
_SILENT_INTERVALS = 1.5
# The first beat is sought this far back, but not in the newest signal, since its T wave is needed.
_LEARN_FROM_S = 4.0
_LEARN_UNTIL_S = 0.45
# The fused envelope of the first beat may peak this much earlier than one lead's does.
_REPLAY_MARGIN_S = 0.03
# Beats of the learning period that are older than this are left to the exact pass.
_TOO_LATE_S = 0.65

# The candidate being assessed, the one waiting for its time, and the best of those refused.
_NEW, _WAITING, _REFUSED = range(3)
_SLOT = np.dtype(
    [
        ("candidate", CANDIDATE),
        ("slot_total", "f8"),  # its score with the rhythm's evidence
        ("held", "?"),
    ],
    align=True,
)
_STATE = np.dtype(
    [("learned_tick", "i8"), ("learn_again_tick", "i8"), ("lock", P_WAVE_LOCK)], align=True
)


class LivePass:
    """Finds beats causally. `time_scale` is that of the subject."""

    def __init__(
        self, rate_hz: float, leads: Sequence[str], calibrated: bool = True, time_scale: float = 1.0
    ) -> None:
        self._plans = make_plan(rate_hz, exact=False, time_scale=time_scale)
        self._chain = Chain(self._plans, len(leads))
        self._memories, self._leads = make_memory(len(leads))
        self._states = make_records(1, _STATE)
        self._slots = make_records(3, _SLOT)
        self._rows = BeatRows("live", leads, calibrated, rate_hz, time_scale)

    def state(self) -> tuple[Records, Records, Records]:
        """The plans, traces and leads, from which quality is judged. They are only to be read."""
        return self._plans, self._chain.traces, self._leads

    def push(self, samples_mv: Floats) -> list[Beat]:
        """Take C-contiguous samples x leads, and give the beats that they decide."""
        most = self._chain.most_samples
        if len(samples_mv) > most:
            starts = range(0, len(samples_mv), most)
            return [beat for start in starts for beat in self.push(samples_mv[start:][:most])]
        before = self._chain.sample_count
        self._chain.push(samples_mv)
        count = _decide(
            self._plans,
            self._chain.spike_finders,
            self._chain.traces,
            self._leads,
            self._memories,
            self._states,
            self._slots,
            before,
            self._chain.sample_count,
            self._rows.table,
        )
        return self._rows.beats(count) if count else []


@kernel
def _decide(
    plans: Records,
    spike_finders: Records,
    traces: Records,
    leads: Records,
    memories: Records,
    states: Records,
    slots: Records,
    samples_before: int,
    sample_count: int,
    rows: Floats,
) -> int:
    """Go through the new ticks, each as if it were the newest, and return the row count."""
    plan, memory, state = plans[0], memories[0], states[0]
    waiting, refused = slots[_WAITING], slots[_REFUSED]
    before, after = ticks(plan, _PEAK_BEFORE_S), ticks(plan, _PEAK_AFTER_S)
    stop = ticks_in(plan, sample_count) - plan.envelope_reach_ticks
    count, fused_until = 0, LONG_AGO
    for known in range(ticks_in(plan, samples_before) + 1, ticks_in(plan, sample_count) + 1):
        ready = known - plan.envelope_reach_ticks
        first = ready - 1
        if ready >= state.learn_again_tick and not waiting.held:
            follow_gaps(plan, traces, memory.gaps, ready - ticks(plan, _SEARCH_BACK_S), ready)
            first = _relearn(plan, traces, leads, memory, state, ready)
        # What was fused ahead is done again whenever the levels may have changed, so that no
        # result depends on how far the chunk reached.
        if ready > fused_until or first < ready - 1:
            fused_until = min(ready + _FUSED_AHEAD_TICKS, stop)
            start = first - 2 * before if first < ready - 1 else first
            fuse(plan, traces, leads, memory.fusion, start, fused_until, stop)

        # One turn, unless the levels have just been learned and the past is gone through again.
        for now in range(first + 1, ready + 1):
            if memory.learning.learned and is_peak(memory.fusion, now - 1 - after, before, after):
                _consider(plan, traces, leads, memory, state, slots, now - 1 - after, ready)
                fused_until = ready
            if _is_due(plan, memory.rhythm, waiting, now):
                beat = waiting.candidate
            elif not waiting.held and _is_missed(plan, memory.rhythm, refused, now):
                beat = refused.candidate
            else:
                continue
            follow_gaps(plan, traces, memory.gaps, beat.tick, ready)
            waiting.held = refused.held = False
            fused_until = ready
            if proves_heart_block(plan, traces, leads, memory, beat, ready):
                continue
            emitted_s = spike_finders[0].release_sample[(known - 1) & MASK] / plan.rate_hz
            written = accept(plan, traces, leads, memory, beat, ready, emitted_s, rows[count:])
            if now == ready or ready - beat.tick < ticks(plan, _TOO_LATE_S):
                count += written
            else:
                break_series(memory.series)
    return count


@helper
def _relearn(
    plan: Record, traces: Records, leads: Records, memory: Record, state: Record, ready: int
) -> int:
    """After a silence, try to learn the levels anew. Returns the first tick to be looked at."""
    state.learn_again_tick = ready + ticks(plan, _LEARN_EVERY_S)
    rhythm, silence_s = memory.rhythm, _LEARN_AFTER_S
    if memory.learning.learned:
        silence_s = max(SILENCE_S, _SILENT_INTERVALS * rhythm.expected_s)
    silent = ready - max(rhythm.last_tick, state.learned_tick) >= ticks(plan, silence_s)
    if not silent or ready < memory.block.until_tick:
        return ready - 1
    first = max(rhythm.last_tick + ticks(plan, AFTER_BEAT_S), state.learned_tick)
    first = max(first, ready - ticks(plan, _LEARN_FROM_S))
    tick = find_first_beat(plan, traces, leads, first, ready - ticks(plan, _LEARN_UNTIL_S), ready)
    if tick < 0:
        return ready - 1
    learn(plan, traces, leads, memory.learning, tick, ready)
    state.learned_tick = ready
    return tick - ticks(plan, _REPLAY_MARGIN_S)


@helper
def _consider(
    plan: Record,
    traces: Records,
    leads: Records,
    memory: Record,
    state: Record,
    slots: Records,
    tick: int,
    ready: int,
) -> None:
    """Assess a peak, and let it wait, keep it for search-back or drop it."""
    new, rhythm = slots[_NEW].candidate, memory.rhythm
    fused = memory.fusion.envelope[tick & MASK]
    if not assess(plan, traces, leads, memory, new, tick, fused, ready):
        return
    interval_s = (new.tick - rhythm.last_tick) / plan.tick_hz
    if not is_next_cycle(new, interval_s) and proves_p_wave_lock(
        state.lock, memory, new, interval_s
    ):
        # Forget all that was learned from P waves, and go on from this QRS complex.
        restart_levels(plan, traces, leads, tick, ready, 1.0)
        forget_shapes(memory.shapes)
        restart_rhythm(rhythm, tick)
        break_series(memory.series)
        slots[_WAITING].held = slots[_REFUSED].held = False
        return
    if interval_s < refractory_s(rhythm, new):
        return
    total = new.score + in_noise(_CAUTION, new.noise)
    total -= closeness_cost(rhythm, rhythm.last_sharpness, new, interval_s)
    if interval_s < rhythm.expected_s and not is_next_cycle(new, interval_s):
        weight = in_noise(RHYTHM_WEIGHT, new.noise)
        total -= weight * surprisal(rhythm, interval_s, rhythm.last_interval_s)
    slot = _WAITING if total > 0 else _REFUSED
    if total > _SEARCH_BACK_TOTAL and (not slots[slot].held or total > slots[slot].slot_total):
        slots[_NEW].slot_total, slots[_NEW].held = total, True
        slots[slot] = slots[_NEW]


@helper
def _is_due(plan: Record, rhythm: Record, waiting: Record, ready: int) -> bool:
    """Whether the waiting candidate has waited as long as its total demands."""
    if not waiting.held:
        return False
    shortfall = max(0.0, 1 - waiting.slot_total / _SURE_TOTAL)
    wait_s = _LONGEST_WAIT_S * math.sqrt(shortfall)
    # At a high rate, a better candidate that comes later than this is the next beat.
    if cycle_s := waiting.candidate.lead_cycle_s or rhythm.expected_s:
        wait_s = min(wait_s, _WAIT_CYCLES * cycle_s)
    return ready - waiting.candidate.tick > ticks(plan, wait_s)


@helper
def _is_missed(plan: Record, rhythm: Record, refused: Record, ready: int) -> bool:
    """Search-back: whether a beat is overdue, so that the best refused candidate is taken."""
    if not refused.held or rhythm.expected_s == 0:
        return False
    age = ready - refused.candidate.tick
    if age > ticks(plan, _SEARCH_BACK_S):
        refused.held = False
        return False
    overdue = ready - rhythm.last_tick > ticks(plan, _OVERDUE_INTERVALS * rhythm.expected_s)
    return overdue and age > ticks(plan, _LONGEST_WAIT_S)
