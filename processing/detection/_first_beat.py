"""Finding a first QRS complex without any threshold: at the start, and after a silence.

Nothing here is in millivolts. A QRS complex is what stands far above the noise and is sharper
than a P or a T wave.
"""

import math

from ..kernels import Record, Records, helper
from ._cycle import SHORTEST_CYCLE_S, WINDOW_S
from ._levels import swing
from ._pass_plan import ticks
from ._records import CURVATURE, LONG_AGO, MASK, RECENT, SLOPE, TINY
from ._traces import is_spike_residue, peak_envelope

# How far above the floor one, two or three peaks must stand. Hours of Gaussian noise do not.
_PROMINENCE_OF_ONE = 7.0
_PROMINENCE_OF_TWO = 5.8
_PROMINENCE_OF_THREE = 4.6
# A signal that repeats itself is unlike noise already.
_PROMINENCE_IN_CYCLE = 3.5
# Peaks closer than this may be the QRS complex and the T wave of one beat.
_APART_S = 0.45
# A peak is a P wave if one this many times higher follows within this time.
_QRS_OVER_P = 1.5
_LONGEST_PR_S = 0.4
# The floor that is centred on a tick is known this much later.
_FLOOR_LAG_S = 0.7
# A lone peak under this share of the former beats may be a twitch during asystole.
_LEAST_LONE_SHARE = 0.3

# A wave's sharpness is its dominant frequency: about 100 rad/s for a QRS complex, 70 for a P wave
# and 30 for a T wave.
_SHARPER_THAN_T_RAD_S = 36.0
_SURELY_NO_T_RAD_S = 70.0
_SHARPER_THAN_P_RAD_S = 85.0
# A very wide QRS complex is as blunt as a T wave, but it comes out of a quiet signal and has a T
# wave of its own. These are the neighbours' shares of its slope, from this far off.
_WIDEST_QRS_RAD_S = 22.0
_QUIET_SHARE = 0.3
_T_WAVE_SHARE = 0.08
_NEIGHBOUR_FROM_S = 0.18
# A second peak with this share of the first one's sharpness is a wave of the same kind.
_LIKE_SHARPNESS = 0.8
# No floor counts as lower than this share of the wave, so that all clean leads weigh alike.
_LEAST_FLOOR_SHARE = 0.02
# Curvature up to this multiple of its floor may be that of the noise.
_NOISE_MULTIPLE = 2
# P waves go on when the ventricles stop. A wave may be one if it is under both this multiple of
# the former P waves and this share of the former beats.
_P_WAVE_GROWTH = 2.5
_P_WAVE_QRS_SHARE = 0.5


@helper
def find_first_beat(
    plan: Record, traces: Records, leads: Records, first: int, stop: int, ready: int
) -> int:
    """The tick of a QRS complex in a range of ticks, or -1."""
    # Curvature first, since tall T waves can have the steepest slopes.
    for band in (CURVATURE, SLOPE):
        chosen, best = -1, 1.0
        for index in range(len(leads)):
            levels = leads[index].levels
            tick, merit = _best_in_lead(plan, traces[index], levels, band, first, stop, ready)
            if merit > best:
                chosen, best = tick, merit
        if chosen >= 0:
            return chosen if _is_qrs(plan, traces, leads, chosen, ready) else -1
    return -1


@helper
def _best_in_lead(
    plan: Record, trace: Record, levels: Record, band: int, first: int, stop: int, ready: int
) -> tuple[int, float]:
    """A lead's likeliest QRS complex, and a merit that is over 1 if noise would not give it."""
    now = (ready - 1) & MASK
    repeats = trace.cycle.cycle_s[now] >= SHORTEST_CYCLE_S
    if repeats:
        # The floor has only now been found to be lower than it seemed.
        first = max(first, ready - ticks(plan, WINDOW_S + trace.cycle.cycle_s[now]))
    highest = _highest(plan, trace, band, first, stop, LONG_AGO, LONG_AGO)
    if highest < 0 or not trace.noise.settled[now]:
        return -1, 0.0
    height = trace.envelope[band, highest & MASK]
    following = peak_envelope(trace, band, stop, min(highest + ticks(plan, _LONGEST_PR_S), ready))
    if following > _QRS_OVER_P * height:
        return -1, 0.0
    floors, floor = trace.noise.floor[band], TINY
    if repeats:
        return highest, height / (floors[now] + TINY) / _PROMINENCE_IN_CYCLE
    for lags in range(3):
        floor_at = min(highest + ticks(plan, lags * _FLOOR_LAG_S), ready - 1) & MASK
        floor = max(floor, floors[floor_at if trace.noise.settled[floor_at] else now])

    alone = levels.count < RECENT // 2 or height > _LEAST_LONE_SHARE * levels.qrs[band]
    merit = height / floor / _PROMINENCE_OF_ONE if alone else 0.0
    second = _highest(plan, trace, band, first, stop, highest, LONG_AGO)
    least_rad_s = min(_LIKE_SHARPNESS * _sharpness_rad_s(trace, highest), _SURELY_NO_T_RAD_S)
    if second < 0 or _sharpness_rad_s(trace, second) < least_rad_s:
        return highest, merit
    floor = max(floor, floors[min(second + ticks(plan, _FLOOR_LAG_S), ready - 1) & MASK])
    prominence = trace.envelope[band, second & MASK] / floor
    merit = max(merit, prominence / _PROMINENCE_OF_TWO)
    third = _highest(plan, trace, band, first, stop, highest, second)
    if third >= 0:
        merit = max(merit, trace.envelope[band, third & MASK] / floor / _PROMINENCE_OF_THREE)
    # The highest peak may be an artefact or an ectopic beat. The next is the safer guide.
    return second if prominence > _PROMINENCE_OF_THREE else highest, merit


