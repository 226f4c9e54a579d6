"""The adaptive thresholds: how large a beat is in each lead, learned and kept up to date."""

from ._fusion import floor_index
from ._kernel import Record, Records, helper
from ._memory import RECENT
from ._order import slide
from ._traces import BANDS, CURVATURE, LAST, SLOPE, WAVE, ticks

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
def _prominence(plan: Record, trace: Record, band: int, tick: int, ready: int) -> float:
    """A peak over the noise before and after it."""
    after = min(tick + ticks(plan, 1.0), ready - 1)
    floor = max(trace.floor[band, floor_index(plan, tick, ready)], trace.floor[band, after & LAST])
    return trace.envelope[band, tick & LAST] / (floor + _TINY)


@helper
def _highest(trace: Record, first: int, stop: int, avoid: int, reach: int) -> int:
    """The tick of the highest curvature that is out of reach of `avoid`, or -1."""
    best, height = -1, 0.0
    for tick in range(first, stop):
        value = trace.envelope[CURVATURE, tick & LAST]
        if value > height and trace.seen[tick & LAST] and abs(tick - avoid) > reach:
            best, height = tick, value
    return best


@helper
def _sharpness_rad_s(trace: Record, tick: int) -> float:
    """The dominant frequency of a wave."""
    return trace.envelope[CURVATURE, tick & LAST] / (trace.envelope[SLOPE, tick & LAST] + _TINY)


@helper
def _qrs_likeness(plan: Record, trace: Record, lead: Record, tick: int, ready: int) -> float:
    """How far a peak stands out, or 0 if it may be a P or a T wave."""
    sharpness = _sharpness_rad_s(trace, tick)
    # P waves go on when the ventricles stop, as large as they were between the beats.
    known = lead.count >= RECENT // 2
    small = trace.envelope[SLOPE, tick & LAST] < 2.5 * lead.clutter_ordered[SLOPE, 0]
    if sharpness < (plan.sharp_sure if known and small else plan.sharp_min):
        return 0.0
    return max(
        _prominence(plan, trace, SLOPE, tick, ready),
        _prominence(plan, trace, CURVATURE, tick, ready),
    )


@helper
def learn(plan: Record, traces: Records, leads: Records, first: int, stop: int, ready: int) -> bool:
    """Start the levels afresh from a QRS complex in a range of ticks, if there is one."""
    chosen, best = -1, plan.learn_prom
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        tick = _highest(trace, first, stop, first - 1, 0)
        # The flank of a wave outside the range is no peak; a young floor means nothing yet.
        if tick <= first or tick >= stop - 1 or trace.floor_count < 16:
            continue
        likeness = _qrs_likeness(plan, trace, lead, tick, ready)
        # The highest peak may be an artefact or an ectopic beat. The next is a safer guide,
        # provided that it is no P or T wave.
        second = _highest(trace, first, stop, tick, ticks(plan, 0.5))
        if second >= 0 and _sharpness_rad_s(trace, second) > plan.sharp_sure:
            second_likeness = _qrs_likeness(plan, trace, lead, second, ready)
            if second_likeness > plan.learn_prom and _is_summit(trace, second):
                tick, likeness = second, max(likeness, second_likeness)
        if likeness > best:
            chosen, best = tick, likeness
    if chosen < 0:
        return False
    for index in range(len(leads)):
        leads[index].count = 0
    follow_levels(plan, traces, leads, chosen, chosen, ready)
    return True


@helper
def _is_summit(trace: Record, tick: int) -> bool:
    envelope = trace.envelope[CURVATURE]
    return envelope[tick & LAST] >= max(envelope[(tick - 1) & LAST], envelope[(tick + 1) & LAST])
