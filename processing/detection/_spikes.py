"""Finding pacing spikes in the raw samples, and cutting them out before any filter smears them.

A spike has one of two forms. Sampled as it is, it leaves the signal and returns within about 6 ms,
which no QRS complex does. From a bedside monitor that works at 120 or 125 Hz, it is a burst that
rings at half that rate, before its peak as well as after it.

Samples that may belong to a spike are held back until that is known. This happens only where the
signal is steep, and so it does not delay the decision about a beat, which falls later.
"""

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._baseline import LARGEST_SAMPLE
from ._records import MASK, RING, make_records

# At a lower rate, a narrow R wave is a single sample too.
_LEAST_RATE_HZ = 100.0
_IMPULSE_S = 0.006
# Half a period of the ringing, whose lobes are examined this far to either side of the peak.
_LOBE_S = 0.008
_LOBES = 4

# A lead's roughness is its usual change within half an impulse. It follows the signal within this
# time, and no change counts as more than this multiple of it, so that QRS complexes leave it alone.
_ROUGHNESS_S = 0.25
_ROUGHNESS_CLIP = 4.0
# It begins as the plain mean over this time, in which no spike is sought.
_FIRST_WATCH_S = 0.06
# In a signal without noise, this share of the recent steepest change takes its place.
_STEEPEST_SHARE = 0.002
_STEEPEST_S = 3.0
# A spike is this many times the roughness, and the first lobes of a ringing one this many.
_SPIKE_MULTIPLE = 12.0
_LOBE_MULTIPLE = 3.0
# As shares of an impulse: how far the signal may move just before it, and how far from its former
# level the signal may be just after it.
_MOST_BEFORE = 1 / 8
_MOST_AFTER = 1 / 3
# If the signal has moved by this share of it in the last 17 ms or so, it is a notch of a QRS.
_MOST_DRIFT = 0.4
_MOST_DRIFT_BEFORE_RINGING = 0.3
# Ringing dies away slowly: each lobe has these shares of the one before it and of the peak.
_LEAST_DECAY = 0.2
_LEAST_LOBE_SHARE = 0.03

_MOST_FOUND = 256
_FOUND = np.dtype([("sample", "i8"), ("spike_lead", "i8"), ("spike_mv", "f8")], align=True)
_FINDER = np.dtype(
    [
        ("impulse_samples", "i8"),  # 0 if spikes are not sought
        ("lobe_samples", "i8"),
        ("kept_samples", "i8"),  # of the past, at the top of the buffer
        ("sample_s", "f8"),
        ("steepest_fading", "f8"),  # per sample
        ("roughness_share", "f8"),  # of each sample
        ("taken", "i8"),
        ("released", "i8"),
        ("impulse_until", "i8"),  # samples are held back until so many have been taken
        ("ringing_until", "i8"),
        ("release_sample", "i8", RING),  # by tick, the sample that let its last one through
        ("found_count", "i8"),  # in the last call; any beyond the room are cut but not listed
        ("found", _FOUND, _MOST_FOUND),
    ],
    align=True,
)
_LEAD = np.dtype([("roughness", "f8"), ("steepest", "f8"), ("watched_s", "f8")], align=True)


def make_spike_finder(rate_hz: float, lead_count: int) -> tuple[Records, Records, Floats]:
    """An array of one finder, its leads, and a buffer (leads x samples) for a second at a time."""
    finders = make_records(1, _FINDER)
    lobe = max(1, round(_LOBE_S * rate_hz))
    kept = 2 * (_LOBES + 2) * lobe
    finders["impulse_samples"] = round(_IMPULSE_S * rate_hz) if rate_hz >= _LEAST_RATE_HZ else 0
    finders["lobe_samples"], finders["kept_samples"] = lobe, kept
    finders["sample_s"] = sample_s = 1 / rate_hz
    finders["steepest_fading"] = 1 - sample_s / _STEEPEST_S
    finders["roughness_share"] = sample_s / _ROUGHNESS_S
    buffer = np.full((lead_count, 2 * kept + round(rate_hz)), np.nan)
    return finders, make_records(lead_count, _LEAD), buffer


@helper
def cut_spikes(
    plan: Record, finder: Record, leads: Records, buffer: Floats, samples_mv: Floats
) -> tuple[int, int]:
    """Take samples x leads, and return the range of the buffer's columns that is now released.

    Call `keep_past` when they have been used.
    """
    column_0 = finder.taken - finder.kept_samples
    first, width, lobe = finder.released, finder.impulse_samples, finder.lobe_samples
    finder.found_count = 0
    tick = finder.released // plan.tick_samples
    for row in range(len(samples_mv)):
        now = finder.kept_samples + row
        finder.taken += 1
        for index in range(len(leads)):
            value = samples_mv[row, index]
            buffer[index, now] = value if abs(value) < LARGEST_SAMPLE else np.nan
            if width > 0:
                _watch(finder, leads[index], buffer[index], now)
        held = 0
        if finder.taken <= finder.impulse_until:
            held = width
        if finder.taken <= finder.ringing_until:
            held = 2 * _LOBES * lobe
        if held > 0:
            for index in range(len(leads)):
                _examine(finder, leads[index], index, buffer[index], now)
        finder.released = max(finder.released, finder.taken - held)
        while (tick + 1) * plan.tick_samples <= finder.released:
            finder.release_sample[tick & MASK] = finder.taken - 1
            tick += 1
    return first - column_0, finder.released - column_0


@helper
def keep_past(finder: Record, buffer: Floats, count: int) -> None:
    """Move the end of the `count` newest samples to the top of the buffer."""
    for index in range(len(buffer)):
        line, newest = buffer[index], buffer[index][count:]
        for place in range(finder.kept_samples):
            line[place] = newest[place]


