"""The adaptive thresholds: how large a beat is in each lead, learned and kept up to date."""


from ._kernel import Record, Records, helper

from ._order import slide
from ._traces import BANDS, LAST, WAVE, ticks

_TINY = 1e-12


@helper
def peak_envelope(trace: Record, band: int, first: int, stop: int) -> float:
    peak = 0.0
    for tick in range(first, stop):
        peak = max(peak, trace.envelope[band, tick & LAST])
    return peak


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
    """Take the beat at `tick` into the levels, and the stretch since `previous` into the clutter."""
    reach, clear = ticks(plan, 0.025), ticks(plan, plan.clear)
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        if not trace.seen[tick & LAST]:
            continue
        for row in range(3):
            if row == WAVE:
                value = swing(plan, trace, tick, ready)
            else:
                value = peak_envelope(trace, row, tick - reach, min(tick + reach + 1, ready))
            ordered = lead.level_ordered[row]
            held = slide(lead.level_history[row], ordered, lead.count, value + _TINY)
            # Below the median, so that large ectopic beats do not hide the usual ones.
            lead.level[row] = ordered[int(held * plan.level_q)]
        first = max(previous + clear, tick - ticks(plan, 1.0))
        for band in range(BANDS):
            ordered = lead.clutter_ordered[band]
            value = peak_envelope(trace, band, first, tick - clear)
            held = slide(lead.clutter_history[band], ordered, lead.count, value)
            lead.clutter[band] = ordered[int(held * plan.clutter_q)]
        lead.count += 1


@helper
def restart_levels(plan: Record, traces: Records, leads: Records, tick: int, ready: int, most_clutter: float) -> None:
    """Forget the levels, and take them from the beat at `tick` alone."""
    for index in range(len(leads)):
        leads[index].count = 0
    follow_levels(plan, traces, leads, tick, tick, ready)
    # Until there are two beats, the clutter is what lies around this one: its P and T waves.
    clear, extent = ticks(plan, plan.clear), ticks(plan, 0.45)
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        for band in range(BANDS):
            before = peak_envelope(trace, band, tick - extent, tick - clear)
            after = peak_envelope(trace, band, tick + clear, min(tick + extent, ready))
            value = min(max(before, after), most_clutter * lead.level[band])
            lead.clutter_history[band, 0] = lead.clutter_ordered[band, 0] = value
            lead.clutter[band] = value
