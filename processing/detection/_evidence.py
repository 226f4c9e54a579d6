"""How much a peak of the fused envelope looks like a beat.

The score is in natural-log units, and 0 is the threshold. It starts from the peak's slope and
curvature against their adaptive threshold; amplitude, bluntness and shape then add or subtract.
"""

import math

import numpy as np

from ..kernels import Record, Records, helper
from ._cycle import FAST_CYCLE_S, SHORTEST_CYCLE_S
from ._fusion import lead_share, weigh
from ._levels import swing
from ._matching import MATCH, match
from ._noise_floor import floor_index
from ._pass_plan import ticks
from ._records import BANDS, CURVATURE, MASK, SLOPE, TINY, WAVE
from ._traces import is_spike_residue

# The threshold is the root sum of squares of three parts, all as shares of a usual beat: a
# constant, a multiple of the noise floor, and a multiple of the P and T waves. That multiple
# grows with a wave's bluntness, and is at its highest for one as blunt as they are.
_LEAST_THRESHOLD = 0.23
_FLOOR_MULTIPLE = 2.0
_P_AND_T_MULTIPLE = 0.5
_P_AND_T_MULTIPLE_IF_BLUNT = 1.75
_FULL_BLUNTNESS = 0.5

# A wave under this share of a beat's amplitude loses score, however steep it is.
_AMPLITUDE_THRESHOLD = 0.5
_AMPLITUDE_WEIGHT = 0.3
# A wave of which a clean lead shows less than this share of a beat is an artefact of the other
# leads' electrodes.
_SILENT_SHARE = 0.12
_AGREEMENT_WEIGHT = 1.5
# With a floor of this share of a beat, a signal is halfway from clean to hopelessly noisy.
_HALF_NOISY_FLOOR = 0.2
# Each weight is a pair: in a clean signal, and what is added in a hopelessly noisy one.
_BLUNTNESS_WEIGHT = (0.1, 0.3)
_SHAPE_WEIGHT = (0.5, 0.6)

# Below these, neither shape nor rhythm could make a beat of it, so the matching is spared.
_LEAST_PROMINENCE = 1.3
_LEAST_SCORE = -1.8
# Beyond this, being larger is no further evidence: artefacts are large too.
_MOST_SIZE_SCORE = 1.5

# Fits outside this range tell no more than its ends do.
_FIT_RANGE = (0.4, 0.97)
# A fit to another than the usual template counts less, and less still if that is made of a beat
# or two, which may have been artefacts.
_OTHER_SHAPE_DISCOUNT = 0.05
_YOUNG_SHAPE_DISCOUNT = 0.15

# In a heart block, a wave under this share of a beat is a P wave, and one this soon after a beat
# is a P wave that rides on the T wave.
_LEAST_AMPLITUDE_IN_BLOCK = 0.4
_ESCAPE_T_WAVE_S = 0.7
# That, or what looks like the tail of a pacing spike, is a beat after all if it has this fit.
_REDEEMING_FIT = 0.85
# The envelope of fast, wide beats is nearly level, and peaks now here and now there in the cycle.
# The live pass cannot look ahead to choose, so it moves a candidate with this fit to its template.
_LEAST_FIT_IN_CYCLE = 0.85
# No heart, not even a mouse's, has a shorter cycle than this.
_FASTEST_HEART_S = 0.065

CANDIDATE = np.dtype(
    [
        ("tick", "i8"),
        ("score", "f8"),  # evidence for a beat from the signal alone
        ("height", "f8"),  # of the envelopes; 1 for a usual beat
        ("sharpness", "f8"),  # the same for the curvature alone
        ("amplitude", "f8"),  # the same for the wave from peak to peak
        ("sharpness_rad_s", "f8"),  # its curvature over its slope, whatever the usual beat's
        ("prominence", "f8"),  # the height over the noise floor
        ("noise", "f8"),  # 0 in a clean signal, towards 1 in a hopeless one
        ("lead_cycle_s", "f8"),  # in which the best leads repeat themselves here, or 0
        ("match", MATCH),
    ],
    align=True,
)


