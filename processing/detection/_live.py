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
from ._levels import follow_levels, learn
from ._memory import CANDIDATE, LONG_AGO, make_memory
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
        first = ready - 1
        if known % plan.floor_block_ticks == 0 and waiting.tick == LONG_AGO:
            first = _relearn(plan, traces, leads, heart, ready)
        fuse(plan, traces, leads, heart, first, ready, ready)
        for tick in range(first - after, ready - after):
            if heart.fused[tick & LAST] >= plan.e_min and is_peak(heart, tick, before, after):
                _consider(plan, traces, leads, heart, candidates, tick, ready)
        beat = waiting
        if not _is_due(plan, waiting, ready):
            beat = reserve
            if not _is_missed(plan, heart, waiting, reserve, ready):
                follow_blindness(traces, heart, ready - 1, ready)
                continue
        emitted_s = (known * plan.tick_samples - 1) / plan.rate_hz
        count += accept(plan, traces, leads, heart, beat, ready, emitted_s, rows[count:])
        follow_blindness(traces, heart, ready - 1, ready)
        if waiting.tick - beat.tick < ticks(plan, plan.refr):
            waiting.tick = LONG_AGO
        reserve.tick = LONG_AGO
    return count


@helper
def _relearn(plan: Record, traces: Records, leads: Records, heart: Record, ready: int) -> int:
    """After a silence, try to learn the levels anew. Returns the first tick to be fused."""
    silent_from = max(heart.last.tick, heart.learned_tick)
    silence_s = max(plan.l_silence, plan.l_silence_rr * heart.expected_s) if heart.learned else 1.0
    if ready - silent_from < ticks(plan, silence_s):
        return ready - 1
    first = max(silent_from + ticks(plan, 0.3), ready - ticks(plan, 2.0))
    if not learn(plan, traces, leads, first, ready - ticks(plan, 0.2), ready):
        return ready - 1
    heart.learned, heart.learned_tick = True, ready
    # Beats of the silence go unreported, so the next interval is not known to be one.
    heart.last_blind = ready - ticks(plan, 0.5)
    fuse(plan, traces, leads, heart, ready - ticks(plan, 0.7), ready, ready)
    return ready - ticks(plan, 0.4)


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
    if not assess(plan, traces, leads, heart, new, tick, ready):
        return
    interval_s = (tick - heart.last.tick) / plan.tick_hz
    if interval_s < plan.refr:
        if new.size > 2 * heart.last.size and interval_s > 0:
            # What was called a beat was its P wave: the levels are too low.
            follow_levels(plan, traces, leads, tick, tick, ready)
            heart.last.tick, heart.last.size = tick, new.size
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
