"""Indices of the NN intervals and their successive differences. NaN breaks the series."""

import math

from ..basics import Floats
from ..kernels import kernel

_LEAST_INTERVALS = 5
_LEAST_PAIRS = 4


@kernel
def time_domain(nn_ms: Floats) -> tuple[int, float, float, float, float, float, float, float]:
    """Count, mean, SDNN, rMSSD, SDSD, SD1, SD2 and pNN50; NaN where there are too few."""
    count = pairs = 0
    total = pair_total = step_total = 0.0
    previous = math.nan
    for value in nn_ms:
        if not math.isnan(value):
            count += 1
            total += value
            if not math.isnan(previous):
                pairs += 1
                pair_total += value + previous
                step_total += value - previous
        previous = value
    mean = total / count if count else math.nan
    pair_mean, step_mean = pair_total / max(pairs, 1), step_total / max(pairs, 1)

    squares = along = across = 0.0
    large_steps = 0
    previous = math.nan
    for value in nn_ms:
        if not math.isnan(value):
            squares += (value - mean) ** 2
            if not math.isnan(previous):
                along += (value + previous - pair_mean) ** 2
                across += (value - previous - step_mean) ** 2
                large_steps += abs(value - previous) > 50
        previous = value

    sdnn = math.sqrt(squares / (count - 1)) if count >= _LEAST_INTERVALS else math.nan
    if pairs < _LEAST_PAIRS:
        return count, mean, sdnn, math.nan, math.nan, math.nan, math.nan, math.nan
    rmssd = math.sqrt(across / pairs + step_mean**2)
    sdsd = math.sqrt(across / (pairs - 1))
    sd2 = math.sqrt(along / (pairs - 1) / 2)
    return count, mean, sdnn, rmssd, sdsd, sdsd / math.sqrt(2), sd2, 100 * large_steps / (pairs + 1)


@kernel
def is_irregular(nn_ms: Floats, mean_ms: float) -> bool:
    """Whether most intervals differ widely from each of the few before, as in fibrillation.

    Sinus arrhythmia can be as wide, but it is smooth or it repeats with each breath.
    """
    for lag in range(1, 17):
        pairs = wide = 0
        for index in range(lag, len(nn_ms)):
            step_ms = abs(nn_ms[index] - nn_ms[index - lag])
            pairs += step_ms >= 0
            wide += step_ms > 0.08 * mean_ms
        if pairs < 20 or wide < 0.5 * pairs:
            return False
    return True
