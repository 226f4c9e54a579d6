"""The leads' envelopes as one signal, each weighted by how well it shows beats just now."""

from ._kernel import Record, Records, helper
from ._traces import BANDS, CURVATURE, LAST, SLOPE


@helper
def floor_index(plan: Record, tick: int, ready: int) -> int:
    """Where the noise floor around a tick is found, given the ticks that are ready."""
    return min(tick + plan.floor_ahead_ticks, ready - 1) & LAST


@helper
def _weight(plan: Record, trace: Record, lead: Record, band: int, floor_at: int) -> float:
    """The inverse of the variance of an envelope, measured in beats."""
    disturbance = trace.floor[band, floor_at] ** 2 + (plan.w_clutter * lead.clutter[band]) ** 2
    level = lead.level[band] ** 2
    # A saturated amplifier is quiet, but that does not make it a good lead.
    alive = min(1.0, plan.w_alive * trace.activity[floor_at] / lead.level[SLOPE])
    weight = alive**2 * level / (plan.w_sat**2 * level + disturbance)
    return weight * plan.w_curv if band == CURVATURE else weight


@helper
def fuse(
    plan: Record, traces: Records, leads: Records, heart: Record, first: int, stop: int, ready: int
) -> None:
    """Fill `heart.fused` for a range of ticks."""
    for tick in range(first, stop):
        here, floor_at = tick & LAST, floor_index(plan, tick, ready)
        total = weights = 0.0
        for index in range(len(leads)):
            trace, lead = traces[index], leads[index]
            if not trace.seen[here] or lead.count == 0:
                continue
            for band in range(BANDS):
                weight = _weight(plan, trace, lead, band, floor_at)
                envelope = trace.envelope[band, here]
                # Saturating, so that a huge artefact in one lead cannot outvote the others.
                total += weight * envelope / (plan.sat * lead.level[band] + envelope)
                weights += weight
        heart.fused[here] = (plan.sat + 1) * total / weights if weights > 0 else 0.0


@helper
def weigh(plan: Record, traces: Records, leads: Records, tick: int, ready: int) -> None:
    """Set each lead's weights at a tick. They add up to 1, unless no lead is seen."""
    floor_at = floor_index(plan, tick, ready)
    total = 1e-300
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        for band in range(BANDS):
            lead.weight[band] = 0.0
            if trace.seen[tick & LAST] and lead.count > 0:
                lead.weight[band] = _weight(plan, trace, lead, band, floor_at)
            total += lead.weight[band]
    for index in range(len(leads)):
        for band in range(BANDS):
            leads[index].weight[band] /= total


@helper
def is_peak(heart: Record, tick: int, before: int, after: int) -> bool:
    """Whether the fused envelope is highest at this tick of those around it."""
    value = heart.fused[tick & LAST]
    for offset in range(1, max(before, after) + 1):
        if offset <= before and heart.fused[(tick - offset) & LAST] >= value:
            return False
        if offset <= after and heart.fused[(tick + offset) & LAST] > value:
            return False
    return True
