"""What the classifier sees of a beat: its timing among its neighbours, and its waveform."""

import math

from ..basics import Floats
from ..kernels import helper
from . import _beat_table as column

HISTORY_BEATS = 64

_NEIGHBOURS = (-4, -3, -2, -1, 1, 2, 3)
_NEIGHBOUR_COLUMNS = (column.ODDNESS, column.IS_USUAL, column.P_SLOPE_MATCH, column.LAST_DISTANCE)
_TIMING_FEATURES = 27
_WAVE_FEATURES = column.COLUMNS - column.HAS_WAVE
BEAT_FEATURES = _TIMING_FEATURES + _WAVE_FEATURES + 2 * len(_NEIGHBOUR_COLUMNS)

# Two intervals in a row within this share of each other are taken for sinus rhythm.
_STEADY = 0.08
# Beat times are uncertain by about this share of an interval.
_LEAST_STEP = 0.01


@helper
def describe_beat(table: Floats, index: int, scratch: Floats, features: Floats) -> None:
    """Fill in the features of a row. The table ends with the last beat that may be looked at."""
    _describe_timing(table, index, scratch, features)
    place = _TIMING_FEATURES
    for source in range(column.HAS_WAVE, column.COLUMNS):
        features[place] = table[index, source]
        place += 1
    for neighbour in (max(index - 1, 0), min(index + 1, len(table) - 1)):
        for source in _NEIGHBOUR_COLUMNS:
            features[place] = table[neighbour, source]
            place += 1


@helper
def _squeeze(difference: float, unit: float) -> float:
    """A difference in units, compressed when it is large; 0 if it is unknown."""
    return 0.0 if math.isnan(difference) else math.asinh(min(max(difference, -1.2), 1.2) / unit)


@helper
def _log_rr(table: Floats, index: int) -> float:
    return table[index, column.LOG_RR] if 0 <= index < len(table) else math.nan


@helper
def _describe_timing(table: Floats, index: int, scratch: Floats, features: Floats) -> None:
    own, before, after = _log_rr(table, index), _log_rr(table, index - 1), _log_rr(table, index + 1)
    for place in range(len(_NEIGHBOURS)):
        features[place] = _squeeze(_log_rr(table, index + _NEIGHBOURS[place]) - own, 0.08)
    features[7], features[8] = math.isnan(own + before), math.isnan(after)
    features[9] = 0.0 if math.isnan(own) else min(max(own, -1.8), 1.2)

    # How much the interval changes from beat to beat: in the calm beats, and in the others.
    first = max(index - HISTORY_BEATS + 1, 0)
    count = 0
    for row in range(first + 1, len(table)):
        if row < index or row > index + 2:
            count = _insert(scratch, count, abs(_log_rr(table, row) - _log_rr(table, row - 1)))
    calm, middling = _rank(scratch, count, 0.3, 0.03), _rank(scratch, count, 0.6, 0.05)
    wide = _rank(scratch, count, 0.9, 0.08)
    features[10], features[11] = math.log(calm + _LEAST_STEP), math.log(middling + _LEAST_STEP)
    features[12], features[13] = math.log(wide + _LEAST_STEP), math.log(count + 1)
    unit = 2 * (calm + _LEAST_STEP)
    features[14], features[15] = _squeeze(before - own, unit), _squeeze(after - own, unit)

    # The sinus interval, from the last few steady ones and from all of them.
    count, lately = 0, math.nan
    for row in range(index - 1, first, -1):
        value = _log_rr(table, row)
        if abs(value - _log_rr(table, row - 1)) < _STEADY:
            count = _insert(scratch, count, value)
            if count <= 5:
                lately = _rank(scratch, count, 0.5, own)
    features[16], features[17] = _squeeze(lately - own, 0.08), _squeeze(lately - own, unit)
    features[18] = _squeeze(_rank(scratch, count, 0.6, own) - own, 0.08)
    features[19] = _squeeze(_rank(scratch, count, 0.1, own) - own, 0.05)
    features[20] = _squeeze(after - lately, 0.08)

    count = 0
    for row in range(max(index - HISTORY_BEATS // 2, 0), len(table)):
        count = _insert(scratch, count, _log_rr(table, row))
    features[21] = _squeeze(_rank(scratch, count, 0.5, own) - own, 0.08)
    features[22] = _squeeze(_rank(scratch, count, 0.8, own) - own, 0.08)
    features[23] = _squeeze(_rank(scratch, count, 0.15, own) - own, 0.08)
    # A pause that makes up for an early beat puts the next one where it would have been.
    features[24] = _squeeze(math.log((math.exp(own) + math.exp(after)) / 2) - before, 0.05)
    # Bigeminy and trigeminy repeat the coupling interval, whatever they do to the statistics.
    repeats = 0.0
    for row in range(max(index - 12, 1), len(table)):
        is_early = _log_rr(table, row) < _log_rr(table, row - 1) - 2 * _STEADY
        repeats += row != index and is_early and abs(_log_rr(table, row) - own) < _STEADY
    features[25], features[26] = math.sqrt(repeats), table[-1, column.AF_LIKELY]


@helper
def _insert(ordered: Floats, count: int, value: float) -> int:
    """Put a known value among the first `count` sorted ones, and give the new count."""
    if math.isnan(value) or count == len(ordered):
        return count
    place = count
    while place > 0 and ordered[place - 1] > value:
        ordered[place] = ordered[place - 1]
        place -= 1
    ordered[place] = value
    return count + 1


@helper
def _rank(ordered: Floats, count: int, share: float, otherwise: float) -> float:
    return ordered[int(share * (count - 1) + 0.5)] if count else otherwise
