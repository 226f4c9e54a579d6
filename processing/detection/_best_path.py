"""The likeliest sequence of beats among the candidates, found by dynamic programming."""

import math

import numpy as np

from ..kernels import Record, Records, helper
from ._evidence import CANDIDATE, assess, in_noise
from ._fusion import fuse, is_peak
from ._pass_plan import tick_time_s, ticks
from ._records import MASK
from ._rhythm import (
    RHYTHM_WEIGHT,
    USUAL_SURPRISAL,
    closeness_cost,
    is_next_cycle,
    ramp,
    refractory_s,
    surprisal,
)

MOST_CANDIDATES = 128
"""More than fit, a peak's reach apart, into the 6 s that are ever open."""
OVERLAP_S = 0.03
"""New weights can move a peak this far, from just after the settled stretch to just inside it."""

# A candidate is the highest point within this time, so one QRS complex gives one.
_PEAK_REACH_S = 0.06

# Of two waves a PR interval apart, the first is the P wave, however well it fits. It loses score
# as the second exceeds this share of its size, unless both have one shape with this fit.
_PR_RANGE_S = (0.11, 0.26)
_FOLLOWER_SIZE = 0.7
_SAME_SHAPE_FIT = 0.9
_P_WAVE_WEIGHT = 0.6
# A wave this soon after the start or a gap may be the T wave of a beat that was not seen. It
# loses score as its bluntness exceeds that of ordinary beats.
_UNSEEN_BEAT_S = 0.35
_ORDINARY_BLUNTNESS = 0.15
_T_WAVE_WEIGHT = 2.0
# A blunt wave so long after another is its T wave. A path that takes it and skips the other pays up
# to this much, as the other's size goes through this range of multiples of its own. In noise
# it pays less, since the other may be an artefact.
_QT_RANGE_S = (0.14, 0.36)
_OWNER_SIZES = (0.6, 1.1)
_SKIPPING_COST = 1.5
# After a wide beat, a wave with under this share of its sharpness pays that on any path.
_T_WAVE_SHARPNESS_SHARE = 0.75

NODE = np.dtype(
    [
        ("candidate", CANDIDATE),
        ("path_total", "f8"),  # the evidence for the best path that ends here
        ("interval_s", "f8"),  # the last on that path
        ("previous", "i8"),  # the node before this one on it; -1 for the last settled beat
        ("following", "i8"),  # the next node on the best path of all, or -1
    ],
    align=True,
)


@helper
def best_path(
    plan: Record,
    traces: Records,
    leads: Records,
    memory: Record,
    nodes: Records,
    first: int,
    ready: int,
) -> int:
    """The first node of the best path from tick `first` on, or -1 if it has no beats."""
    if not memory.learning.learned:
        return -1
    reach, rhythm = ticks(plan, _PEAK_REACH_S), memory.rhythm
    first -= ticks(plan, OVERLAP_S)
    fuse(plan, traces, leads, memory.fusion, first - reach, ready, ready)
    count = 0
    for tick in range(first, ready - reach):
        if is_peak(memory.fusion, tick, reach, reach):
            candidate, fused = nodes[count].candidate, memory.fusion.envelope[tick & MASK]
            count += assess(plan, traces, leads, memory, candidate, tick, fused, ready)
    for index in range(count):
        score = nodes[index].candidate.score - _p_wave_cost(plan, nodes, index, count)
        score -= _t_wave_cost(plan, traces, nodes[index].candidate)
        _link(plan, rhythm, nodes, index, score)

    end, best = -1, -_overdue_cost(plan, rhythm, rhythm.last_tick, ready)
    for index in range(count):
        node = nodes[index]
        total = node.path_total - _overdue_cost(plan, rhythm, node.candidate.tick, ready)
        if total > best:
            end, best = index, total
    following = -1
    while end >= 0:
        nodes[end].following = following
        following, end = end, nodes[end].previous
    return following


@helper
def _p_wave_cost(plan: Record, nodes: Records, index: int, count: int) -> float:
    """The evidence that a candidate is the P wave of a later one."""
    candidate = nodes[index].candidate
    size = 0.0
    for following in range(index + 1, count):
        later = nodes[following].candidate
        interval_s = (later.tick - candidate.tick) / plan.tick_hz
        same = later.match.template == candidate.match.template
        same = same and later.match.fit >= _SAME_SHAPE_FIT
        same = same or is_next_cycle(later, interval_s)
        if _PR_RANGE_S[0] < interval_s < _PR_RANGE_S[1] and not same:
            ratio = min(later.height / candidate.height, later.sharpness / candidate.sharpness)
            size = max(size, ratio * (1 - _bluntness_share(later) * _bluntness_share(candidate)))
    return _P_WAVE_WEIGHT * min(1.0, max(0.0, size - _FOLLOWER_SIZE))


