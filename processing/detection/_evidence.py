"""How much a peak of the fused envelope looks like a beat.

The score is in natural-log units, and 0 is the threshold. It starts from the peak's slope and
curvature against their adaptive threshold; amplitude, bluntness and shape then add or subtract.
"""

import math

from ..kernels import Record, Records, helper
from ._fusion import floor_index, weigh
from ._levels import swing
from ._matching import match
from ._traces import BANDS, CURVATURE, LAST, SLOPE, WAVE

# The threshold is the root sum of squares of three parts, all as shares of a usual beat.
_LEAST_THRESHOLD = 0.23
_FLOOR_MULTIPLE = 2.0
_CLUTTER_MULTIPLE = 0.5
_CLUTTER_MULTIPLE_IF_BLUNT = 1.75  # for a wave like the P and T waves that make the clutter

_AMPLITUDE_THRESHOLD = 0.5
_AMPLITUDE_WEIGHT = 0.3
_SILENT_SHARE = 0.12
_AGREEMENT_WEIGHT = 1.5
_HALF_NOISY_FLOOR = 0.2
# Each weight is a pair: in a clean signal, and what is added in a hopelessly noisy one.
_BLUNTNESS_WEIGHT = (0.1, 0.3)
_SHAPE_WEIGHT = (0.5, 0.6)

_LEAST_PROMINENCE = 1.3
_LEAST_SCORE = -1.8
_MOST_SIZE_SCORE = 1.5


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
    here, floor_at = tick & LAST, floor_index(plan, tick, ready)
    agreement = floor = clutter = size = amplitude = slope = curvature = 1e-12
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        share = lead.weight[SLOPE] + lead.weight[CURVATURE]
        if share == 0:
            continue
        for band in range(BANDS):
            weight = lead.weight[band] / lead.level[band]
            floor += weight * trace.floor[band, floor_at]
            clutter += weight * lead.clutter[band]
            size += weight * trace.envelope[band, here]
        agreement += share * min(
            1.0, trace.envelope[SLOPE, here] / lead.level[SLOPE] / _SILENT_SHARE
        )
        amplitude += share * swing(plan, trace, tick, ready) / lead.level[WAVE]
        slope += share * trace.envelope[SLOPE, here] / lead.level[SLOPE]
        curvature += share * trace.envelope[CURVATURE, here] / lead.level[CURVATURE]
    if size <= _LEAST_PROMINENCE * floor:
        return False

    noise = floor**2 / (floor**2 + _HALF_NOISY_FLOOR**2)
    bluntness = max(0.0, math.log(slope / curvature))
    blunt = min(2 * bluntness, 1.0)
    clutter *= (1 - blunt) * _CLUTTER_MULTIPLE + blunt * _CLUTTER_MULTIPLE_IF_BLUNT
    threshold = math.sqrt(_LEAST_THRESHOLD**2 + (_FLOOR_MULTIPLE * floor) ** 2 + clutter**2)
    score = min(math.log(heart.fused[here] / threshold), _MOST_SIZE_SCORE)
    score += _AMPLITUDE_WEIGHT * min(0.0, math.log(amplitude / _AMPLITUDE_THRESHOLD))
    score -= in_noise(_BLUNTNESS_WEIGHT, noise) * bluntness
    # A wave of which a clean lead shows nothing is an artefact of the other leads' electrodes.
    score += _AGREEMENT_WEIGHT * math.log(agreement / min(1.0, slope / _SILENT_SHARE))
    if score < _LEAST_SCORE:
        return False

    candidate.tick, candidate.size, candidate.sharp = tick, size, curvature
    candidate.prominence, candidate.noise = size / floor, noise
    match(plan, traces, leads, heart, candidate, ready)
    candidate.score = score + in_noise(_SHAPE_WEIGHT, noise) * _likeness(heart, candidate)
    return True


@helper
def in_noise(weights: tuple[float, float], noise: float) -> float:
    return weights[0] + weights[1] * noise


@helper
def _likeness(heart: Record, candidate: Record) -> float:
    """From -0.6 for a wave unlike any beat to 1.1 for a perfect match; 0 at a fit of 0.76."""
    if candidate.shape < 0:
        return 0.0
    fit = candidate.fit
    if candidate.shape != heart.usual:
        # A template of a beat or two may be that of an artefact.
        fit = max(candidate.usual_fit, fit - 0.05 - 0.15 / heart.shape_use[candidate.shape])
    # Fisher's transform: the last hundredths of a correlation tell the most.
    return math.atanh(min(max(fit, 0.4), 0.97)) - 1
