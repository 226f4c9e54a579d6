"""What follows the decision for a beat: its time in each lead, its rows, and learning from it."""

import math

import numpy as np

from .._arrays import Floats
from ._fusion import floor_index, weigh
from ._kernel import Record, Records, helper
from ._levels import follow_levels, peak_envelope
from ._matching import match
from ._memory import SHAPES
from ._rhythm import follow_rhythm
from ._templates import align, blend, find_peak
from ._traces import BANDS, CURVATURE, LAST, SLOPE, tick_time_s, ticks

COLUMNS = 7
"""A row is: lead (their count for fused), time_s, emitted_s, rr_ms, amplitude, quality and
similarity. NaN is unknown."""


@helper
def accept(
    plan: Record,
    traces: Records,
    leads: Records,
    heart: Record,
    beat: Record,
    ready: int,
    emitted_s: float,
    rows: Floats,
) -> int:
    """Write a beat's rows, fused first, from the top of `rows`, and return how many."""
    known = ready + plan.envelope_reach_ticks
    follow_levels(plan, traces, leads, beat.tick, heart.last.tick, ready)
    weigh(plan, traces, leads, beat.tick, ready)
    match(plan, traces, leads, heart, beat, ready)
    similarity = beat.usual_fit if beat.shape >= 0 else 1.0
    noise = beat.noise
    familiar = beat.fit > plan.a_fit - plan.a_fit_n * noise
    if familiar:
        origin = _time_by_template(plan, traces, leads, heart, beat, ready)
        position = origin + heart.peak_ticks[beat.shape]
    else:
        position = _time_by_peaks(plan, traces, leads, beat, known)
        # The next beat of this shape is sought near its envelope's peak, so the origin stays there.
        origin = beat.tick + min(max(position - beat.tick, -0.02 * plan.tick_hz), 0.02 * plan.tick_hz)
        beat.shape = _new_shape(leads, heart) if noise < plan.a_new or beat.shape < 0 else -1
        if beat.shape >= 0:
            heart.peak_ticks[beat.shape] = position - origin

    count = 1
    amplitude = quality = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        row = rows[count]
        if _lead_beat(plan, trace, lead, heart, beat, origin, familiar, ready, row):
            row[0], row[2] = index, emitted_s
            row[6] = lead.fit if familiar and beat.shape == heart.usual else similarity
            count += 1
            quality = max(quality, row[5])
            amplitude = (
                row[4] if abs(row[4]) * row[5] > abs(amplitude) * quality * 0.999 else amplitude
            )
    time_s = rows[1, 1] if len(leads) == 1 and count == 2 else tick_time_s(plan, position)
    time_s = max(time_s, 0.0)
    whole = heart.beats > 0 and heart.last_blind < heart.last.tick
    rr_ms = 1000 * (time_s - heart.last_s) if whole and heart.untold < heart.beats else np.nan
    row = rows[0]
    row[0], row[1], row[2], row[3] = len(leads), time_s, emitted_s, rr_ms
    row[4], row[5], row[6] = amplitude, quality, similarity

    interval_s = (beat.tick - heart.last.tick) / plan.tick_hz
    if whole:
        follow_rhythm(heart, interval_s)
    _count_shape(plan, heart, beat.shape)
    heart.last.tick, heart.last.interval_s = beat.tick, interval_s
    heart.last.size, heart.last.sharp = beat.size, beat.sharp
    doubtful = beat.prominence < plan.d_prom and beat.fit < plan.d_fit
    heart.doubt += plan.d_rate * (doubtful - heart.doubt)
    if heart.doubt > plan.d_max:
        heart.learned = False
    heart.last_s = time_s
    heart.beats += 1
    return count


@helper
def _time_by_template(
    plan: Record, traces: Records, leads: Records, heart: Record, beat: Record, ready: int
) -> float:
    """Align every lead, and return the fused position: their mean, weighted by precision."""
    known = ready + plan.envelope_reach_ticks
    total = weights = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        lead.fit = lead.shift_ticks = 0.0
        if trace.seen[beat.tick & LAST] and lead.template_beats[beat.shape] > 0:
            align(plan, trace, lead, beat.shape, beat.origin, known, heart.window)
            weight = (lead.weight[SLOPE] + lead.weight[CURVATURE]) * lead.fit**2
            weight *= lead.level[SLOPE] ** plan.f_pow / (1 + plan.f_eps - lead.fit**2)
            total += weight * lead.shift_ticks
            weights += weight
    return beat.origin + (total / weights if weights > 0 else 0.0)


