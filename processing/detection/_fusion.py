"""The leads' envelopes as one signal, each weighted by how well it shows beats just now."""

from ..kernels import Record, Records, helper
from ._memory import FUSED_AT_ONCE
from ._traces import BANDS, CURVATURE, LAST, RING, SLOPE

# Beats vary by this share of their size anyway, so leads with less noise all weigh alike.
_OWN_VARIATION = 0.075
_CLUTTER_SHARE = 0.2
# A lead loses weight when nothing in it has lately reached this share of a beat.
_ALIVE_SHARE = 1 / 3
# An envelope of this many beats counts half, so that one lead's artefact cannot outvote the rest.
_SATURATION = 2.0
_LEAST_PEAK = 0.06


@helper
def floor_index(plan: Record, tick: int, ready: int) -> int:
    """Where the noise floor around a tick is found, given the ticks that are ready."""
    return min(tick + plan.floor_ahead_ticks, ready - 1) & LAST


@helper
def _weight(trace: Record, lead: Record, band: int, floor_at: int) -> float:
    """The inverse of the variance of an envelope, measured in beats."""
    disturbance = trace.floor[band, floor_at] ** 2 + (_CLUTTER_SHARE * lead.clutter[band]) ** 2
    level = lead.level[band] ** 2
    weight = level / (_OWN_VARIATION**2 * level + disturbance)
    # A saturated amplifier is quiet, but that does not make it a good lead.
    alive = _ALIVE_SHARE * lead.level[SLOPE]
    if trace.activity[floor_at] < alive:
        weight *= (trace.activity[floor_at] / alive) ** 2
    return weight


@helper
def fuse(
    plan: Record, traces: Records, leads: Records, heart: Record, first: int, stop: int, ready: int
) -> None:
    """Fill `heart.fused` for a range of ticks."""
    # In stretches that do not wrap round the ring, so that the loops can be vectorised.
    while first < stop:
        here = first & LAST
        count = min(stop - first, RING - here, FUSED_AT_ONCE)
        fused, weights = heart.fused[here:], heart.fused_weight
        for place in range(count):
            fused[place] = weights[place] = 0.0
        for index in range(len(leads)):
            if leads[index].count > 0:
                _add_lead(plan, traces[index], leads[index], heart, first, count, ready)
        for place in range(count):
            fused[place] *= (_SATURATION + 1) / (weights[place] + 1e-300)
        first += count


@helper
def _add_lead(
    plan: Record, trace: Record, lead: Record, heart: Record, first: int, count: int, ready: int
) -> None:
    # The floor moves only once in several ticks.
    slope_weights, curvature_weights = heart.lead_weight[SLOPE], heart.lead_weight[CURVATURE]
    for group in range((count + (first & 3) + 3) // 4):
        floor_at = floor_index(plan, (first & ~3) + 4 * group, ready)
        slope_weight = _weight(trace, lead, SLOPE, floor_at)
        curvature_weight = _weight(trace, lead, CURVATURE, floor_at)
        for place in range(4):
            slope_weights[4 * group + place] = slope_weight
            curvature_weights[4 * group + place] = curvature_weight

    here = first & LAST
    slope_weights, curvature_weights = slope_weights[first & 3 :], curvature_weights[first & 3 :]
    slopes, curvatures = trace.envelope[SLOPE][here:], trace.envelope[CURVATURE][here:]
    seen, fused, weights = trace.seen[here:], heart.fused[here:], heart.fused_weight
    slope_knee = _SATURATION * lead.level[SLOPE]
    curvature_knee = _SATURATION * lead.level[CURVATURE]
    for place in range(count):
        slope, curvature = slopes[place], curvatures[place]
        slope_weight = slope_weights[place] * seen[place]
        curvature_weight = curvature_weights[place] * seen[place]
        total = fused[place] + slope_weight * slope / (slope_knee + slope)
        fused[place] = total + curvature_weight * curvature / (curvature_knee + curvature)
        weights[place] += slope_weight + curvature_weight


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
                lead.weight[band] = _weight(trace, lead, band, floor_at)
            total += lead.weight[band]
    for index in range(len(leads)):
        for band in range(BANDS):
            leads[index].weight[band] /= total


@helper
def is_peak(heart: Record, tick: int, before: int, after: int) -> bool:
    """Whether the fused envelope is of some size at this tick, and highest of those around."""
    value = heart.fused[tick & LAST]
    if value < _LEAST_PEAK:
        return False
    for offset in range(1, max(before, after) + 1):
        if offset <= before and heart.fused[(tick - offset) & LAST] >= value:
            return False
        if offset <= after and heart.fused[(tick + offset) & LAST] > value:
            return False
    return True
