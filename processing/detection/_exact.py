"""The exact pass: the best sequence of beats, judged with seconds of the future in view."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper, kernel
from ..stages import ExactBlock
from ._accept import TIMING_REACH_S, accept, follow_blindness
from ._beat_rows import BeatRows
from ._chain import Chain
from ._evidence import assess, in_noise
from ._expectation import REFRACTORY_S, RHYTHM_WEIGHT, USUAL_SURPRISE, shadow, surprise
from ._fusion import fuse, is_peak
from ._learning import FIRST_CLUTTER, SILENCE_S, find_first_beat
from ._levels import restart_levels
from ._memory import CANDIDATE, LONG_AGO, make_memory
from ._pass_plan import make_plan
from ._traces import LAST, tick_time_s, ticks, ticks_in

# With steps of a second, and a beat timed close to its candidate, none is 4 s late.
_SETTLED_AFTER_S = 2.75
_OVERLAP_S = 0.03
_PEAK_REACH_S = 0.06
_PRECURSOR_WEIGHT = 0.6
_ORPHAN_S = 0.35
_ORPHAN_WEIGHT = 2.0
_MOST_CANDIDATES = 128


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
        self._hearts, self._leads = make_memory(len(leads))
        self._candidates = np.zeros(_MOST_CANDIDATES, CANDIDATE)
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
            self._hearts,
            self._candidates,
            self._chain.sample_count,
            self._settled_tick,
            settled_s,
            emitted_s,
            self._rows.table,
        )
        if not last:
            settled_s = max(settled_s - TIMING_REACH_S - 2 * _OVERLAP_S, 0.0)
        return ExactBlock(samples_mv, self._rows.beats(count), settled_s, emitted_s, last)


@kernel
def _decide(
    plans: Records,
    traces: Records,
    leads: Records,
    hearts: Records,
    candidates: Records,
    sample_count: int,
    first: int,
    settled_s: float,
    emitted_s: float,
    rows: Floats,
) -> tuple[int, int]:
    """Settle the beats from tick `first` to `settled_s`; give the row count and the next tick."""
    plan, heart = plans[0], hearts[0]
    ready = ticks_in(plan, sample_count) - plan.envelope_reach_ticks
    stop = int((settled_s - tick_time_s(plan, 0.0)) * plan.tick_hz)
    if settled_s < 0 or stop <= first:
        return 0, first
    # Beyond the end of the signal the noise floor would only sink.
    ready = min(ready, int((emitted_s - tick_time_s(plan, 0.0)) * plan.tick_hz) + ticks(plan, 0.1))

    index = _best_path(plan, traces, leads, heart, candidates, first, ready)
    silence_from = max(first - ticks(plan, 1.0), heart.last.tick + ticks(plan, 0.5), 0)
    silence_to = candidates[index].tick - ticks(plan, 0.4) if index >= 0 else ready - 2
    if not heart.learned or silence_to - heart.last.tick > ticks(plan, SILENCE_S):
        tick = find_first_beat(plan, traces, leads, silence_from, silence_to, ready)
        if tick >= 0:
            _learn(plan, traces, leads, heart, candidates[0], tick, ready, rows)
            index = _best_path(plan, traces, leads, heart, candidates, first, ready)

    count = 0
    while index >= 0 and candidates[index].tick < stop:
        beat = candidates[index]
        follow_blindness(plan, traces, heart, beat.tick, ready)
        count += accept(plan, traces, leads, heart, beat, ready, emitted_s, rows[count:])
        index = beat.previous
    follow_blindness(plan, traces, heart, stop, ready)
    return count, stop


@helper
def _learn(
    plan: Record,
    traces: Records,
    leads: Records,
    heart: Record,
    beat: Record,
    tick: int,
    ready: int,
    rows: Floats,
) -> None:
    """Take the levels from a QRS complex, and the first template too if there is none."""
    restart_levels(plan, traces, leads, tick, ready, FIRST_CLUTTER)
    heart.learned, heart.doubt = True, 0.0
    if heart.beats == 0:
        heart.fused[tick & LAST] = 1.0
        if assess(plan, traces, leads, heart, beat, tick, ready):
            accept(plan, traces, leads, heart, beat, ready, 0.0, rows)
            heart.untold, heart.last.tick = heart.beats, LONG_AGO
            restart_levels(plan, traces, leads, tick, ready, FIRST_CLUTTER)


@helper
def _best_path(
    plan: Record,
    traces: Records,
    leads: Records,
    heart: Record,
    candidates: Records,
    first: int,
    ready: int,
) -> int:
    """Find the likeliest sequence of beats by dynamic programming.

    Returns its first candidate, or -1. Along it, `previous` is turned round to point onwards.
    """
    if not heart.learned:
        return -1
    reach = ticks(plan, _PEAK_REACH_S)
    # New weights can move a peak from just after the settled stretch to just inside it.
    first -= ticks(plan, _OVERLAP_S)
    fuse(plan, traces, leads, heart, first - reach, ready, ready)
    count = 0
    for tick in range(first, ready - reach):
        if is_peak(heart, tick, reach, reach):
            count += assess(plan, traces, leads, heart, candidates[count], tick, ready)
    for index in range(count):
        _doubt_precursor(plan, candidates, index, count)
        _doubt_orphan(plan, traces, candidates[index])
        _link(plan, heart, candidates, index)

    end, best = -1, _ending(plan, heart, heart.last, ready)
    for index in range(count):
        total = candidates[index].total + _ending(plan, heart, candidates[index], ready)
        if total > best:
            end, best = index, total
    following = -1
    while end >= 0:
        previous = candidates[end].previous
        candidates[end].previous = following
        following, end = end, previous
    return following


@helper
def _doubt_precursor(plan: Record, candidates: Records, index: int, count: int) -> None:
    """Of two like waves a PR interval apart, the first is the P wave, however well it fits."""
    candidate = candidates[index]
    likeness = 0.0
    for following in range(index + 1, count):
        later = candidates[following]
        interval_s = (later.tick - candidate.tick) / plan.tick_hz
        if 0.11 < interval_s < 0.26 and (later.shape != candidate.shape or later.fit < 0.9):
            likeness = max(
                likeness, min(later.size / candidate.size, later.sharp / candidate.sharp)
            )
    candidate.score -= _PRECURSOR_WEIGHT * min(1.0, max(0.0, likeness - 0.7))


@helper
def _doubt_orphan(plan: Record, traces: Records, candidate: Record) -> None:
    """A blunt wave at the start, or just after a gap, may be the T wave of a beat not seen."""
    recent = max(candidate.tick - ticks(plan, _ORPHAN_S), 0)
    at_start = tick_time_s(plan, candidate.tick) < _ORPHAN_S
    for index in range(len(traces)):
        if traces[index].last_blind[candidate.tick & LAST] < recent and not at_start:
            return
    candidate.score -= max(0.0, math.log(candidate.size / candidate.sharp) - 0.15) * _ORPHAN_WEIGHT


@helper
def _link(plan: Record, heart: Record, candidates: Records, index: int) -> None:
    """Give a candidate its best predecessor: an earlier one, or the last settled beat (-1)."""
    candidate = candidates[index]
    candidate.total, candidate.previous, candidate.interval_s = -math.inf, -1, 0.0
    stiffness = in_noise(RHYTHM_WEIGHT, candidate.noise)
    for previous in range(-1, index):
        earlier = candidates[previous] if previous >= 0 else heart.last
        interval_s = (candidate.tick - earlier.tick) / plan.tick_hz
        if interval_s < REFRACTORY_S:
            continue
        total = earlier.total + candidate.score
        total -= stiffness * (surprise(heart, interval_s, earlier.interval_s) - USUAL_SURPRISE)
        total -= shadow(earlier, candidate, interval_s)
        if total > candidate.total:
            candidate.total, candidate.previous, candidate.interval_s = total, previous, interval_s


@helper
def _ending(plan: Record, heart: Record, last: Record, ready: int) -> float:
    """The evidence against a path whose last beat leaves the next one overdue."""
    interval_s = (ready - last.tick) / plan.tick_hz
    if interval_s <= heart.expected_s:
        return 0.0
    return -RHYTHM_WEIGHT[0] * surprise(heart, interval_s, 0.0)
