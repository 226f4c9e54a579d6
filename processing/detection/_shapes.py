"""The shapes of the recent beats: which one a beat has, and the fused time that this gives it."""

import numpy as np

from ..kernels import Record, Records, helper
from ._alignment import align, find_peak
from ._fusion import lead_share
from ._gaps import is_whole
from ._records import MASK, SHAPES, SLOPE, WIDTH
from ._templates import forget_template

# A beat that fits a template this well has its shape. In noise, a poor fit to a template still
# times a beat better than its peaks do.
_FAMILIAR_FIT = 0.85
_FAMILIAR_FIT_IN_NOISE = 0.55
# In more noise than this, an unfamiliar beat is more likely spoilt than of a new shape.
_MOST_NOISE_FOR_NEW_SHAPE = 0.4
# The next beat of a shape is sought near its envelope's peak, so the origin stays this close to it.
_ORIGIN_REACH_S = 0.02
# The weight of a lead in which a gap cuts the beat. It is not 0, since that may be every lead.
_CUT_WEIGHT = 1e-3
# 1 and the least residual that is believed, so that no lead's weight is infinite.
_PERFECT_FIT = 1.0002

# The count of a shape's beats fades over about 50 beats, but never to the 0 of an unused shape.
_USE_FADING = 0.98
_LEAST_USE = 1e-6
# A shape becomes the usual one by this margin, or in bigeminy two shapes would take turns.
_USUAL_MARGIN = 1.5

SHAPE_BANK = np.dtype(
    [
        ("use", "f8", SHAPES),  # a fading count of the beats of each shape
        ("fused_peak_ticks", "f8", SHAPES),  # the fused beat, from the templates' origin
        ("usual", "i8"),
        # The beat in hand.
        ("beat_shape", "i8"),  # -1 if it has none
        ("familiar", "?"),  # it fits well enough to be timed by the templates
        ("cut", "?"),  # it is new and cut in every lead, so may be timed by the wrong wave
        ("exact_origin", "f8"),  # in ticks
        ("fused_position", "f8"),
        ("search_window", "f8", 2 * WIDTH),  # scratch
    ],
    align=True,
)
LEAD_PLACEMENT = np.dtype([("shift_ticks", "f8"), ("lead_fit", "f8")], align=True)
"""Where the beat in hand fits a lead's template, from its matched origin, and how well."""


@helper
def place_beat(
    plan: Record, traces: Records, leads: Records, shapes: Record, beat: Record, ready: int
) -> None:
    """Give a matched beat its shape, which may be a new one, and its fused position."""
    least_fit = _FAMILIAR_FIT + (_FAMILIAR_FIT_IN_NOISE - _FAMILIAR_FIT) * beat.noise
    shapes.familiar, shapes.cut = beat.match.fit > least_fit, False
    if shapes.familiar:
        shapes.beat_shape = beat.match.template
        shift = _shift_by_templates(plan, traces, leads, shapes, beat, ready)
        shapes.exact_origin = beat.match.origin + shift
        shapes.fused_position = shapes.exact_origin + shapes.fused_peak_ticks[shapes.beat_shape]
        return

    offset = _offset_by_peaks(plan, traces, leads, shapes, beat, ready)
    reach = _ORIGIN_REACH_S * plan.tick_hz
    shapes.exact_origin = beat.tick + min(max(offset, -reach), reach)
    shapes.fused_position = beat.tick + offset
    shapes.beat_shape, shapes.cut = -1, True
    for index in range(len(traces)):
        shapes.cut = shapes.cut and not is_whole(plan, traces[index], beat.tick, ready)
    if not shapes.cut and (beat.noise < _MOST_NOISE_FOR_NEW_SHAPE or beat.match.template < 0):
        shapes.beat_shape = _clear_least_used(leads, shapes)
        shapes.fused_peak_ticks[shapes.beat_shape] = shapes.fused_position - shapes.exact_origin


@helper
def _shift_by_templates(
    plan: Record, traces: Records, leads: Records, shapes: Record, beat: Record, ready: int
) -> float:
    """Align every lead, and return the mean of their shifts, weighted by precision."""
    known, shape = ready + plan.envelope_reach_ticks, shapes.beat_shape
    total = weights = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        shift = fit = 0.0
        if trace.readable[beat.tick & MASK] and lead.templates.beats[shape] > 0:
            bands = lead.templates.bands[shape]
            shift, fit = align(plan, trace, bands, beat.match.origin, known, shapes.search_window)
            # A turn of the heart's axis moves a small lead most, and shows in its residual.
            weight = lead_share(lead) * lead.levels.qrs[SLOPE] ** 2
            weight *= fit**2 / (_PERFECT_FIT - fit**2)
            total += weight * shift
            weights += weight
        lead.placement.shift_ticks, lead.placement.lead_fit = shift, fit
    return total / weights if weights > 0 else 0.0


@helper
def _offset_by_peaks(
    plan: Record, traces: Records, leads: Records, shapes: Record, beat: Record, ready: int
) -> float:
    """From the candidate to the mean of the leads' peaks, weighted by their size.

    Each peak is moved by its lead's usual distance from the fused beat, so that the mean does
    not depend on which leads there are.
    """
    usual, known = shapes.usual, ready + plan.envelope_reach_ticks
    total = weights = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        lead.placement.lead_fit = 0.0
        position, height = find_peak(plan, traces[index], beat.tick, known)
        weight = lead_share(lead) * height**2
        if not is_whole(plan, traces[index], beat.tick, ready):
            weight *= _CUT_WEIGHT
        if lead.templates.beats[usual] > 0 and lead.templates.polarity[usual] * height > 0:
            position += shapes.fused_peak_ticks[usual] - lead.templates.peak_ticks[usual]
        total += weight * (position - beat.tick)
        weights += weight
    return total / weights if weights > 0 else 0.0


@helper
def _clear_least_used(leads: Records, shapes: Record) -> int:
    shape = shapes.usual
    for other in range(SHAPES):
        if shapes.use[other] < shapes.use[shape]:
            shape = other
    shapes.use[shape] = 0.0
    for index in range(len(leads)):
        forget_template(leads[index].templates, shape)
    return shape


@helper
def count_shape(shapes: Record) -> None:
    """Count the beat in hand, which may make its shape the usual one."""
    shape = shapes.beat_shape
    if shape < 0:
        return
    for other in range(SHAPES):
        if shapes.use[other] > _LEAST_USE:
            shapes.use[other] *= _USE_FADING
    shapes.use[shape] += 1
    if shapes.use[shape] > _USUAL_MARGIN * shapes.use[shapes.usual]:
        shapes.usual = shape


@helper
def forget_shapes(shapes: Record) -> None:
    for shape in range(SHAPES):
        shapes.use[shape] = 0.0
