"""How much a peak of the fused envelope looks like a beat."""

import math

from ._fusion import floor_index, weigh
from ._kernel import Record, Records, helper
from ._levels import swing
from ._matching import match
from ._traces import BANDS, CURVATURE, LAST, SLOPE, WAVE


@helper
def assess(
    plan: Record,
    traces: Records,
    leads: Records,
    heart: Record,
    candidate: Record,
    tick: int,
    ready: int,
) -> bool:
    """Fill in a candidate from the signal at a tick. False if it is not worth a thought."""
    weigh(plan, traces, leads, tick, ready)
    floor_at = floor_index(plan, tick, ready)
    floor = clutter = size = amplitude = slope = curvature = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        share = lead.weight[SLOPE] + lead.weight[CURVATURE]
        if share == 0:
            continue
        for band in range(BANDS):
            weight = lead.weight[band] / lead.level[band]
            floor += weight * trace.floor[band, floor_at]
            clutter += weight * lead.clutter[band]
            size += weight * trace.envelope[band, tick & LAST]
        amplitude += share * swing(plan, trace, tick, ready) / lead.level[WAVE]
        slope += share * trace.envelope[SLOPE, tick & LAST] / lead.level[SLOPE]
        curvature += share * trace.envelope[CURVATURE, tick & LAST] / lead.level[CURVATURE]
    if size <= plan.e_minprom * floor or amplitude == 0:
        return False

    noise = floor**2 / (floor**2 + plan.e_noise**2)
    bluntness = max(0.0, math.log(slope / (curvature + 1e-12)))
    clutter *= plan.e_clutter + plan.e_clutter_b * min(bluntness, 0.5)
    threshold = math.sqrt(plan.e_thr**2 + (plan.e_floor * floor) ** 2 + clutter**2)
    score = min(math.log(heart.fused[tick & LAST] / threshold), plan.e_cap)
    score += plan.e_amp * min(0.0, math.log(amplitude / plan.e_amp0))
    score -= (plan.e_blunt + plan.e_blunt_n * noise) * bluntness
    if score < plan.e_prune:
        return False

    candidate.tick, candidate.size, candidate.noise = tick, size, noise
    candidate.sharp, candidate.prominence = curvature + 1e-12, size / (floor + 1e-12)
    match(plan, traces, leads, heart, candidate, ready)
    if candidate.shape >= 0:
        fit = candidate.fit
        if candidate.shape != heart.usual:
            use = heart.shape_use[candidate.shape]
            fit = max(candidate.usual_fit, fit - plan.e_other - plan.e_rare / use)
        # Fisher's transform: the last hundredths of a correlation tell the most.
        likeness = math.atanh(min(max(fit, plan.e_fitmin), plan.e_fitmax)) - plan.e_fit0
        score += (plan.e_fit + plan.e_fit_n * noise) * likeness
    candidate.score = score + plan.e_bias_n * noise
    return True
