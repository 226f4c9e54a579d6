"""The leads' envelopes as one signal, each weighted by how well it shows beats just now."""

import numpy as np

from ..kernels import Record, Records, helper
from ._noise_floor import floor_index
from ._records import BANDS, CURVATURE, MASK, RING, SLOPE, TINIEST

# Beats vary by this share of their size anyway, so leads with less noise all weigh alike.
_OWN_VARIATION = 0.075
# P and T waves disturb less than noise of their size, because their timing gives them away.
_P_AND_T_SHARE = 0.2
# A lead loses weight when nothing in it has lately reached this share of a beat.
_ALIVE_SHARE = 1 / 3
# An envelope of this many beats counts half, so that one lead's artefact cannot outvote the rest.
_SATURATION = 2.0
# A peak under this share of a beat could not reach any threshold, so it is not assessed.
_LEAST_PEAK = 0.06
# Ticks that are fused in one stretch.
_AT_ONCE = 256

FUSION = np.dtype(
    [
        ("envelope", "f8", RING),  # 1 at a usual beat
        ("total_weights", "f8", _AT_ONCE),  # scratch
        ("lead_weights", "f8", (BANDS, _AT_ONCE + 8)),  # scratch
    ],
    align=True,
)
LEAD_FUSION = np.dtype([("weight", "f8", BANDS)], align=True)
"""A lead's weights at the candidate in hand."""


@helper
def _weight(trace: Record, levels: Record, band: int, floor_at: int) -> float:
    """The inverse of the variance of an envelope, measured in beats."""
    noise = trace.noise
    disturbance = noise.floor[band, floor_at] ** 2 + (_P_AND_T_SHARE * levels.p_and_t[band]) ** 2
    level = levels.qrs[band] ** 2
    weight = level / (_OWN_VARIATION**2 * level + disturbance)
    # A saturated amplifier is quiet, but that does not make it a good lead.
    alive = _ALIVE_SHARE * levels.qrs[SLOPE]
    if noise.activity[floor_at] < alive:
        weight *= (noise.activity[floor_at] / alive) ** 2
    return weight


@helper
def fuse(
    plan: Record, traces: Records, leads: Records, fusion: Record, first: int, stop: int, ready: int
) -> None:
    """Fill the fused envelope for a range of ticks."""
    # In stretches that do not wrap round the ring, so that the loops can be vectorised.
    while first < stop:
        here = first & MASK
        count = min(stop - first, RING - here, _AT_ONCE)
        fused, weights = fusion.envelope[here:], fusion.total_weights
        for place in range(count):
            fused[place] = weights[place] = 0.0
        for index in range(len(leads)):
            if leads[index].levels.count > 0:
                _add_lead(plan, traces[index], leads[index].levels, fusion, first, count, ready)
        for place in range(count):
            fused[place] *= (_SATURATION + 1) / (weights[place] + TINIEST)
        first += count


@helper
def _add_lead(
    plan: Record, trace: Record, levels: Record, fusion: Record, first: int, count: int, ready: int
) -> None:
    # The floor moves slowly, so one weight serves four ticks.
    slope_weights, curvature_weights = fusion.lead_weights[SLOPE], fusion.lead_weights[CURVATURE]
    for group in range((count + (first & 3) + 3) // 4):
        floor_at = floor_index(plan, (first & ~3) + 4 * group, ready)
        slope_weight = _weight(trace, levels, SLOPE, floor_at)
        curvature_weight = _weight(trace, levels, CURVATURE, floor_at)
        for place in range(4):
            slope_weights[4 * group + place] = slope_weight
            curvature_weights[4 * group + place] = curvature_weight

    here = first & MASK
    slope_weights, curvature_weights = slope_weights[first & 3 :], curvature_weights[first & 3 :]
    slopes, curvatures = trace.envelope[SLOPE][here:], trace.envelope[CURVATURE][here:]
    readable, fused, weights = trace.readable[here:], fusion.envelope[here:], fusion.total_weights
    slope_knee = _SATURATION * levels.qrs[SLOPE]
    curvature_knee = _SATURATION * levels.qrs[CURVATURE]
    for place in range(count):
        slope, curvature = slopes[place], curvatures[place]
        slope_weight = slope_weights[place] * readable[place]
        curvature_weight = curvature_weights[place] * readable[place]
        total = fused[place] + slope_weight * slope / (slope_knee + slope)
        fused[place] = total + curvature_weight * curvature / (curvature_knee + curvature)
        weights[place] += slope_weight + curvature_weight


@helper
def weigh(plan: Record, traces: Records, leads: Records, tick: int, ready: int) -> None:
    """Set each lead's weights at a tick. They add up to 1, unless no lead is readable."""
    floor_at = floor_index(plan, tick, ready)
    total = TINIEST
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        for band in range(BANDS):
            lead.fusion.weight[band] = 0.0
            if trace.readable[tick & MASK] and lead.levels.count > 0:
                lead.fusion.weight[band] = _weight(trace, lead.levels, band, floor_at)
            total += lead.fusion.weight[band]
    for index in range(len(leads)):
        for band in range(BANDS):
            leads[index].fusion.weight[band] /= total


@helper
def lead_share(lead: Record) -> float:
    """A lead's weight in both bands together."""
    return lead.fusion.weight[SLOPE] + lead.fusion.weight[CURVATURE]


@helper
def is_peak(fusion: Record, tick: int, before: int, after: int) -> bool:
    """Whether the fused envelope is of some size at this tick, and highest of those around."""
    value = fusion.envelope[tick & MASK]
    if value < _LEAST_PEAK:
        return False
    for offset in range(1, max(before, after) + 1):
        if offset <= before and fusion.envelope[(tick - offset) & MASK] >= value:
            return False
        if offset <= after and fusion.envelope[(tick + offset) & MASK] > value:
            return False
    return True
