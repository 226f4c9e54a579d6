"""Noticing that small, sharp beats are the P waves of a complete heart block.

The ventricles then beat on their own, slowly and with wide complexes, so the P waves are the
commoner and the sharper waves. What gives them away is that they go on through the T wave of a
far larger complex, when the ventricles could not beat again.
"""

import math

import numpy as np

from ..kernels import Record, Records, helper
from ._evidence import CANDIDATE, assess
from ._levels import restart_levels
from ._pass_plan import ticks
from ._records import MASK, SLOPE, TINIEST, WIDTH
from ._rhythm import restart_rhythm
from ._series import break_series
from ._shapes import forget_shapes

# No beat follows a wide one within these times.
_WITHIN_T_WAVE_S = (0.12, 0.33)
# The wide complex has this fused envelope, and this multiple of the usual beat's amplitude.
_LEAST_FUSED = 1.2
_LEAST_AMPLITUDE = 3.0
# It is blunter than the usual beat by this log ratio.
_LEAST_BLUNTNESS = 0.15
# It has no template, since it has seldom been taken for a beat. Its slope over this extent is
# compared with that of the last such complex, within this shift, and artefacts fit less well.
_EXTENT_S = (0.1, 0.12)
_SHIFT_S = 0.03
_LEAST_FIT = 0.92
# So many such complexes of one shape are proof, if each comes within these times of the last.
_PROOF = 4
_APART_S = (1.0, 20.0)
# The block is held to have ended after this long without a beat, or at a faster rate than this.
_SILENCE_S = 20.0
_SHORTEST_ESCAPE_S = 0.8

HEART_BLOCK = np.dtype(
    [
        ("until_tick", "i8"),  # up to here, small waves are P waves
        ("sightings", "i8"),
        ("sighted_tick", "i8"),
        ("wide", CANDIDATE),  # scratch
    ],
    align=True,
)
LEAD_HEART_BLOCK = np.dtype([("sighted_slope", "f8", WIDTH)], align=True)


@helper
def proves_heart_block(
    plan: Record, traces: Records, leads: Records, memory: Record, beat: Record, ready: int
) -> bool:
    """Look at a beat before it is accepted.

    If it proves a block, it is no beat, and the pass goes on from the wide complex before it.
    """
    block, fused = memory.block, memory.fusion.envelope
    if beat.tick < block.until_tick:
        fast = 0 < memory.rhythm.expected_s < _SHORTEST_ESCAPE_S
        block.until_tick = 0 if fast else beat.tick + ticks(plan, _SILENCE_S)
        return False
    peak = first = beat.tick - ticks(plan, _WITHIN_T_WAVE_S[1])
    for tick in range(first, beat.tick - ticks(plan, _WITHIN_T_WAVE_S[0])):
        if fused[tick & MASK] > fused[peak & MASK]:
            peak = tick
    since = peak - block.sighted_tick
    if fused[peak & MASK] < _LEAST_FUSED or since < ticks(plan, _APART_S[0]):
        return False
    wide = block.wide
    if not assess(plan, traces, leads, memory, wide, peak, fused[peak & MASK], ready):
        return False
    large = wide.amplitude > _LEAST_AMPLITUDE and beat.height < wide.height
    blunt = math.log(wide.height / wide.sharpness) > _LEAST_BLUNTNESS
    if not (large and blunt and beat.height < _LEAST_FUSED):
        return False
    fit = _compare_and_keep(plan, traces, leads, peak)
    if since > ticks(plan, _APART_S[1]) or fit < _LEAST_FIT:
        block.sightings = 0
    block.sightings += 1
    block.sighted_tick = peak
    if block.sightings < _PROOF:
        return False
    block.sightings, block.until_tick = 0, peak + ticks(plan, _SILENCE_S)
    restart_levels(plan, traces, leads, peak, ready, 1.0)
    forget_shapes(memory.shapes)
    restart_rhythm(memory.rhythm, peak)
    break_series(memory.series)
    return True


@helper
def _compare_and_keep(plan: Record, traces: Records, leads: Records, tick: int) -> float:
    """The correlation of the complex at a tick with the last one, whose place it then takes."""
    first, reach = tick - ticks(plan, _EXTENT_S[0]), ticks(plan, _SHIFT_S)
    width = ticks(plan, _EXTENT_S[0] + _EXTENT_S[1])
    best = 0.0
    for start in range(first - reach, first + reach + 1):
        product = energy = TINIEST
        for index in range(len(leads)):
            for place in range(width):
                old = leads[index].block.sighted_slope[place]
                new = float(traces[index].band[SLOPE, (start + place) & MASK])
                product += old * new
                energy += (old * old + new * new) / 2
        best = max(best, product / energy)
    for index in range(len(leads)):
        for place in range(width):
            slope = traces[index].band[SLOPE, (first + place) & MASK]
            leads[index].block.sighted_slope[place] = slope
    return best
