"""What the thresholds adapt to: the size of a beat in each lead, and of what lies between."""

from ..kernels import Record, Records, helper
from ._order import slide
from ._traces import BANDS, LAST, SLOPE, WAVE, ticks

_TINY = 1e-12
# Below the median, so that large ectopic beats do not hide the usual ones.
_QUANTILE = 0.4
_QRS_REACH_S = 0.13
_P_WAVE_S = 0.32
_T_WAVE_S = 0.45


@helper
def peak_envelope(trace: Record, band: int, first: int, stop: int) -> float:
    peak = 0.0
    for tick in range(first, stop):
        if trace.envelope[band, tick & LAST] > peak:
            peak = trace.envelope[band, tick & LAST]
    return peak


@helper
def envelope_at_beat(plan: Record, trace: Record, band: int, tick: int, ready: int) -> float:
    """A lead's own peak, which need not be quite where the fused one is."""
    reach = ticks(plan, 0.025)
    return peak_envelope(trace, band, tick - reach, min(tick + reach + 1, ready))


@helper
def swing(plan: Record, trace: Record, tick: int, ready: int) -> float:
    """The wave from peak to peak around a tick."""
    reach = ticks(plan, 0.07)
    low = high = trace.band[WAVE, tick & LAST]
    for other in range(tick - reach, min(tick + reach + 1, ready + plan.envelope_reach_ticks)):
        low = min(low, trace.band[WAVE, other & LAST])
        high = max(high, trace.band[WAVE, other & LAST])
    return high - low


@helper
def follow_levels(
    plan: Record, traces: Records, leads: Records, tick: int, previous: int, ready: int
) -> None:
    """Take the beat at `tick` into the levels, and what followed `previous` into the clutter."""
    clear = ticks(plan, _QRS_REACH_S)
    # Only where P and T waves lie. Were beats missed in between to count, they would stay missed.
    p_first = max(previous + clear, tick - ticks(plan, _P_WAVE_S))
    t_stop = min(previous + ticks(plan, _T_WAVE_S), p_first)
    t_first = previous + clear if tick - previous < ticks(plan, 3.0) else t_stop
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        if not trace.seen[tick & LAST]:
            continue
        for band in range(3):
            if band == WAVE:
                value = swing(plan, trace, tick, ready)
            else:
                value = envelope_at_beat(plan, trace, band, tick, ready)
            ordered = lead.level_ordered[band]
            held = slide(lead.level_history[band], ordered, lead.count, value + _TINY)
            lead.level[band] = ordered[int(held * _QUANTILE)]
        for band in range(BANDS):
            ordered = lead.clutter_ordered[band]
            value = peak_envelope(trace, band, p_first, tick - clear)
            value = max(value, peak_envelope(trace, band, t_first, t_stop))
            held = slide(lead.clutter_history[band], ordered, lead.count, value)
            lead.clutter[band] = ordered[int(held * _QUANTILE)]
        lead.count += 1


@helper
def follow_clean_beat(plan: Record, trace: Record, lead: Record, tick: int, previous: int) -> None:
    """Keep the levels at a clean beat, and the size of the P wave before it."""
    for band in range(BANDS):
        lead.clean_level[band] = lead.level[band]
    first = max(tick - ticks(plan, _P_WAVE_S), previous + ticks(plan, _QRS_REACH_S))
    p_wave = peak_envelope(trace, SLOPE, first, tick - ticks(plan, 0.11))
    lead.p_wave += (0.25 if lead.p_wave > 0 else 1.0) * (p_wave - lead.p_wave)


@helper
def restart_levels(
    plan: Record, traces: Records, leads: Records, tick: int, ready: int, most_clutter: float
) -> None:
    """Forget the levels, and take them from the beat at `tick` alone.

    What lies around it is the first clutter, up to `most_clutter` times the beat: at a high
    rate it is the next beat.
    """
    for index in range(len(leads)):
        leads[index].count = 0
    follow_levels(plan, traces, leads, tick, tick, ready)
    clear, extent = ticks(plan, _QRS_REACH_S), ticks(plan, _T_WAVE_S)
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        for band in range(BANDS):
            before = peak_envelope(trace, band, tick - ticks(plan, _P_WAVE_S), tick - clear)
            after = peak_envelope(trace, band, tick + clear, min(tick + extent, ready))
            value = min(max(before, after), most_clutter * lead.level[band])
            lead.clutter_history[band, 0] = lead.clutter_ordered[band, 0] = value
            lead.clutter[band] = value