@helper
def _least(lead: Record) -> float:
    return max(lead.roughness, _STEEPEST_SHARE * lead.steepest)


@helper
def _bend(line: Floats, place: int, span: int) -> float:
    return line[place] - (line[place - span] + line[place + span]) / 2


@helper
def _watch(finder: Record, lead: Record, line: Floats, now: int) -> None:
    """Follow a lead's roughness, and hold samples back if a spike may have begun."""
    width, lobe = finder.impulse_samples, finder.lobe_samples
    change = abs(line[now] - line[now - (width + 1) // 2])
    if not change >= 0:
        return
    if lead.watched_s < _FIRST_WATCH_S:
        lead.watched_s += finder.sample_s
        lead.roughness += (change - lead.roughness) * (finder.sample_s / lead.watched_s)
        return
    least = _least(lead)
    if change > _LOBE_MULTIPLE * least:
        if change > _SPIKE_MULTIPLE * least:
            finder.impulse_until = finder.taken + width
        newest, middle = _bend(line, now - lobe, lobe), _bend(line, now - 2 * lobe, lobe)
        oldest = _bend(line, now - 3 * lobe, lobe)
        growing = _LOBE_MULTIPLE * least < abs(oldest) < abs(middle) < abs(newest)
        if growing and newest * middle < 0 and middle * oldest < 0:
            finder.ringing_until = finder.taken + 2 * _LOBES * lobe
    lead.steepest = max(change, lead.steepest * finder.steepest_fading)
    lead.roughness += (min(change, _ROUGHNESS_CLIP * least) - least) * finder.roughness_share
    lead.roughness = max(lead.roughness, _STEEPEST_SHARE * lead.steepest)


@helper
def _examine(finder: Record, lead: Record, index: int, line: Floats, now: int) -> None:
    """Cut and list a spike that has just ended in a lead."""
    if lead.watched_s < _FIRST_WATCH_S:
        return
    held_from = now + 1 - (finder.taken - finder.released)
    place, height = _cut_impulse(line, now, finder.impulse_samples, held_from, _least(lead))
    if height == 0 and finder.taken <= finder.ringing_until:
        place = now - (_LOBES + 1) * finder.lobe_samples
        height = _cut_ringing(line, place, finder.lobe_samples, held_from, _least(lead))
    if height > 0 and finder.found_count < _MOST_FOUND:
        found = finder.found[finder.found_count]
        found.sample = finder.taken - 1 - (now - place)
        found.spike_lead, found.spike_mv = index, height
        finder.found_count += 1


@helper
def _cut_impulse(
    line: Floats, now: int, width: int, held_from: int, roughness: float
) -> tuple[int, float]:
    """Cut an impulse from the `width` samples before `now`. Gives its place and height, or 0."""
    start = now - width - 1
    before, after = line[start], line[now]
    peak, height = now, 0.0
    for place in range(max(start + 1, held_from), now):
        beyond = max(line[place] - max(before, after), min(before, after) - line[place])
        if beyond > height:
            peak, height = place, beyond
    span = (width + 1) // 2
    moved = max(abs(before - line[start - span]), abs(before - line[start - 2 * span]))
    step = abs(after - before)
    high = height > _SPIKE_MULTIPLE * roughness
    high = high and abs(before - line[start - 3 * width]) < _MOST_DRIFT * height
    if not (high and moved < _MOST_BEFORE * height and step < _MOST_AFTER * height):
        return now, 0.0
    # If the impulse has not quite ended, what is left of it is cut with the next sample.
    slope = (after - before) / (width + 1) if step < _MOST_BEFORE * height else 0.0
    for place in range(max(start + 1, held_from), now):
        line[place] = before + slope * (place - start)
    return peak, height


@helper
def _cut_ringing(line: Floats, centre: int, lobe: int, held_from: int, roughness: float) -> float:
    """Cut a ringing spike that peaks at `centre`. Gives its height, or 0 if there is none."""
    height = abs(_bend(line, centre, lobe))
    if centre < held_from or not height > _SPIKE_MULTIPLE * roughness:
        return 0.0
    for number in range(-2, 3):
        if not abs(_bend(line, centre + number * lobe, lobe)) <= height:
            return 0.0
    # From the second lobe outwards, each has the other sign. More is asked of the side before the
    # peak, since the paced beat disturbs the other.
    for side in (-1, 1):
        inner = _bend(line, centre + 2 * side * lobe, lobe)
        for number in range(3, _LOBES + (2 if side < 0 else 1)):
            outer = _bend(line, centre + number * side * lobe, lobe)
            least = max(_LEAST_DECAY * abs(inner), _LEAST_LOBE_SHARE * height, roughness)
            smaller = side > 0 or abs(outer) < abs(inner)
            if not (inner * outer < 0 and least < abs(outer) and smaller):
                return 0.0
            inner = outer
    # Half of the bend is the ringing, so these two are points of the signal under it.
    start, end = centre - (_LOBES - 1) * lobe, centre + (_LOBES - 1) * lobe
    before = line[start] - _bend(line, start, lobe) / 2
    after = line[end] - _bend(line, end, lobe) / 2
    earlier = line[start - 2 * lobe] - _bend(line, start - 2 * lobe, lobe) / 2
    if not abs(before - earlier) < _MOST_DRIFT_BEFORE_RINGING * height:
        return 0.0
    for place in range(max(start, held_from), end + 1):
        line[place] = before + (after - before) * (place - start) / (end - start)
    return height