@helper
def _time_by_peaks(
    plan: Record, traces: Records, leads: Records, beat: Record, known: int
) -> float:
    """The fused position of a beat that fits no template: a mean of the leads' peaks."""
    total = weights = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        lead.fit = 0.0
        position, height = find_peak(plan, traces[index], beat.tick, known)
        weight = (lead.weight[SLOPE] + lead.weight[CURVATURE]) * height**2
        total += weight * (position - beat.tick)
        weights += weight
    return beat.tick + (total / weights if weights > 0 else 0.0)


@helper
def _new_shape(leads: Records, heart: Record) -> int:
    """Clear the least used template."""
    shape = 0
    for other in range(SHAPES):
        if heart.shape_use[other] < heart.shape_use[shape]:
            shape = other
    heart.shape_use[shape] = 0.0
    for index in range(len(leads)):
        leads[index].template_beats[shape] = 0
    return shape


@helper
def _count_shape(plan: Record, heart: Record, shape: int) -> None:
    if shape < 0:
        return
    for other in range(SHAPES):
        if heart.shape_use[other] > 1e-6:
            heart.shape_use[other] *= plan.a_fade
    heart.shape_use[shape] += 1
    # By a margin, or in bigeminy the two shapes would take turns at being the usual one.
    if heart.shape_use[shape] > 1.5 * heart.shape_use[heart.usual]:
        heart.usual = shape


@helper
def _lead_beat(
    plan: Record,
    trace: Record,
    lead: Record,
    heart: Record,
    beat: Record,
    origin: float,
    familiar: bool,
    ready: int,
    row: Floats,
) -> bool:
    """Learn from one lead's view of the beat, and fill its row if the lead shows the beat."""
    if not trace.seen[beat.tick & LAST]:
        return False
    known, shape, reach = ready + plan.envelope_reach_ticks, beat.shape, ticks(plan, 0.025)
    prominence = 0.0
    for band in range(BANDS):
        peak = peak_envelope(trace, band, beat.tick - reach, min(beat.tick + reach + 1, ready))
        floor = trace.floor[band, floor_index(plan, beat.tick, ready)]
        prominence = max(prominence, peak / (floor + 0.01 * lead.level[band]))

    matched = familiar and lead.template_beats[shape] > 0
    if matched:
        lead.template_fit[shape] += 0.3 * (lead.fit - lead.template_fit[shape])
        # A lead that is clear and yet keeps missing its template has changed.
        if lead.template_fit[shape] < 0.6 and prominence > 8:
            lead.template_beats[shape], matched = 0, False
    if matched and lead.fit > 0.5 and plan.by_template:
        position = beat.origin + lead.shift_ticks + lead.peak_ticks[shape]
        polarity = lead.polarity[shape]
    else:
        position, height = find_peak(plan, trace, beat.tick, known)
        polarity = math.copysign(1.0, height)
    if shape >= 0:
        if lead.template_beats[shape] == 0:
            lead.peak_ticks[shape], lead.polarity[shape] = position - origin, polarity
            lead.template_fit[shape] = 1.0
        if not matched or lead.fit > plan.a_blend:
            blend(plan, trace, lead, shape, origin, known, heart.window)

    quality = min(1.0, max(0.0, math.log(prominence / 2.5 + 1e-9) / math.log(5.0)))
    quality *= lead.fit**2 if matched else quality
    lead.quality += (0.25 if lead.last_number >= 0 else 1.0) * (quality - lead.quality)
    if quality > 0.75:
        first = max(beat.tick - ticks(plan, 0.32), heart.last.tick + ticks(plan, plan.clear))
        p_wave = peak_envelope(trace, SLOPE, first, beat.tick - ticks(plan, 0.11))
        lead.p_wave += (0.25 if lead.p_wave > 0 else 1.0) * (p_wave - lead.p_wave)
    if prominence < 3 and not (lead.fit > 0.8 and prominence > 1.5):
        return False

    tick = int(position + 0.5)
    crest = 0.0
    for other in range(tick - 2, min(tick + 3, known)):
        crest = max(crest, polarity * trace.crest[other & LAST])
    lead.amplitude += 0.25 * (crest - lead.amplitude)
    time_s = max(tick_time_s(plan, position), 0.0)
    whole = lead.last_number == heart.beats - 1 and heart.untold < heart.beats
    whole = whole and trace.last_blind[beat.tick & LAST] < heart.last.tick
    row[1], row[3] = time_s, 1000 * (time_s - lead.last_s) if whole else np.nan
    row[4], row[5] = polarity * crest, quality
    lead.last_s, lead.last_number = time_s, heart.beats
    return True


@helper
def follow_blindness(traces: Records, heart: Record, first: int, stop: int) -> None:
    """Note the latest tick of a range at which no lead could be read."""
    for tick in range(first, stop):
        blind = True
        for index in range(len(traces)):
            blind = blind and traces[index].last_blind[tick & LAST] == tick
        if blind:
            heart.last_blind = tick
