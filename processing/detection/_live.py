"""The live pass: each beat as early as it is safe to call it, and never revised."""

import math
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .._events import Beat
from ._accept import accept, follow_blindness
from ._chain import Chain
from ._evidence import assess
from ._fusion import fuse, is_peak
from ._kernel import Record, Records, helper, kernel
from ._learning import find_first_beat
from ._levels import restart_levels
from ._memory import CANDIDATE, LONG_AGO, SHAPES, make_memory
from ._plan import make_plan
from ._rhythm import shadow, surprise
from ._rows import BeatRows
from ._traces import LAST, ticks, ticks_in

# The candidate being assessed, the one waiting for its time, and the best of those refused.
_NEW, _WAITING, _RESERVE = range(3)


class LivePass:
    """Finds beats causally. `push` takes a second of samples at most."""

    def __init__(self, rate_hz: float, leads: Sequence[str], calibrated: bool = True) -> None:
        self._plans = make_plan(rate_hz, exact=False)
        self._chain = Chain(self._plans, len(leads))
        self._hearts, self._leads = make_memory(len(leads))
        self._candidates = np.zeros(3, CANDIDATE)
        self._candidates["tick"] = LONG_AGO
        self._rows = BeatRows("live", leads, calibrated)

    def state(self) -> tuple[Records, Records, Records]:
        """The plans, traces and leads, from which quality is judged."""
        return self._plans, self._chain.traces, self._leads

    def push(self, samples_mv: Floats) -> list[Beat]:
        before = self._chain.sample_count
        self._chain.push(samples_mv)
        count = _decide(
            self._plans,
            self._chain.traces,
            self._leads,
            self._hearts,
            self._candidates,
            before,
            self._chain.sample_count,
            self._rows.table,
        )
        return self._rows.beats(count) if count else []


@kernel
def _decide(
    plans: Records,
    traces: Records,
    leads: Records,
    hearts: Records,
    candidates: Records,
    samples_before: int,
    sample_count: int,
    rows: Floats,
) -> int:
    """Go through the new ticks, each as if it were the newest, and return the row count."""
    plan, heart = plans[0], hearts[0]
    waiting, reserve = candidates[_WAITING], candidates[_RESERVE]
    before, after = ticks(plan, plan.l_before), ticks(plan, plan.l_after)
    count = 0
    for known in range(ticks_in(plan, samples_before) + 1, ticks_in(plan, sample_count) + 1):
        ready = known - plan.envelope_reach_ticks
        emitted_s = (known * plan.tick_samples - 1) / plan.rate_hz
        follow_blindness(traces, heart, ready - 1, ready)
        first = ready - 1
        if known % (2 * plan.floor_block_ticks) == 0 and waiting.tick == LONG_AGO:
            first = _relearn(plan, traces, leads, heart, ready)
        fuse(plan, traces, leads, heart, first if first == ready - 1 else first - 2 * before, ready, ready)
        # One turn, unless the levels have just been learned and the past is gone through again.
        for now in range(first + 1, ready + 1):
            tick = now - 1 - after
            if heart.fused[tick & LAST] >= plan.e_min and is_peak(heart, tick, before, after):
                _consider(plan, traces, leads, heart, candidates, tick, ready)
            beat = waiting if _is_due(plan, waiting, now) else reserve
            if not _is_due(plan, waiting, now) and not _is_missed(plan, heart, waiting, reserve, now):
                continue
            written = accept(plan, traces, leads, heart, beat, ready, emitted_s, rows[count:])
            if now == ready or ready - beat.tick < ticks(plan, 0.65):
                count += written
            else:
                heart.untold = heart.beats
            waiting.tick = reserve.tick = LONG_AGO
    return count


@helper
def _relearn(plan: Record, traces: Records, leads: Records, heart: Record, ready: int) -> int:
    """After a silence, try to learn the levels anew. Returns the first tick to be looked at."""
    silent_from = max(heart.last.tick, heart.learned_tick)
    silence_s = max(plan.l_silence, plan.l_silence_rr * heart.expected_s) if heart.learned else 1.0
    if ready - silent_from < ticks(plan, silence_s):
        return ready - 1
    first = max(heart.last.tick + ticks(plan, 0.5), heart.learned_tick, ready - ticks(plan, 4.0))
    tick = find_first_beat(plan, traces, leads, first, ready - ticks(plan, 0.45), ready)
    if tick < 0:
        return ready - 1
    restart_levels(plan, traces, leads, tick, ready, plan.k_clutter0)
    heart.learned, heart.learned_tick, heart.doubt = True, ready, 0.0
    return tick - ticks(plan, 0.03)


