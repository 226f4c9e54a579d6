"""What tells atrial fibrillation in the last intervals: they follow no pattern, and no P wave.

Sinus arrhythmia is smooth, or repeats with each breath. Ectopy repeats its coupling interval, and
leaves a core of equal intervals. Fibrillation does neither. Intervals are taken as logarithms.
"""

import math

from ..basics import Floats
from ..kernels import helper
from . import _beat_table as column

WINDOW_BEATS = 40
LEAST_INTERVALS = 6
AF_FEATURES = 35

# Intervals count as equal within about these shares.
_TIGHT, _LOOSE = 0.02, 0.06
_LONGEST_LAG = 10
# The intervals beside a beat this unlike the usual one say nothing about the atria.
_ODD_DISTANCE = math.log(0.12)


@helper
def describe_rhythm(table: Floats, index: int, series: Floats, features: Floats) -> bool:
    """Fill in the features of the window that ends with a row. False if it is too short."""
    first = max(index + 1 - WINDOW_BEATS, 0)
    series = series[: index + 1 - first]
    known = count = 0
    for row in range(first, index + 1):
        value = table[row, column.LOG_RR]
        known += not math.isnan(value)
        if _is_odd(table[row]) or (row > 0 and _is_odd(table[row - 1])):
            value = math.nan
        series[row - first] = value
        count += not math.isnan(value)
    if count < LEAST_INTERVALS:
        return False
    features[0], features[1] = math.log(count), count / known
    _describe_spread(series, count, features[2:])
    _describe_order(series, features[2], features[3], features[10:])
    _describe_p_waves(table[first : index + 1], features[24:])
    return True


@helper
def _is_odd(row: Floats) -> bool:
    return row[column.CLUSTER_DISTANCE] > _ODD_DISTANCE and row[column.HAS_WAVE] > 0


@helper
def _closeness(difference: float, tolerance: float) -> float:
    """1 for no difference, falling smoothly to 0; and 0 for NaN."""
    share = abs(difference) / tolerance
    return 1 - share / 2 if share < 2 else 0.0


@helper
def _describe_spread(series: Floats, count: int, features: Floats) -> None:
    """Eight features of the intervals in any order, and of how patterns of two recur."""
    mean = square = cube = size = 0.0
    for value in series:
        mean += 0.0 if math.isnan(value) else value / count
    for value in series:
        if not math.isnan(value):
            size += abs(value - mean) / count
            square += (value - mean) ** 2 / count
            cube += (value - mean) ** 3 / count
    deviation = math.sqrt(square) + 0.003
    tight = loose = again = densest = 0.0
    for one in range(len(series)):
        near = 0.0
        for other in range(len(series)):
            difference = series[one] - series[other]
            if other != one and abs(difference) < 2 * _LOOSE:
                near += _closeness(difference, _TIGHT)
                loose += _closeness(difference, _LOOSE)
                if one > 0 and other > 0:
                    before = _closeness(series[one - 1] - series[other - 1], _LOOSE)
                    again += _closeness(difference, _LOOSE) * before
        tight, densest = tight + near, max(densest, near)
    pairs = count * (count - 1)
    features[0], features[1] = mean, math.log(deviation)
    features[2], features[3] = math.asinh(cube / deviation**3), size / deviation
    features[4], features[5] = math.log(tight / pairs + 0.01), math.log(loose / pairs + 0.01)
    features[6], features[7] = again / (loose + 1), densest / (count - 1)


@helper
def _describe_order(series: Floats, mean: float, log_deviation: float, features: Floats) -> None:
    """Fourteen features of how each interval follows from those before it."""
    deviation = math.exp(log_deviation)
    features[9], features[10], features[11] = 0.0, math.inf, 0.0
    for lag in range(1, _LONGEST_LAG + 1):
        pairs, tight, loose, size = 1.0, 0.2, 0.5, deviation
        for later in range(lag, len(series)):
            difference = series[later] - series[later - lag]
            if not math.isnan(difference):
                pairs += 1
                tight += _closeness(difference, _TIGHT)
                loose += _closeness(difference, _LOOSE)
                size += abs(difference)
        if lag <= 3:
            features[3 * lag - 3], features[3 * lag - 2] = tight / pairs, loose / pairs
            features[3 * lag - 1] = size / pairs / deviation
        else:
            features[9] = max(features[9], tight / pairs)
            features[10] = min(features[10], size / pairs / deviation)
            features[11] += loose / pairs / (_LONGEST_LAG - 3)
    triples, bends, rebounds = 1.0, deviation, 0.0
    for later in range(2, len(series)):
        before, middle, after = series[later - 2], series[later - 1], series[later]
        if not math.isnan(before + middle + after):
            triples += 1
            bends += abs(before - 2 * middle + after)
            rebounds += middle < before - 2 * _LOOSE and after > max(before, mean) - _TIGHT
    features[12], features[13] = bends / triples / deviation, rebounds / triples


@helper
def _describe_p_waves(rows: Floats, features: Floats) -> None:
    """Eleven features of the P waves of the usual beats; all 0 without a waveform."""
    for place in range(11):
        features[place] = 0.0
    count = 0
    for index in range(1, len(rows)):
        row = rows[index]
        if row[column.IS_USUAL]:
            count += 1
            features[1] += row[column.P_MATCH]
            features[2] += row[column.P_SLOPE_MATCH]
            features[3] += row[column.P_SLOPE_MATCH] > 0.75
            features[4] += row[column.P_LAST_MATCH]
            features[5] += row[column.P_LAST_MATCH] > 0.75
            features[6] += row[column.P_REPEATED_SIZE]
            features[7] += row[column.P_SIZE]
            features[8] += row[column.ROUGHNESS]
            features[9] += row[column.SCATTER]
    if count >= 3:
        for place in range(1, 10):
            features[place] /= count
        features[0], features[10] = 1.0, count / (len(rows) - 1)
    else:
        for place in range(11):
            features[place] = 0.0
