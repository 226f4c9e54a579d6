"""What the thresholds adapt to: the size of a beat in each lead, and that of its P and T waves."""

import numpy as np

from ..kernels import Record, Records, helper
from ._order import slide
from ._pass_plan import ticks
from ._records import BANDS, MASK, RECENT, SLOPE, TINY, WAVE
from ._traces import peak_envelope

# Below the median, so that large ectopic beats do not hide the usual ones.
_QUANTILE = 0.4
# A lead's envelope peaks this close to the fused one, and its R and S waves this close.
_OWN_PEAK_REACH_S = 0.025
_SWING_REACH_S = 0.07
# The envelope of a wide QRS complex has died away this far from its peak.
_QRS_REACH_S = 0.13
# A P wave lies between these times before its beat, and a T wave within this time after it.
_P_WAVE_FROM_S = 0.32
_P_WAVE_UNTIL_S = 0.11
_T_WAVE_UNTIL_S = 0.45
# The T wave of a beat longer ago than this says nothing about the present signal.
_T_WAVE_KEPT_S = 3.0
# The share of each clean beat in the running size of the P wave.
_P_WAVE_SHARE = 0.25

LEVELS = np.dtype(
    [
        ("count", "i8"),  # beats measured since the levels were learned
        # Rows: the slope envelope, the curvature envelope, the wave from peak to peak.
        ("qrs_history", "f8", (3, RECENT)),
        ("qrs_ordered", "f8", (3, RECENT)),
        ("qrs", "f8", 3),  # of a beat; 0 if unknown
        ("p_and_t_history", "f8", (BANDS, RECENT)),
        ("p_and_t_ordered", "f8", (BANDS, RECENT)),
        ("p_and_t", "f8", BANDS),  # the larger of the P and the T wave
        # From clean beats alone, so that noise cannot falsify them; 0 if unknown.
        ("clean_qrs", "f8", BANDS),
        ("clean_p", "f8"),  # the slope envelope just before a beat
    ],
    align=True,
)


@helper
def envelope_at_beat(plan: Record, trace: Record, band: int, tick: int, ready: int) -> float:
    """A lead's own peak, which need not be quite where the fused one is."""
    reach = ticks(plan, _OWN_PEAK_REACH_S)
    return peak_envelope(trace, band, tick - reach, min(tick + reach + 1, ready))


@helper
def swing(plan: Record, trace: Record, tick: int, ready: int) -> float:
    """The wave from peak to peak around a tick."""
    reach = ticks(plan, _SWING_REACH_S)
    low = high = trace.band[WAVE, tick & MASK]
    for other in range(tick - reach, min(tick + reach + 1, ready + plan.envelope_reach_ticks)):
        low = min(low, trace.band[WAVE, other & MASK])
        high = max(high, trace.band[WAVE, other & MASK])
    return high - low


@helper
def follow_levels(
    plan: Record, traces: Records, leads: Records, tick: int, previous: int, ready: int
) -> None:
    """Measure the beat at `tick`, its P wave, and the T wave of the beat at `previous`."""
    clear = ticks(plan, _QRS_REACH_S)
    # Only where P and T waves lie. Were beats missed in between to count, they would stay missed.
    p_first = max(previous + clear, tick - ticks(plan, _P_WAVE_FROM_S))
    t_stop = min(previous + ticks(plan, _T_WAVE_UNTIL_S), p_first)
    t_first = previous + clear if tick - previous < ticks(plan, _T_WAVE_KEPT_S) else t_stop
    for index in range(len(leads)):
        trace, levels = traces[index], leads[index].levels
        if not trace.readable[tick & MASK]:
            continue
        for band in range(3):
            if band == WAVE:
                value = swing(plan, trace, tick, ready)
            else:
                value = envelope_at_beat(plan, trace, band, tick, ready)
            ordered = levels.qrs_ordered[band]
            held = slide(levels.qrs_history[band], ordered, levels.count, value + TINY)
            levels.qrs[band] = ordered[int(held * _QUANTILE)]
        for band in range(BANDS):
            ordered = levels.p_and_t_ordered[band]
            value = peak_envelope(trace, band, p_first, tick - clear)
            value = max(value, peak_envelope(trace, band, t_first, t_stop))
            held = slide(levels.p_and_t_history[band], ordered, levels.count, value)
            levels.p_and_t[band] = ordered[int(held * _QUANTILE)]
        levels.count += 1


@helper
def follow_clean_beat(
    plan: Record, trace: Record, levels: Record, tick: int, previous: int
) -> None:
    """Keep the levels at a clean beat, and the size of the P wave before it."""
    for band in range(BANDS):
        levels.clean_qrs[band] = levels.qrs[band]
    first = max(tick - ticks(plan, _P_WAVE_FROM_S), previous + ticks(plan, _QRS_REACH_S))
    p_wave = peak_envelope(trace, SLOPE, first, tick - ticks(plan, _P_WAVE_UNTIL_S))
    levels.clean_p += (_P_WAVE_SHARE if levels.clean_p > 0 else 1.0) * (p_wave - levels.clean_p)


@helper
def restart_levels(
    plan: Record, traces: Records, leads: Records, tick: int, ready: int, most_p_and_t: float
) -> None:
    """Forget the levels, and take them from the beat at `tick` alone.

    What lies around it is taken for its P and T waves, but only up to `most_p_and_t` times the
    beat, because at a high rate it is the next beat.
    """
    for index in range(len(leads)):
        leads[index].levels.count = 0
    follow_levels(plan, traces, leads, tick, tick, ready)
    clear, extent = ticks(plan, _QRS_REACH_S), ticks(plan, _T_WAVE_UNTIL_S)
    for index in range(len(leads)):
        trace, levels = traces[index], leads[index].levels
        for band in range(BANDS):
            before = peak_envelope(trace, band, tick - ticks(plan, _P_WAVE_FROM_S), tick - clear)
            after = peak_envelope(trace, band, tick + clear, min(tick + extent, ready))
            value = min(max(before, after), most_p_and_t * levels.qrs[band])
            levels.p_and_t_history[band, 0] = levels.p_and_t_ordered[band, 0] = value
            levels.p_and_t[band] = value
