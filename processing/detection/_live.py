"""The live pass: each beat as early as it is safe to call it, and never revised."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics import Floats
from ..events import Beat
from ..kernels import Record, Records, helper, kernel
from ._accept import accept, follow_blindness
from ._beat_rows import BeatRows
from ._chain import Chain
from ._evidence import assess, in_noise
from ._expectation import REFRACTORY_S, RHYTHM_WEIGHT, shadow, surprise
from ._fusion import fuse, is_peak
from ._learning import FIRST_CLUTTER, SILENCE_S, find_first_beat
from ._levels import restart_levels
from ._memory import CANDIDATE, LONG_AGO, SHAPES, make_memory
from ._pass_plan import make_plan
from ._traces import ticks, ticks_in

# The candidate being assessed, the one waiting for its time, and the best of those refused.
_NEW, _WAITING, _RESERVE = range(3)

_FUSED_AHEAD_TICKS = 15
_PEAK_BEFORE_S = 0.08
_PEAK_AFTER_S = 0.04
# With no view of what follows, a candidate needs a little more than in the exact pass. In noise
# it does not, since there the exact pass gains from the rhythm.
_CAUTION = (-0.2, 0.2)
_SURE_SCORE = 0.75
_LONGEST_WAIT_S = 0.33

_RESERVE_SCORE = -0.5
_RESERVE_KEPT_S = 1.5
_OVERDUE_INTERVALS = 1.4
# Beats of the learning period that are older than this are left to the exact pass.
_TOO_LATE_S = 0.65

# How large a wave just after a beat must be to put that beat under suspicion.
_RIVAL_SIZE = 0.8
_DWARFING_SIZE = 1.7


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
    before, after = ticks(plan, _PEAK_BEFORE_S), ticks(plan, _PEAK_AFTER_S)
    stop = ticks_in(plan, sample_count) - plan.envelope_reach_ticks
    count, fused_until = 0, LONG_AGO
    for known in range(ticks_in(plan, samples_before) + 1, ticks_in(plan, sample_count) + 1):
        ready = known - plan.envelope_reach_ticks
        first = ready - 1
        if ready >= heart.learn_again_tick and waiting.tick == LONG_AGO:
            follow_blindness(plan, traces, heart, ready - ticks(plan, _RESERVE_KEPT_S), ready)
            first = _relearn(plan, traces, leads, heart, ready)
        # Fusing several ticks at once is cheaper. What was fused ahead is done again whenever
        # the levels may have changed, so that no result depends on how far the chunk reached.
        if ready > fused_until or first < ready - 1:
            fused_until = min(ready + _FUSED_AHEAD_TICKS, stop)
            start = first - 2 * before if first < ready - 1 else first
            fuse(plan, traces, leads, heart, start, fused_until, stop)

        # One turn, unless the levels have just been learned and the past is gone through again.
        for now in range(first + 1, ready + 1):
            if heart.learned and is_peak(heart, now - 1 - after, before, after):
                _consider(plan, traces, leads, heart, candidates, now - 1 - after, ready)
                fused_until = ready
            if _is_due(plan, waiting, now):
                beat = waiting
            elif _is_missed(plan, heart, waiting, reserve, now):
                beat = reserve
            else:
                continue
            follow_blindness(plan, traces, heart, beat.tick, ready)
            emitted_s = (known * plan.tick_samples - 1) / plan.rate_hz
            written = accept(plan, traces, leads, heart, beat, ready, emitted_s, rows[count:])
            if now == ready or ready - beat.tick < ticks(plan, _TOO_LATE_S):
                count += written
            else:
                heart.untold = heart.beats
            waiting.tick = reserve.tick = LONG_AGO
            fused_until = ready
    return count


@helper
def _relearn(plan: Record, traces: Records, leads: Records, heart: Record, ready: int) -> int:
    """After a silence, try to learn the levels anew. Returns the first tick to be looked at."""
    heart.learn_again_tick = ready + ticks(plan, 0.1)
    silent_from = max(heart.last.tick, heart.learned_tick)
    silence_s = max(SILENCE_S, 1.5 * heart.expected_s) if heart.learned else 1.0
    if ready - silent_from < ticks(plan, silence_s):
        return ready - 1
    first = max(heart.last.tick + ticks(plan, 0.5), heart.learned_tick, ready - ticks(plan, 4.0))
    tick = find_first_beat(plan, traces, leads, first, ready - ticks(plan, 0.45), ready)
    if tick < 0:
        return ready - 1
    restart_levels(plan, traces, leads, tick, ready, FIRST_CLUTTER)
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
    if not assess(plan, traces, leads, heart, new, tick, ready):
        return
    interval_s = (tick - heart.last.tick) / plan.tick_hz
    if _was_p_wave(heart, new, interval_s):
        _start_over(plan, traces, leads, heart, tick, ready)
        waiting.tick = reserve.tick = LONG_AGO
        return
    if interval_s < REFRACTORY_S:
        return
    new.total = new.score + in_noise(_CAUTION, new.noise) - shadow(heart.last, new, interval_s)
    if interval_s < heart.expected_s:
        stiffness = in_noise(RHYTHM_WEIGHT, new.noise)
        new.total -= stiffness * surprise(heart, interval_s, heart.last.interval_s)
    if new.total > 0:
        if waiting.tick == LONG_AGO or new.total > waiting.total:
            candidates[_WAITING] = new
    elif new.total > _RESERVE_SCORE and (reserve.tick == LONG_AGO or new.total > reserve.total):
        candidates[_RESERVE] = new


@helper
def _was_p_wave(heart: Record, new: Record, interval_s: float) -> bool:
    """Whether the pass has locked on to P waves: something larger keeps following its beats."""
    if not 0.1 < interval_s < 0.33 or heart.followed == heart.beats:
        return False
    ratio = min(new.size / heart.last.size, new.sharp / heart.last.sharp)
    rival = ratio > _RIVAL_SIZE and interval_s < 0.27 and new.usual_fit < 0.85
    if ratio < _DWARFING_SIZE and not rival:
        return False
    if heart.beats - heart.followed > 2:
        heart.suspicion = 0.0
    heart.followed = heart.beats
    # Five rivals in a row are proof, or two dwarfing waves, or one at the very start.
    heart.suspicion += 0.2 if ratio < _DWARFING_SIZE else 1.0 if heart.beats < 3 else 0.5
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
    doubt = max(0.0, 1 - waiting.total / _SURE_SCORE)
    return ready - waiting.tick > ticks(plan, _LONGEST_WAIT_S * math.sqrt(doubt))


@helper
def _is_missed(plan: Record, heart: Record, waiting: Record, reserve: Record, ready: int) -> bool:
    """Search-back: once a beat is overdue, the best refused candidate is taken for it."""
    if reserve.tick == LONG_AGO or waiting.tick != LONG_AGO or heart.expected_s == 0:
        return False
    if ready - reserve.tick > ticks(plan, _RESERVE_KEPT_S):
        reserve.tick = LONG_AGO
        return False
    overdue = ready - heart.last.tick > ticks(plan, _OVERDUE_INTERVALS * heart.expected_s)
    return overdue and ready - reserve.tick > ticks(plan, _LONGEST_WAIT_S)
