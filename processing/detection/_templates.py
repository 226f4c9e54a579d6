"""The running templates: timing a beat by them between ticks, and keeping them current.

All leads' templates of one shape share an origin. A lead is timed by its own samples against
its own template, and every lead then points at the same instant, so the fused time does not
move when a lead drops out.
"""

import math

from ..basics import Floats
from ..kernels import Record, helper
from ._traces import BANDS, CURVATURE, LAST, SLOPE, WAVE, copy_band, ticks

_SEARCH_S = 0.025
_RUNNING_SHARE = 0.06
_MINOR_WAVE_SHARE = 0.3
_PEAK_DRIFT_S = 0.00005  # at most, per beat


@helper
def read(trace: Record, band: int, position: float, count: int, known: int, out: Floats) -> None:
    """Read a band at `position` and the ticks after it, by six-point Lagrange interpolation.

    Ticks from `known` on have not come yet, and repeat the last that has.
    """
    whole = math.floor(position)
    part = position - whole
    left, right = (part + 2) * (part + 1), (part - 2) * (part - 3)
    middle = part * (part - 1)
    weights = (
        (part + 1) * middle * right / -120,
        (part + 2) * middle * right / 24,
        left * (part - 1) * right / -12,
        left * part * right / 12,
        left * middle * (part - 3) / -24,
        left * middle * (part - 2) / 120,
    )
    _copy_held(trace, band, whole - 2, count + 5, known, out)
    for place in range(count):
        total = 0.0
        for tap in range(6):
            total += weights[tap] * out[place + tap]
        out[place] = total


@helper
def _copy_held(trace: Record, band: int, first: int, count: int, known: int, out: Floats) -> None:
    copy_band(trace, band, first, count, out)
    for place in range(max(known - first, 0), count):
        out[place] = trace.band[band, (known - 1) & LAST]


@helper
def align(
    plan: Record, trace: Record, lead: Record, shape: int, origin: int, known: int, window: Floats
) -> None:
    """Set `lead.shift_ticks`, from `origin` to where the lead's template fits, and `lead.fit`."""
    width = plan.before_ticks + plan.after_ticks + 1
    template = lead.template[shape, SLOPE]
    first, reach = origin - plan.before_ticks, ticks(plan, _SEARCH_S)
    _copy_held(trace, SLOPE, first - reach, width + 2 * reach, known, window)
    best, shift = -math.inf, 0.0
    for lag in range(2 * reach + 1):
        product = 0.0
        for place in range(width):
            product += template[place] * window[place + lag]
        if product > best:
            best, shift = product, float(lag - reach)

    # Curvature is the band that breathing and baseline wander move least.
    shift, lead.fit = _refine(plan, trace, SLOPE, template, first, shift, known, window)
    shift, lead.fit = _refine(plan, trace, SLOPE, template, first, shift, known, window)
    fine, template = shift, lead.template[shape, CURVATURE]
    fine, fit = _refine(plan, trace, CURVATURE, template, first, fine, known, window)
    fine, fit = _refine(plan, trace, CURVATURE, template, first, fine, known, window)
    lead.shift_ticks = fine if fit > 0.7 else shift


@helper
def _refine(
    plan: Record,
    trace: Record,
    band: int,
    template: Floats,
    first: int,
    shift: float,
    known: int,
    window: Floats,
) -> tuple[float, float]:
    """One Gauss-Newton step on the shift, with the beat's size left free; also the correlation."""
    width = plan.before_ticks + plan.after_ticks + 1
    read(trace, band, first + shift, width, known, window)
    both = own = other = own_rate = other_rate = 0.0
    rate_rate = 0.0
    for place in range(2, width - 2):
        rate = _rate(template, place)
        both += template[place] * window[place]
        own += template[place] ** 2
        other += window[place] ** 2
        own_rate += template[place] * rate
        other_rate += window[place] * rate
        rate_rate += rate * _rate(window, place)
    if both <= 0:
        return shift, 0.0
    step = (both / own * own_rate - other_rate) / rate_rate if rate_rate > 0 else 0.0
    return shift + min(0.5, max(-0.5, step)), both / math.sqrt(own * other)


