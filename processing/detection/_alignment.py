"""Where a complex lies in one lead, between ticks: by a template, or by its main peak."""

import math

from ..basics import Floats
from ..kernels import Record, helper
from ._order import vertex
from ._pass_plan import ticks
from ._records import CURVATURE, MASK, SLOPE, WAVE
from ._traces import copy_band

# One lead's best fit lies this close to that of all leads together.
_SEARCH_S = 0.025
# In ticks. The coarse search has found the nearest tick, so a longer step is due to noise.
_LONGEST_STEP = 0.5
# Curvature is the band that breathing and wander move least, but noise spoils it first. It
# gives the time only if it fits this well.
_LEAST_CURVATURE_FIT = 0.7

# The main peak is sought further before the envelope's peak than after it, where the ST segment is.
_PEAK_BEFORE_S = 0.085
_PEAK_AFTER_S = 0.06
# What is left of a wander shows at these times before that search, on either side of the P wave.
_NEAR_LEVEL_S = 0.02
_FAR_LEVEL_S = 0.12
# Of an R and an S wave the earlier is taken, whichever way up the lead is, if it has this share
# of the later one's size.
_EARLIER_WAVE_SHARE = 0.6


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
        out[place] = trace.band[band, (known - 1) & MASK]


@helper
def align(
    plan: Record, trace: Record, bands: Floats, origin: int, known: int, window: Floats
) -> tuple[float, float]:
    """The shift from `origin` to where a template (bands x ticks) fits, and its correlation."""
    width = plan.before_ticks + plan.after_ticks + 1
    template = bands[SLOPE]
    first, reach = origin - plan.before_ticks, ticks(plan, _SEARCH_S)
    _copy_held(trace, SLOPE, first - reach, width + 2 * reach, known, window)
    best, shift = -math.inf, 0.0
    for lag in range(2 * reach + 1):
        product = 0.0
        for place in range(width):
            product += template[place] * window[place + lag]
        if product > best:
            best, shift = product, float(lag - reach)

    # Two steps on the slope, and from there two on the curvature.
    fine = shift
    fit = fine_fit = 0.0
    for step in range(4):
        band = SLOPE if step < 2 else CURVATURE
        fine, fine_fit = _refine(plan, trace, band, bands[band], first, fine, known, window)
        if band == SLOPE:
            shift, fit = fine, fine_fit
    return fine if fine_fit > _LEAST_CURVATURE_FIT else shift, fit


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
    return shift + min(_LONGEST_STEP, max(-_LONGEST_STEP, step)), both / math.sqrt(own * other)


@helper
def _rate(signal: Floats, place: int) -> float:
    """The change per tick, from five points."""
    near, far = signal[place + 1] - signal[place - 1], signal[place + 2] - signal[place - 2]
    return (8 * near - far) / 12


@helper
def find_peak(plan: Record, trace: Record, tick: int, known: int) -> tuple[float, float]:
    """The position and the signed height of a complex's main wave, without a template."""
    wave = trace.band[WAVE]
    first = tick - ticks(plan, _PEAK_BEFORE_S)
    last = min(tick + ticks(plan, _PEAK_AFTER_S), known - 2)
    near = wave[(first - ticks(plan, _NEAR_LEVEL_S)) & MASK]
    far = wave[(first - ticks(plan, _FAR_LEVEL_S)) & MASK]
    level = max(min(near, far), min(max(near, far), 0.0))
    high = low = tick
    for other in range(first, last + 1):
        if wave[other & MASK] > wave[high & MASK]:
            high = other
        if wave[other & MASK] < wave[low & MASK]:
            low = other
    early, late = min(high, low), max(high, low)
    early_size, late_size = abs(wave[early & MASK] - level), abs(wave[late & MASK] - level)
    peak = early if early_size > _EARLIER_WAVE_SHARE * late_size else late
    offset = vertex(wave[(peak - 1) & MASK], wave[peak & MASK], wave[(peak + 1) & MASK])
    return peak + float(offset), float(wave[peak & MASK] - level)
