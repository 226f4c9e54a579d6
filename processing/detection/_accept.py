"""What follows the decision for a beat: its rows, and what the pass learns from it."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._expectation import follow_rhythm
from ._fusion import floor_index, weigh
from ._levels import envelope_at_beat, follow_clean_beat, follow_levels
from ._matching import match
from ._shapes import count_shape, place_in_lead, place_in_leads
from ._traces import BANDS, LAST, WAVE, tick_time_s, ticks

LEAD, TIME_S, EMITTED_S, RR_MS, AMPLITUDE, QUALITY, SIMILARITY = range(7)
"""The columns of a row. The fused beat's lead is the count of leads, and NaN is unknown."""

TIMING_REACH_S = 0.14
"""No beat is timed further than this from its candidate."""

# A gap this close to a beat may have moved it, so neither of its intervals is given.
_GAP_MARGIN_S = 0.05
_LEAST_INTERVAL_S = 0.05

# Prominence is a beat's envelope over the noise floor. The peaks of noise alone reach about 3.
_NOISE_PROMINENCE = 2.5
_CLEAN_PROMINENCE = 12.5
_SHOWN_PROMINENCE = 3.0

# The pass lets go of a signal in which ten beats in a row might as well have been noise.
_DOUBTFUL_PROMINENCE = 4.0
_DOUBTFUL_FIT = 0.93
_DOUBT_SHARE = 0.15
_MOST_DOUBT = 0.8
_CREDIT_SHARE = 0.12
_CREDIT_LASTS_S = 3.0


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
    follow_levels(plan, traces, leads, beat.tick, heart.last.tick, ready)
    weigh(plan, traces, leads, beat.tick, ready)
    match(plan, traces, leads, heart, beat, ready)
    fused = rows[0]
    fused[SIMILARITY] = beat.usual_fit if beat.shape >= 0 else 1.0
    _follow_credit(plan, heart, beat)
    position = place_in_leads(plan, traces, leads, heart, beat, ready)

    fused[LEAD], fused[EMITTED_S] = len(leads), emitted_s
    fused[AMPLITUDE], fused[QUALITY] = np.nan, 0.0
    moved = leads[0].moved
    count, strongest = 1, -1.0
    for index in range(len(leads)):
        lead, row = leads[index], rows[count]
        row[LEAD], row[EMITTED_S], row[SIMILARITY] = index, emitted_s, fused[SIMILARITY]
        if _fill_lead_row(plan, traces[index], lead, heart, beat, ready, row):
            count += 1
            fused[QUALITY] = max(fused[QUALITY], row[QUALITY])
            if lead.quality * lead.level[WAVE] > strongest:
                strongest, fused[AMPLITUDE] = lead.quality * lead.level[WAVE], row[AMPLITUDE]

    alone = len(leads) == 1 and count == 2
    time_s = rows[1, TIME_S] if alone else _time_s(plan, beat, position, emitted_s)
    if heart.beats > heart.untold:
        time_s = max(time_s, heart.last_s + _LEAST_INTERVAL_S)
    fused[TIME_S] = time_s
    fused[RR_MS] = _interval_ms(plan, heart, heart.last_blind, time_s - heart.last_s)
    if alone and moved:
        fused[RR_MS] = np.nan
    heart.last_s = time_s
    _remember(plan, heart, beat)
    return count


@helper
def _follow_credit(plan: Record, heart: Record, beat: Record) -> None:
    """Any one burst of electrode motion can pass for a beat, but a run of them is less alike.

    The terms are zero for an ECG with such noise at 6 dB, and add up to about -1 for the noise.
    """
    odds = math.log(beat.prominence / 7) - 2 * (min(abs(math.log(beat.size)), 0.5) - 0.12)
    if beat.shape >= 0:
        odds += 8 * (max(beat.fit, 0.75) - 0.92)
    if beat.tick - heart.last.tick > ticks(plan, _CREDIT_LASTS_S):
        heart.credit = min(heart.credit, 0.0)
    share = max(1 / (heart.beats + 1), _CREDIT_SHARE)
    heart.credit += share * (min(max(odds, -1.5), 1.5) - heart.credit)


