"""Which template times a beat, and when a template is begun, renewed or given up."""

import math

from ..kernels import Record, Records, helper
from ._memory import SHAPES
from ._templates import align, blend, find_peak
from ._traces import BRIDGED_TICKS, CURVATURE, LAST, SLOPE, tick_time_s

# In noise, a poor fit to a template times a beat better than its peaks do.
_FAMILIAR_FIT = 0.85
_FAMILIAR_FIT_IN_NOISE = 0.55
_MOST_NOISE_FOR_NEW_SHAPE = 0.4
_LEAD_TIMING_FIT = 0.5
_LEAD_BLENDING_FIT = 0.7
# A lead that shows its beats this clearly, and yet fits this badly, has changed.
_CHANGED_PROMINENCE = 8.0
_CHANGED_FIT = 0.6
_USE_FADING = 0.98
_ORIGIN_REACH_S = 0.02
_CUT_WEIGHT = 1e-3  # not 0, since the beat may be cut in every lead


@helper
def place_in_leads(
    plan: Record, traces: Records, leads: Records, heart: Record, beat: Record, ready: int
) -> float:
    """The fused position of a matched beat, in ticks.

    Sets the beat's `familiar` and `exact_origin`; an unfamiliar beat gets a new shape, or -1.
    """
    known = ready + plan.envelope_reach_ticks
    least_fit = _FAMILIAR_FIT + (_FAMILIAR_FIT_IN_NOISE - _FAMILIAR_FIT) * beat.noise
    beat.familiar = beat.fit > least_fit
    if beat.familiar:
        beat.exact_origin = beat.origin + _shift_by_templates(
            plan, traces, leads, heart, beat, known
        )
        return beat.exact_origin + heart.peak_ticks[beat.shape]

    offset = _offset_by_peaks(plan, traces, leads, heart, beat, ready)
    # The next beat of this shape is sought near its envelope's peak, so the origin stays there.
    reach = _ORIGIN_REACH_S * plan.tick_hz
    beat.exact_origin = beat.tick + min(max(offset, -reach), reach)
    whole = False
    for index in range(len(traces)):
        whole = whole or _is_whole(plan, traces[index], beat.tick, ready)
    if not whole:
        # It may be timed by the wrong wave, so it counts as a gap for the fused intervals.
        heart.last_blind = max(heart.last_blind, beat.tick)
    if whole and (beat.noise < _MOST_NOISE_FOR_NEW_SHAPE or beat.shape < 0):
        beat.shape = _clear_least_used(leads, heart)
        heart.peak_ticks[beat.shape] = beat.tick + offset - beat.exact_origin
    else:
        beat.shape = -1
    return beat.tick + offset


@helper
def _is_whole(plan: Record, trace: Record, tick: int, ready: int) -> bool:
    """Whether neither a gap nor the start of the signal cuts the complex at this tick.

    A template begun from a part of a complex would time all its later beats by the wrong wave.
    """
    reach, blind = plan.before_ticks, 0
    if tick_time_s(plan, tick - reach) < 0:
        return False
    for other in range(tick - reach, min(tick + reach, ready)):
        blind += trace.last_blind[other & LAST] == other
    return blind <= BRIDGED_TICKS


@helper
def _shift_by_templates(
    plan: Record, traces: Records, leads: Records, heart: Record, beat: Record, known: int
) -> float:
    """Align every lead, and return the mean of their shifts, weighted by precision."""
    total = weights = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        lead.fit = lead.shift_ticks = 0.0
        if trace.seen[beat.tick & LAST] and lead.template_beats[beat.shape] > 0:
            align(plan, trace, lead, beat.shape, beat.origin, known, heart.window)
            # A turn of the heart's axis moves a small lead most, and shows in its residual.
            weight = (lead.weight[SLOPE] + lead.weight[CURVATURE]) * lead.level[SLOPE] ** 2
            weight *= lead.fit**2 / (1.0002 - lead.fit**2)
            total += weight * lead.shift_ticks
            weights += weight
    return total / weights if weights > 0 else 0.0


@helper
def _offset_by_peaks(
    plan: Record, traces: Records, leads: Records, heart: Record, beat: Record, ready: int
) -> float:
    """From the candidate to the mean of the leads' peaks, weighted by their size.

    Each peak is moved by its lead's usual distance from the fused beat, so that the mean does
    not depend on which leads there are.
    """
    usual, known = heart.usual, ready + plan.envelope_reach_ticks
    total = weights = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        lead.fit = 0.0
        position, height = find_peak(plan, traces[index], beat.tick, known)
        weight = (lead.weight[SLOPE] + lead.weight[CURVATURE]) * height**2
        if not _is_whole(plan, traces[index], beat.tick, ready):
            weight *= _CUT_WEIGHT
        if lead.template_beats[usual] > 0 and lead.polarity[usual] * height > 0:
            position += heart.peak_ticks[usual] - lead.peak_ticks[usual]
        total += weight * (position - beat.tick)
        weights += weight
    return total / weights if weights > 0 else 0.0


@helper
def _clear_least_used(leads: Records, heart: Record) -> int:
    shape = heart.usual
    for other in range(SHAPES):
        if heart.shape_use[other] < heart.shape_use[shape]:
            shape = other
    heart.shape_use[shape] = 0.0
    for index in range(len(leads)):
        leads[index].template_beats[shape] = 0
    return shape


@helper
def place_in_lead(
    plan: Record,
    trace: Record,
    lead: Record,
    heart: Record,
    beat: Record,
    prominence: float,
    ready: int,
) -> tuple[float, float, bool]:
    """A placed beat's position and polarity in one lead, and whether it met a template there.

    The lead's template takes the beat in, unless the beat is both new to it and cut.
    """
    known, shape = ready + plan.envelope_reach_ticks, beat.shape
    matched = beat.familiar and lead.template_beats[shape] > 0
    if matched:
        lead.template_fit[shape] += 0.3 * (lead.fit - lead.template_fit[shape])
        if lead.template_fit[shape] < _CHANGED_FIT and prominence > _CHANGED_PROMINENCE:
            lead.template_beats[shape], matched = 0, False
    if matched and lead.fit > _LEAD_TIMING_FIT and plan.by_template:
        position = beat.origin + lead.shift_ticks + lead.peak_ticks[shape]
        polarity = lead.polarity[shape]
    else:
        position, height = find_peak(plan, trace, beat.tick, known)
        polarity = math.copysign(1.0, height)
    if not matched and not _is_whole(plan, trace, beat.tick, ready):
        lead.moved = True
    elif shape >= 0:
        if lead.template_beats[shape] == 0:
            lead.peak_ticks[shape], lead.polarity[shape] = position - beat.exact_origin, polarity
            lead.template_fit[shape] = 1.0
        if not matched or lead.fit > _LEAD_BLENDING_FIT:
            blend(plan, trace, lead, shape, beat.exact_origin, known, heart.window)
    return position, polarity, matched


@helper
def count_shape(heart: Record, shape: int) -> None:
    """Count a beat of this shape, which may make it the usual one."""
    if shape < 0:
        return
    for other in range(SHAPES):
        if heart.shape_use[other] > 1e-6:
            heart.shape_use[other] *= _USE_FADING
    heart.shape_use[shape] += 1
    # By a margin, or in bigeminy the two shapes would take turns at being the usual one.
    if heart.shape_use[shape] > 1.5 * heart.shape_use[heart.usual]:
        heart.usual = shape
