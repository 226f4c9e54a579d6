"""Entropy and fractal scaling of the NN series. No pattern or box spans a NaN."""

import math

import numpy as np

from ..basics import Floats, Integers
from ..kernels import kernel

_TOLERANCE_SD = 0.2
_SMALLEST_BOX, _LARGEST_BOX = 4, 11


def entropies(nn_ms: Floats, sdnn_ms: float) -> tuple[float, float]:
    """Approximate and sample entropy with m = 2 and r = 0.2 SD; NaN where undefined."""
    return _entropies(nn_ms, nn_ms.argsort(), _TOLERANCE_SD * sdnn_ms)


@kernel
def _entropies(nn_ms: Floats, order: Integers, tolerance_ms: float) -> tuple[float, float]:
    # With the patterns sorted by their first interval, those that can match are neighbours,
    # which spares nine comparisons in ten.
    first, second, third = np.empty(len(order)), np.empty(len(order)), np.empty(len(order))
    pairs = 0
    for index in order:
        if index + 1 < len(nn_ms) and not math.isnan(nn_ms[index] + nn_ms[index + 1]):
            first[pairs], second[pairs] = nn_ms[index], nn_ms[index + 1]
            third[pairs] = nn_ms[index + 2] if index + 2 < len(nn_ms) else math.nan
            pairs += 1

    triples = low = high = pair_matches = triple_matches = 0
    pair_logs = triple_logs = 0.0
    for own in range(pairs):
        while first[own] - first[low] > tolerance_ms:
            low += 1
        while high < pairs and first[high] - first[own] <= tolerance_ms:
            high += 1
        seconds, thirds = second[low:high], third[low:high]
        like_pairs = like_extensible = like_triples = 0
        for other in range(len(seconds)):
            alike = abs(seconds[other] - second[own]) <= tolerance_ms
            distance = abs(thirds[other] - third[own])
            like_pairs += alike
            like_extensible += alike & (distance >= 0)
            like_triples += alike & (distance <= tolerance_ms)
        pair_logs += math.log(like_pairs)
        if like_triples:
            triples += 1
            triple_logs += math.log(like_triples)
            # Sample entropy does not count a pattern's match with itself.
            pair_matches += like_extensible - 1
            triple_matches += like_triples - 1
    if not triples:
        return math.nan, math.nan
    approximate = pair_logs / pairs - triple_logs / triples + math.log(triples / pairs)
    sample = math.log(pair_matches / triple_matches) if triple_matches else math.nan
    return abs(approximate), sample


@kernel
def dfa_alpha1(nn_ms: Floats, mean_ms: float, sdnn_ms: float) -> float:
    """Slope of log fluctuation against log box size, with boxes that overlap by half."""
    sum_x = sum_y = sum_xx = sum_xy = 0.0
    for size in range(_SMALLEST_BOX, _LARGEST_BOX + 1):
        boxes, residuals = 0, 0.0
        per_size, per_ramp = 1 / size, 12 / (size * (size * size - 1))
        for start in range(0, len(nn_ms) - size, size // 2):
            # The fitted line absorbs the level at which the box's profile starts.
            profile = total = squares = moment = 0.0
            box = nn_ms[start : start + size]
            for place in range(size):
                profile += box[place] - mean_ms
                total += profile
                squares += profile * profile
                moment += profile * (place - (size - 1) / 2)
            residual = squares - total * total * per_size - moment * moment * per_ramp
            # False for a broken box, and for one that coarse sampling has made a straight line.
            if residual > 1e-8 * sdnn_ms * sdnn_ms:
                boxes += 1
                residuals += residual
        if not boxes:
            return math.nan
        x, y = math.log(size), 0.5 * math.log(residuals / (boxes * size))
        sum_x, sum_y, sum_xx, sum_xy = sum_x + x, sum_y + y, sum_xx + x * x, sum_xy + x * y
    sizes = _LARGEST_BOX - _SMALLEST_BOX + 1
    return (sizes * sum_xy - sum_x * sum_y) / (sizes * sum_xx - sum_x * sum_x)