@helper
def _t_wave_cost(plan: Record, traces: Records, candidate: Record) -> float:
    """The evidence that a candidate is the T wave of a beat before the start or in a gap."""
    recent = max(candidate.tick - ticks(plan, _UNSEEN_BEAT_S), 0)
    at_start = tick_time_s(plan, candidate.tick) < _UNSEEN_BEAT_S
    for index in range(len(traces)):
        if traces[index].last_missing[candidate.tick & MASK] < recent and not at_start:
            return 0.0
    bluntness = math.log(candidate.height / candidate.sharpness)
    return max(0.0, bluntness - _ORDINARY_BLUNTNESS) * _T_WAVE_WEIGHT


@helper
def _t_wave_owner(plan: Record, nodes: Records, index: int) -> tuple[int, float]:
    """The node whose T wave a candidate may be, and the cost of taking the one without the other.

    The T wave of a premature beat often falls where a normal beat was due, so the rhythm would
    prefer it, and it would then get a template of its own.
    """
    candidate = nodes[index].candidate
    owner, size = -1, 0.0
    for earlier in range(index):
        other = nodes[earlier].candidate
        interval_s = (candidate.tick - other.tick) / plan.tick_hz
        if _QT_RANGE_S[0] < interval_s < _QT_RANGE_S[1] and other.height > size * candidate.height:
            owner, size = earlier, other.height / candidate.height
    excess = ramp(size - _OWNER_SIZES[0], _OWNER_SIZES[1] - _OWNER_SIZES[0])
    return owner, _SKIPPING_COST * excess * _bluntness_share(candidate) * (1 - candidate.noise) ** 2


@helper
def _is_t_wave_of_wide_beat(earlier: Record, later: Record) -> bool:
    blunter = later.sharpness_rad_s < _T_WAVE_SHARPNESS_SHARE * earlier.sharpness_rad_s
    return blunter and _bluntness_share(earlier) == 1


@helper
def _bluntness_share(candidate: Record) -> float:
    """From 0 for a wave as sharp as the usual beat to 1 for one that is blunter than any is."""
    return ramp(math.log(candidate.height / candidate.sharpness), _ORDINARY_BLUNTNESS)


@helper
def _link(plan: Record, rhythm: Record, nodes: Records, index: int, score: float) -> None:
    """Give a node its best predecessor: an earlier one, or the last settled beat."""
    node, candidate = nodes[index], nodes[index].candidate
    node.path_total, node.previous, node.interval_s = -math.inf, -1, 0.0
    weight = in_noise(RHYTHM_WEIGHT, candidate.noise)
    owner, skipping_cost = _t_wave_owner(plan, nodes, index)
    if owner >= 0 and _is_t_wave_of_wide_beat(nodes[owner].candidate, candidate):
        owner = index  # The cost is due on every path.
    for previous in range(-1, index):
        tick, sharpness = rhythm.last_tick, rhythm.last_sharpness
        total, previous_s = 0.0, rhythm.last_interval_s
        if previous >= 0:
            earlier = nodes[previous]
            tick, sharpness = earlier.candidate.tick, earlier.candidate.sharpness
            total, previous_s = earlier.path_total, earlier.interval_s
        interval_s = (candidate.tick - tick) / plan.tick_hz
        if interval_s < refractory_s(rhythm, candidate):
            continue
        total += score - skipping_cost if previous < owner else score
        total += weight * USUAL_SURPRISAL
        if not is_next_cycle(candidate, interval_s):
            total -= weight * surprisal(rhythm, interval_s, previous_s)
        total -= closeness_cost(rhythm, sharpness, candidate, interval_s)
        if total > node.path_total:
            node.path_total, node.previous, node.interval_s = total, previous, interval_s


@helper
def _overdue_cost(plan: Record, rhythm: Record, last_tick: int, ready: int) -> float:
    """The evidence against a path whose last beat leaves the next one overdue."""
    interval_s = (ready - last_tick) / plan.tick_hz
    if interval_s <= rhythm.expected_s:
        return 0.0
    return RHYTHM_WEIGHT[0] * surprisal(rhythm, interval_s, 0.0)