@helper
def _fill_lead_row(
    plan: Record, trace: Record, lead: Record, heart: Record, beat: Record, ready: int, row: Floats
) -> bool:
    """Learn from one lead's view of the beat. True, with its row filled, if it shows the beat."""
    if not trace.seen[beat.tick & LAST]:
        return False
    prominence = 1e-9
    for band in range(BANDS):
        floor = trace.floor[band, floor_index(plan, beat.tick, ready)] + 0.01 * lead.level[band]
        prominence = max(prominence, envelope_at_beat(plan, trace, band, beat.tick, ready) / floor)
    moved, lead.moved = lead.moved, False
    position, polarity, matched = place_in_lead(plan, trace, lead, heart, beat, prominence, ready)

    clarity = math.log(prominence / _NOISE_PROMINENCE)
    clarity = min(1.0, max(0.0, clarity / math.log(_CLEAN_PROMINENCE / _NOISE_PROMINENCE)))
    fit = min(lead.fit, 1.0)
    # At a high rate the beats fill the noise floor, and only their fit shows them to be clean.
    quality = max(clarity * fit**2, 1 - 15 * (1 - fit**2)) if matched else clarity**2
    quality *= min(1.0, max(0.1, heart.credit + 0.8))
    lead.quality += (0.25 if lead.last_number >= 0 else 1.0) * (quality - lead.quality)
    if quality > 0.75:
        follow_clean_beat(plan, trace, lead, beat.tick, heart.last.tick)

    time_s = _time_s(plan, beat, position, row[EMITTED_S])
    shown = prominence > (_SHOWN_PROMINENCE / 2 if fit > 0.8 else _SHOWN_PROMINENCE)
    if not shown or (lead.last_number >= heart.untold and time_s < lead.last_s + _LEAST_INTERVAL_S):
        return False
    crest, tick = 0.0, int(position + 0.5)
    for other in range(tick - 2, min(tick + 3, ready + plan.envelope_reach_ticks)):
        crest = max(crest, polarity * trace.crest[other & LAST])
    row[TIME_S], row[AMPLITUDE], row[QUALITY] = time_s, polarity * crest, quality
    if matched and beat.shape == heart.usual:
        row[SIMILARITY] = fit
    row[RR_MS] = np.nan
    if lead.last_number == heart.beats - 1 and not moved:
        blind = trace.last_blind[min(beat.tick + ticks(plan, _GAP_MARGIN_S), ready - 1) & LAST]
        row[RR_MS] = _interval_ms(plan, heart, blind, time_s - lead.last_s)
    lead.last_s, lead.last_number = time_s, heart.beats
    return True


@helper
def _time_s(plan: Record, beat: Record, position: float, emitted_s: float) -> float:
    reach = TIMING_REACH_S * plan.tick_hz
    position = min(max(position, beat.tick - reach), beat.tick + reach)
    return min(max(tick_time_s(plan, position), 0.0), emitted_s)


@helper
def _interval_ms(plan: Record, heart: Record, last_blind: int, interval_s: float) -> float:
    """The interval, unless it spans a gap or begins at a beat that was not reported."""
    whole = last_blind < heart.last.tick - ticks(plan, _GAP_MARGIN_S)
    return 1000 * interval_s if whole and heart.untold < heart.beats else np.nan


@helper
def _remember(plan: Record, heart: Record, beat: Record) -> None:
    last = heart.last
    last.interval_s = (beat.tick - last.tick) / plan.tick_hz
    if heart.last_blind < last.tick:
        follow_rhythm(heart, last.interval_s)
    last.tick, last.size, last.sharp = beat.tick, beat.size, beat.sharp
    count_shape(heart, beat.shape)
    doubtful = beat.prominence < _DOUBTFUL_PROMINENCE and beat.fit < _DOUBTFUL_FIT
    heart.doubt += _DOUBT_SHARE * (doubtful - heart.doubt)
    heart.learned = heart.learned and heart.doubt <= _MOST_DOUBT
    heart.beats += 1


@helper
def follow_blindness(plan: Record, traces: Records, heart: Record, tick: int, ready: int) -> None:
    """Note the latest tick, up to a little after this one, at which no lead could be read."""
    stop = min(tick + ticks(plan, _GAP_MARGIN_S) + 1, ready)
    for other in range(heart.watched_until, stop):
        blind = True
        for index in range(len(traces)):
            blind = blind and traces[index].last_blind[other & LAST] == other
        if blind:
            heart.last_blind = max(heart.last_blind, other)
    heart.watched_until = max(heart.watched_until, stop)