@helper
def _rate(signal: Floats, place: int) -> float:
    """The change per tick, from five points."""
    near, far = signal[place + 1] - signal[place - 1], signal[place + 2] - signal[place - 2]
    return (8 * near - far) / 12


@helper
def find_peak(plan: Record, trace: Record, tick: int, known: int) -> tuple[float, float]:
    """The position and the signed height of a complex's main wave, without a template."""
    reach = ticks(plan, 0.085)
    wave = trace.band[WAVE]
    first, last = tick - reach, min(tick + ticks(plan, 0.06), known - 2)
    # The baseline has been removed, but what is left of a wander shows just before the beat.
    near, far = wave[(first - ticks(plan, 0.02)) & LAST], wave[(first - ticks(plan, 0.12)) & LAST]
    level = max(min(near, far), min(max(near, far), 0.0))
    high = low = tick
    for other in range(first, last + 1):
        if wave[other & LAST] > wave[high & LAST]:
            high = other
        if wave[other & LAST] < wave[low & LAST]:
            low = other
    # Of an R and an S wave of like size the earlier is taken, whichever way up the lead is.
    early, late = min(high, low), max(high, low)
    early_size, late_size = abs(wave[early & LAST] - level), abs(wave[late & LAST] - level)
    peak = early if early_size > 0.6 * late_size else late
    offset = _vertex(wave[(peak - 1) & LAST], wave[peak & LAST], wave[(peak + 1) & LAST])
    return peak + offset, float(wave[peak & LAST] - level)


@helper
def _vertex(before: float, here: float, after: float) -> float:
    """Where the parabola through three points turns, within a tick of the middle one."""
    bend = before - 2 * here + after
    return min(1.0, max(-1.0, (before - after) / (2 * bend))) if bend != 0 else 0.0


@helper
def blend(
    plan: Record, trace: Record, lead: Record, shape: int, origin: float, known: int, window: Floats
) -> None:
    """Take the beat at `origin` into a lead's template: a mean at first, then a running one."""
    width = plan.before_ticks + plan.after_ticks + 1
    lead.template_beats[shape] += 1
    share = max(1 / lead.template_beats[shape], _RUNNING_SHARE)
    for band in range(3):
        template = lead.template[shape, band]
        read(trace, band, origin - plan.before_ticks, width, known, window)
        for place in range(width):
            template[place] += share * (window[place] - template[place])

    for band in range(BANDS):
        level = lead.template_level[shape, band]
        lead.template_level[shape, band] = level + share * (lead.level[band] - level)

    _follow_peak(plan, lead, shape)


@helper
def _follow_peak(plan: Record, lead: Record, shape: int) -> None:
    """Keep the lead's peak on that of its template, too slowly to show in an RR interval.

    If it is left on a minor wave, it jumps to the main one, and `lead.moved` says so.
    """
    width = plan.before_ticks + plan.after_ticks + 1
    wave = lead.template[shape, WAVE]
    place = min(max(int(plan.before_ticks + lead.peak_ticks[shape] + 0.5), 1), width - 2)
    main = place
    for other in range(1, width - 1):
        main = other if abs(wave[other]) > abs(wave[main]) else main
    minor = lead.polarity[shape] * wave[place] < _MINOR_WAVE_SHARE * abs(wave[main])
    if minor and 1 < main < width - 2 and lead.template_beats[shape] >= 8 and lead.fit > 0.9:
        offset = _vertex(wave[main - 1], wave[main], wave[main + 1])
        lead.peak_ticks[shape] = main + offset - plan.before_ticks
        lead.polarity[shape], lead.moved = math.copysign(1.0, wave[main]), True
        return
    if lead.polarity[shape] * (2 * wave[place] - wave[place - 1] - wave[place + 1]) <= 0:
        return
    target = place + _vertex(wave[place - 1], wave[place], wave[place + 1])
    error = target - plan.before_ticks - lead.peak_ticks[shape]
    most = _PEAK_DRIFT_S * plan.tick_hz
    lead.peak_ticks[shape] += min(most, max(-most, 0.05 * error))
