"""Finding a first QRS complex without any threshold: at the start, and after a silence.

Nothing here is in millivolts. A QRS complex is what stands far above the noise and is sharper
than a P or a T wave.
"""

import math

from ..kernels import Record, Records, helper
from ._levels import peak_envelope
from ._memory import LONG_AGO, RECENT
from ._traces import CURVATURE, LAST, SLOPE, ticks

_TINY = 1e-12
# How far above the floor one, two or three peaks must stand. Hours of Gaussian noise do not.
_PROMINENCE_OF_ONE = 7.0
_PROMINENCE_OF_TWO = 5.8
_PROMINENCE_OF_THREE = 4.6
_SHARPER_THAN_T_RAD_S = 36.0
_SURELY_NO_T_RAD_S = 70.0
_SHARPER_THAN_P_RAD_S = 85.0
FIRST_CLUTTER = 0.4
"""The most, as a share of a first beat, that is believed of its P and T waves."""
SILENCE_S = 2.0
"""After this long without a beat, the levels are in doubt."""


@helper
def find_first_beat(
    plan: Record, traces: Records, leads: Records, first: int, stop: int, ready: int
) -> int:
    """The tick of a QRS complex in a range of ticks, or -1."""
    # Curvature first, since tall T waves can have the steepest slopes.
    for band in (CURVATURE, SLOPE):
        chosen, best = -1, 1.0
        for index in range(len(leads)):
            tick, merit = _best_in_lead(plan, traces[index], leads[index], band, first, stop, ready)
            if merit > best:
                chosen, best = tick, merit
        if chosen >= 0:
            return chosen if _is_qrs(plan, traces, leads, chosen, ready) else -1
    return -1


@helper
def _best_in_lead(
    plan: Record, trace: Record, lead: Record, band: int, first: int, stop: int, ready: int
) -> tuple[int, float]:
    """A lead's likeliest QRS complex, and a merit that is over 1 if noise would not give it."""
    highest = _highest(plan, trace, band, first, stop, LONG_AGO, LONG_AGO)
    if highest < 0 or not trace.floor_ripe[(ready - 1) & LAST]:
        return -1, 0.0
    height = trace.envelope[band, highest & LAST]
    if peak_envelope(trace, band, stop, min(highest + ticks(plan, 0.4), ready)) > 1.5 * height:
        return -1, 0.0
    floor = _TINY
    for tick in (highest, highest + ticks(plan, 0.7), highest + ticks(plan, 1.4)):
        floor = max(floor, trace.floor[band, min(tick, ready - 1) & LAST])

    # One peak must stand out more than two or three. One that is much smaller than the beats
    # before it proves nothing alone: it may be a twitch during asystole.
    alone = lead.count < RECENT // 2 or height > 0.3 * lead.level[band]
    merit = height / floor / _PROMINENCE_OF_ONE if alone else 0.0
    second = _highest(plan, trace, band, first, stop, highest, LONG_AGO)
    least_rad_s = min(0.8 * _sharpness_rad_s(trace, highest), _SURELY_NO_T_RAD_S)
    if second < 0 or _sharpness_rad_s(trace, second) < least_rad_s:
        return highest, merit
    floor = max(floor, trace.floor[band, min(second + ticks(plan, 0.7), ready - 1) & LAST])
    prominence = trace.envelope[band, second & LAST] / floor
    merit = max(merit, prominence / _PROMINENCE_OF_TWO)
    third = _highest(plan, trace, band, first, stop, highest, second)
    if third >= 0:
        merit = max(merit, trace.envelope[band, third & LAST] / floor / _PROMINENCE_OF_THREE)
    # The highest peak may be an artefact or an ectopic beat. The next is the safer guide.
    return second if prominence > _PROMINENCE_OF_THREE else highest, merit


@helper
def _highest(
    plan: Record, trace: Record, band: int, first: int, stop: int, taken: int, also_taken: int
) -> int:
    """The highest peak of an envelope that is no part of two beats already taken, or -1."""
    envelope, apart = trace.envelope[band], ticks(plan, 0.45)
    best, height = -1, 0.0
    for tick in range(first, stop):
        value = envelope[tick & LAST]
        if value <= height or not trace.seen[tick & LAST]:
            continue
        summit = value >= max(envelope[(tick - 1) & LAST], envelope[(tick + 1) & LAST])
        if summit and min(abs(tick - taken), abs(tick - also_taken)) > apart:
            best, height = tick, value
    return best


@helper
def _sharpness_rad_s(trace: Record, tick: int) -> float:
    """The dominant frequency of a wave: about 100 for a QRS, 70 for a P and 30 for a T wave."""
    return trace.envelope[CURVATURE, tick & LAST] / (trace.envelope[SLOPE, tick & LAST] + _TINY)


@helper
def _is_qrs(plan: Record, traces: Records, leads: Records, tick: int, ready: int) -> bool:
    """Whether a wave, over all leads, is too sharp to be a P or a T wave."""
    now = (ready - 1) & LAST
    slope = curvature = sure_curvature = p_wave = _TINY
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        own = trace.envelope[SLOPE, tick & LAST]
        scale = 1 / (trace.floor[SLOPE, now] + 0.02 * own + _TINY) ** 2
        if trace.seen[tick & LAST]:
            slope += scale * own**2
            bend = trace.envelope[CURVATURE, tick & LAST]
            curvature += scale * bend**2
            sure_curvature += scale * max(0.0, bend - 2 * trace.floor[CURVATURE, now]) ** 2
            p_wave += scale * own * min(2.5 * lead.p_wave, 0.5 * lead.level[SLOPE])
    # P waves go on when the ventricles stop, no larger than they were between the beats.
    if slope < p_wave:
        return math.sqrt(sure_curvature / slope) > _SHARPER_THAN_P_RAD_S
    return math.sqrt(curvature / slope) > _SHARPER_THAN_T_RAD_S