@helper
def assess(
    plan: Record,
    traces: Records,
    leads: Records,
    memory: Record,
    candidate: Record,
    tick: int,
    fused: float,
    ready: int,
) -> bool:
    """Fill in a candidate from a peak of height `fused` at a tick. False if it cannot be a beat."""
    weigh(plan, traces, leads, tick, ready)
    here, floor_at = tick & MASK, floor_index(plan, tick, ready)
    agreement = floor = p_and_t = height = amplitude = slope = curvature = residue = rad_s = TINY
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        share, qrs = lead_share(lead), lead.levels.qrs
        if share == 0:
            continue
        for band in range(BANDS):
            weight = lead.fusion.weight[band] / qrs[band]
            floor += weight * trace.noise.floor[band, floor_at]
            p_and_t += weight * lead.levels.p_and_t[band]
            height += weight * trace.envelope[band, here]
        agreement += share * min(1.0, trace.envelope[SLOPE, here] / qrs[SLOPE] / _SILENT_SHARE)
        own_swing = swing(plan, trace, tick, ready)
        amplitude += share * own_swing / qrs[WAVE]
        residue += share * is_spike_residue(plan, trace, tick, own_swing)
        rad_s += share * trace.envelope[CURVATURE, here] / (trace.envelope[SLOPE, here] + TINY)
        slope += share * trace.envelope[SLOPE, here] / qrs[SLOPE]
        curvature += share * trace.envelope[CURVATURE, here] / qrs[CURVATURE]
    cycle_s = _cycle_s(traces, leads, floor_at)
    if height <= _LEAST_PROMINENCE * floor:
        return False

    if 0 < cycle_s < SHORTEST_CYCLE_S:
        # This is a smaller heart than the subject's, unless it is a tremor on an ordinary rhythm.
        if cycle_s > _FASTEST_HEART_S and memory.rhythm.expected_s < FAST_CYCLE_S:
            return False
        cycle_s = 0.0
    in_block = tick < memory.block.until_tick
    if in_block and amplitude < _LEAST_AMPLITUDE_IN_BLOCK:
        return False

    noise = floor**2 / (floor**2 + _HALF_NOISY_FLOOR**2)
    bluntness = max(0.0, math.log(slope / curvature))
    blunt = min(bluntness / _FULL_BLUNTNESS, 1.0)
    p_and_t *= (1 - blunt) * _P_AND_T_MULTIPLE + blunt * _P_AND_T_MULTIPLE_IF_BLUNT
    threshold = math.sqrt(_LEAST_THRESHOLD**2 + (_FLOOR_MULTIPLE * floor) ** 2 + p_and_t**2)
    score = min(math.log(fused / threshold), _MOST_SIZE_SCORE)
    score += _AMPLITUDE_WEIGHT * min(0.0, math.log(amplitude / _AMPLITUDE_THRESHOLD))
    score -= in_noise(_BLUNTNESS_WEIGHT, noise) * bluntness
    score += _AGREEMENT_WEIGHT * math.log(agreement / min(1.0, slope / _SILENT_SHARE))
    if score < _LEAST_SCORE:
        return False

    candidate.tick, candidate.height, candidate.sharpness = tick, height, curvature
    candidate.prominence, candidate.noise, candidate.lead_cycle_s = height / floor, noise, cycle_s
    candidate.amplitude, candidate.sharpness_rad_s = amplitude, rad_s
    match(plan, traces, leads, memory, candidate, ready)
    on_t_wave = in_block and tick - memory.rhythm.last_tick < ticks(plan, _ESCAPE_T_WAVE_S)
    if (residue > 1 / 2 or on_t_wave) and candidate.match.fit < _REDEEMING_FIT:
        return False
    if not plan.exact and 0 < cycle_s < FAST_CYCLE_S and candidate.match.fit > _LEAST_FIT_IN_CYCLE:
        candidate.tick = min(candidate.match.origin, ready - 1)
    likeness = _likeness(memory.shapes, candidate.match)
    candidate.score = score + in_noise(_SHAPE_WEIGHT, noise) * likeness
    return True


@helper
def _cycle_s(traces: Records, leads: Records, floor_at: int) -> float:
    """The cycle of the best lead that has one, if such leads have most of the weight; or 0."""
    cycle_s = best = total = 0.0
    for index in range(len(leads)):
        share, own_s = lead_share(leads[index]), float(traces[index].cycle.cycle_s[floor_at])
        if own_s > 0:
            total += share
            if share > best:
                cycle_s, best = own_s, share
    return cycle_s if total > 1 / 2 else 0.0


@helper
def in_noise(weights: tuple[float, float], noise: float) -> float:
    """A weight at a level of noise, from its value in a clean signal and what noise adds."""
    return weights[0] + weights[1] * noise


@helper
def _likeness(shapes: Record, found: Record) -> float:
    """From -0.6 for a wave unlike any beat to 1.1 for a perfect match; 0 at a fit of 0.76."""
    if found.template < 0:
        return 0.0
    fit = found.fit
    if found.template != shapes.usual:
        young = _YOUNG_SHAPE_DISCOUNT / shapes.use[found.template]
        fit = max(found.usual_fit, fit - _OTHER_SHAPE_DISCOUNT - young)
    # Fisher's transform: the last hundredths of a correlation tell the most.
    return math.atanh(min(max(fit, _FIT_RANGE[0]), _FIT_RANGE[1])) - 1