@helper
def _consider(
    plan: Record,
    traces: Records,
    leads: Records,
    heart: Record,
    candidates: Records,
    tick: int,
    ready: int,
) -> None:
    """Assess a peak, and let it wait, keep it in reserve or drop it."""
    new, waiting, reserve = candidates[_NEW], candidates[_WAITING], candidates[_RESERVE]
    if not heart.learned or not assess(plan, traces, leads, heart, new, tick, ready):
        return
    interval_s = (tick - heart.last.tick) / plan.tick_hz
    if _was_p_wave(plan, heart, new, interval_s):
        _start_over(plan, traces, leads, heart, tick, ready)
        waiting.tick = reserve.tick = LONG_AGO
        return
    if interval_s < plan.refr:
        return
    new.total = new.score + plan.l_bias + plan.l_bias_n * new.noise
    if interval_s < 1:
        new.total -= plan.l_shadow * shadow(plan, heart.last, new, interval_s)
    if interval_s < heart.expected_s:
        stiffness = plan.l_rhythm + plan.l_rhythm_n * new.noise
        new.total -= stiffness * surprise(plan, heart, interval_s, heart.last.interval_s)
    if new.total > 0:
        if waiting.tick == LONG_AGO or new.total > waiting.total:
            candidates[_WAITING] = new
    elif new.total > -plan.l_back and (reserve.tick == LONG_AGO or new.total > reserve.total):
        candidates[_RESERVE] = new


@helper
def _was_p_wave(plan: Record, heart: Record, new: Record, interval_s: float) -> bool:
    """Whether the pass has locked on to P waves: something larger keeps following its beats."""
    if not 0.1 < interval_s < 0.33 or heart.followed == heart.beats:
        return False
    ratio = min(new.size / heart.last.size, new.sharp / heart.last.sharp)
    rival = ratio > plan.l_rival and interval_s < 0.27 and new.usual_fit < 0.85
    if ratio < plan.l_dwarf and not rival:
        return False
    if heart.beats - heart.followed > 2:
        heart.suspicion = 0.0
    heart.followed = heart.beats
    heart.suspicion += 0.2 if ratio < plan.l_dwarf else 1.0 if heart.beats < 3 else 0.5
    return heart.suspicion > 0.99


@helper
def _start_over(
    plan: Record, traces: Records, leads: Records, heart: Record, tick: int, ready: int
) -> None:
    """Forget all that was learned from P waves, and go on from the QRS complex at `tick`."""
    restart_levels(plan, traces, leads, tick, ready, 1.0)
    for shape in range(SHAPES):
        heart.shape_use[shape] = 0.0
    heart.last.tick, heart.last.size, heart.last.sharp = tick, 1.0, 1.0
    heart.untold, heart.suspicion = heart.beats, 0.0
    heart.interval_count, heart.expected_s = 0, 0.0


@helper
def _is_due(plan: Record, waiting: Record, ready: int) -> bool:
    """A clear beat goes at once. A doubtful one waits, in case it is the P wave of a better."""
    if waiting.tick == LONG_AGO:
        return False
    doubt = max(0.0, 1 - waiting.total / plan.l_sure)
    return ready - waiting.tick > ticks(plan, plan.l_wait * math.sqrt(doubt))


@helper
def _is_missed(plan: Record, heart: Record, waiting: Record, reserve: Record, ready: int) -> bool:
    """Search-back: once a beat is overdue, the best refused candidate is taken for it."""
    if reserve.tick == LONG_AGO or waiting.tick != LONG_AGO or heart.expected_s == 0:
        return False
    if ready - reserve.tick > ticks(plan, 1.5):
        reserve.tick = LONG_AGO
        return False
    overdue = ready - heart.last.tick > ticks(plan, plan.l_overdue * heart.expected_s)
    return overdue and ready - reserve.tick > ticks(plan, plan.l_back_wait)