@helper
def _highest(
    plan: Record, trace: Record, band: int, first: int, stop: int, taken: int, also_taken: int
) -> int:
    """The highest peak of an envelope that is no part of two beats already taken, or -1."""
    envelope, apart = trace.envelope[band], ticks(plan, _APART_S)
    best, height = -1, 0.0
    for tick in range(first, stop):
        value = envelope[tick & MASK]
        if value <= height or not trace.readable[tick & MASK]:
            continue
        summit = value >= max(envelope[(tick - 1) & MASK], envelope[(tick + 1) & MASK])
        if not summit or min(abs(tick - taken), abs(tick - also_taken)) <= apart:
            continue
        if not is_spike_residue(plan, trace, tick, swing(plan, trace, tick, stop)):
            best, height = tick, value
    return best


@helper
def _sharpness_rad_s(trace: Record, tick: int) -> float:
    return trace.envelope[CURVATURE, tick & MASK] / (trace.envelope[SLOPE, tick & MASK] + TINY)


@helper
def _is_qrs(plan: Record, traces: Records, leads: Records, tick: int, ready: int) -> bool:
    """Whether a wave, over all leads, is too sharp to be a P or a T wave."""
    now = (ready - 1) & MASK
    slope = curvature = sure_curvature = p_wave = TINY
    repeats, before, after = False, 0.0, 0.0
    for index in range(len(leads)):
        trace, levels = traces[index], leads[index].levels
        own, floors = trace.envelope[SLOPE, tick & MASK], trace.noise.floor
        scale = 1 / (floors[SLOPE, now] + _LEAST_FLOOR_SHARE * own + TINY) ** 2
        if trace.readable[tick & MASK]:
            slope += scale * own**2
            bend = trace.envelope[CURVATURE, tick & MASK]
            curvature += scale * bend**2
            sure_curvature += scale * max(0.0, bend - _NOISE_MULTIPLE * floors[CURVATURE, now]) ** 2
            largest_p = min(_P_WAVE_GROWTH * levels.clean_p, _P_WAVE_QRS_SHARE * levels.qrs[SLOPE])
            near, far = ticks(plan, _NEIGHBOUR_FROM_S), ticks(plan, _APART_S)
            before += scale * own * peak_envelope(trace, SLOPE, tick - far, tick - near)
            after += scale * own * _t_wave_after(trace, tick, tick + near, min(tick + far, ready))
            repeats = repeats or trace.cycle.cycle_s[now] >= SHORTEST_CYCLE_S
            p_wave += scale * own * largest_p
    if slope < p_wave:
        return math.sqrt(sure_curvature / slope) > _SHARPER_THAN_P_RAD_S
    least_rad_s = _SHARPER_THAN_T_RAD_S
    if before < _QUIET_SHARE * slope and after > _T_WAVE_SHARE * slope:
        least_rad_s = _WIDEST_QRS_RAD_S
    # In a signal that repeats itself, the sharpest wave of the cycle is the beat, however blunt.
    return repeats or math.sqrt(curvature / slope) > least_rad_s


@helper
def _t_wave_after(trace: Record, tick: int, first: int, stop: int) -> float:
    """The slope above the noise in a range, if it is blunter there than at `tick`; or 0."""
    floors = trace.noise.floor[:, (stop - 1) & MASK]
    slope = peak_envelope(trace, SLOPE, first, stop) - _NOISE_MULTIPLE * floors[SLOPE]
    bend = peak_envelope(trace, CURVATURE, first, stop) - _NOISE_MULTIPLE * floors[CURVATURE]
    return slope if max(bend, 0.0) < slope * _sharpness_rad_s(trace, tick) else 0.0
