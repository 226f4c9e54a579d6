"""Each lead's running templates: the time that they give a beat, and keeping them current.

All leads' templates of one shape share an origin. A lead is timed by its own samples against
its own template, and every lead then points at the same instant, so the fused time does not
move when a lead drops out.
"""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, helper
from ._alignment import find_peak, read
from ._gaps import is_whole
from ._order import vertex
from ._records import BANDS, SHAPES, WAVE, WIDTH

# With a worse fit than these, a template does not time the beat, or does not take it in.
_TIMING_FIT = 0.5
_BLENDING_FIT = 0.7
# A lead that shows its beats this clearly, and yet fits this badly, has changed.
_CHANGED_PROMINENCE = 8.0
_CHANGED_FIT = 0.6
# The share of each beat in the running fit, so that one odd beat does not count as a change.
_FIT_SHARE = 0.3
# A template is the mean of about the last 16 beats, which is several breaths.
_RUNNING_SHARE = 0.06

# A lead's peak follows that of its template by this share of the distance, and by so little in
# one beat that no RR interval shows it.
_PEAK_DRIFT_SHARE = 0.05
_PEAK_DRIFT_S = 0.00005
# The peak jumps if its wave has sunk under this share of the main one, in a template of so many
# beats that fits so well: noise then cannot be the cause.
_MINOR_WAVE_SHARE = 0.3
_JUMP_BEATS = 8
_JUMP_FIT = 0.9

TEMPLATES = np.dtype(
    [
        ("bands", "f8", (SHAPES, 3, WIDTH)),
        ("beats", "i8", SHAPES),
        ("level", "f8", (SHAPES, BANDS)),  # the lead's QRS level while the template was made
        ("running_fit", "f8", SHAPES),
        ("peak_ticks", "f8", SHAPES),  # the lead's own peak, from the template's origin
        ("polarity", "f8", SHAPES),
        ("moves", "?"),  # the next beat may be timed by another wave than this one was
        # The beat in hand.
        ("position", "f8"),  # in ticks
        ("sign", "f8"),
        ("matched", "?"),  # it met a template in this lead
        ("moved", "?"),  # it may be timed by another wave than the previous beat was
        ("window", "f8", WIDTH + 8),  # scratch
    ],
    align=True,
)


@helper
def forget_template(templates: Record, shape: int) -> None:
    templates.beats[shape] = 0


@helper
def time_in_lead(
    plan: Record,
    trace: Record,
    lead: Record,
    placed: Record,
    beat: Record,
    prominence: float,
    ready: int,
) -> None:
    """Find a placed beat's position in one lead.

    The lead's template takes the beat in, unless the beat is both new to it and cut by a gap.
    """
    templates, fit = lead.templates, lead.placement.lead_fit
    known, shape = ready + plan.envelope_reach_ticks, placed.beat_shape
    templates.moved, templates.moves = templates.moves, False
    matched = placed.familiar and templates.beats[shape] > 0
    if matched:
        templates.running_fit[shape] += _FIT_SHARE * (fit - templates.running_fit[shape])
        if templates.running_fit[shape] < _CHANGED_FIT and prominence > _CHANGED_PROMINENCE:
            templates.beats[shape], matched = 0, False
    if matched and fit > _TIMING_FIT and plan.by_template:
        position = beat.match.origin + lead.placement.shift_ticks + templates.peak_ticks[shape]
        sign = templates.polarity[shape]
    else:
        position, height = find_peak(plan, trace, beat.tick, known)
        sign = math.copysign(1.0, height)
    templates.position, templates.sign, templates.matched = position, sign, matched

    if not matched and not is_whole(plan, trace, beat.tick, ready):
        templates.moves = True
    elif shape >= 0:
        if templates.beats[shape] == 0:
            templates.peak_ticks[shape] = position - placed.exact_origin
            templates.polarity[shape], templates.running_fit[shape] = sign, 1.0
        if not matched or fit > _BLENDING_FIT:
            _blend(plan, trace, lead, shape, placed.exact_origin, known)
            _follow_peak(plan, templates, shape, fit)


@helper
def _blend(
    plan: Record, trace: Record, lead: Record, shape: int, origin: float, known: int
) -> None:
    """Take the beat at `origin` into a lead's template: a mean at first, then a running one."""
    templates, width = lead.templates, plan.before_ticks + plan.after_ticks + 1
    window: Floats = templates.window
    templates.beats[shape] += 1
    share = max(1 / templates.beats[shape], _RUNNING_SHARE)
    for band in range(3):
        template = templates.bands[shape, band]
        read(trace, band, origin - plan.before_ticks, width, known, window)
        for place in range(width):
            template[place] += share * (window[place] - template[place])
    for band in range(BANDS):
        level = templates.level[shape, band]
        templates.level[shape, band] = level + share * (lead.levels.qrs[band] - level)


@helper
def _follow_peak(plan: Record, templates: Record, shape: int, fit: float) -> None:
    """Keep the lead's peak on that of its template. From a minor wave, it jumps to the main one."""
    width = plan.before_ticks + plan.after_ticks + 1
    wave, polarity = templates.bands[shape, WAVE], templates.polarity[shape]
    place = min(max(int(plan.before_ticks + templates.peak_ticks[shape] + 0.5), 1), width - 2)
    main = place
    for other in range(1, width - 1):
        main = other if abs(wave[other]) > abs(wave[main]) else main
    minor = polarity * wave[place] < _MINOR_WAVE_SHARE * abs(wave[main])
    if minor and 1 < main < width - 2 and templates.beats[shape] >= _JUMP_BEATS and fit > _JUMP_FIT:
        offset = vertex(wave[main - 1], wave[main], wave[main + 1])
        templates.peak_ticks[shape] = main + offset - plan.before_ticks
        templates.polarity[shape], templates.moves = math.copysign(1.0, wave[main]), True
        return
    if polarity * (2 * wave[place] - wave[place - 1] - wave[place + 1]) <= 0:
        return
    target = place + vertex(wave[place - 1], wave[place], wave[place + 1])
    error = target - plan.before_ticks - templates.peak_ticks[shape]
    most = _PEAK_DRIFT_S * plan.tick_hz
    templates.peak_ticks[shape] += min(most, max(-most, _PEAK_DRIFT_SHARE * error))
