"""The papers' measures of how far leads disagree, from aligned RR series (intervals x leads)."""

import math
from itertools import combinations

import numpy as np
from typing_extensions import TypedDict

from ..basics import Floats
from ..hrv import entropies, time_domain

FRAME_INDICES = ("sdnn_ms", "rmssd_ms", "sd1_ms", "sd2_ms", "rmsdd_ms", "apen")

_FRAME_S = 300.0
_FRAME_STEP_S = 30.0
_LEAST_DIFFERENCES = 5
_LEAST_ENTROPY_INTERVALS = 50


class Box(TypedDict):
    """A distribution, as a box plot shows it."""

    min: float
    q1: float
    median: float
    q3: float
    max: float


class Deviation(Box):
    """A lead's value less the mean of all leads, and the same as a share of that mean."""

    mean_abs_percent: float
    sd_percent: float
    max_abs_percent: float


def sddrr_matrix(rr_ms: Floats) -> Floats:
    """Leads x leads: the SD of the difference between two leads' intervals; NaN if too few."""
    matrix = np.zeros((rr_ms.shape[1], rr_ms.shape[1]))
    for one, other in combinations(range(rr_ms.shape[1]), 2):
        differences = rr_ms[:, one] - rr_ms[:, other]
        differences = differences[~np.isnan(differences)]
        enough = len(differences) >= _LEAST_DIFFERENCES
        matrix[one, other] = matrix[other, one] = differences.std(ddof=1) if enough else math.nan
    return matrix


def summarise_sddrr(matrix: Floats) -> list[float]:
    """D1 to D5: mode, median, mean, mean of those up to three times the mode, and maximum."""
    values = matrix[np.triu_indices(len(matrix), 1)]
    values = np.sort(values[~np.isnan(values)])
    if not len(values):
        return [math.nan] * 5
    # The half-sample mode: keep the densest half until two are left. It needs no bin width.
    densest = values
    while len(densest) > 2:
        half = (len(densest) + 1) // 2
        start = (densest[half - 1 :] - densest[: len(densest) - half + 1]).argmin()
        densest = densest[start : start + half]
    mode = densest.mean()
    summary = mode, np.median(values), values.mean(), values[values <= 3 * mode].mean(), values[-1]
    return [float(value) for value in summary]


def frame_indices(times_s: Floats, rr_ms: Floats) -> Floats:
    """Frames x leads x `FRAME_INDICES`. A series shorter than a frame is one frame."""
    count = max(int((times_s[-1] - times_s[0] - _FRAME_S) // _FRAME_STEP_S), 0) + 1
    indices = np.full((count, rr_ms.shape[1], len(FRAME_INDICES)), math.nan)
    for frame in range(count):
        start_s = times_s[0] + frame * _FRAME_STEP_S
        first, stop = times_s.searchsorted([start_s, start_s + _FRAME_S])
        for lead, series_ms in enumerate(np.ascontiguousarray(rr_ms[first:stop].T)):
            intervals, _, sdnn, rmssd, sdsd, sd1, sd2, _ = time_domain(series_ms)
            enough = intervals >= _LEAST_ENTROPY_INTERVALS
            apen = entropies(series_ms, sdnn)[0] if enough else math.nan
            indices[frame, lead] = sdnn, rmssd, sd1, sd2, sdsd, apen
    return indices


def relative_error_percent(values: Floats) -> float:
    """The SD across leads over their mean, averaged over the frames (frames x leads)."""
    values = _comparable(values)
    if not len(values):
        return math.nan
    return float(100 * np.mean(values.std(axis=1, ddof=1) / values.mean(axis=1)))


def deviations(values: Floats) -> list[Deviation | None]:
    """For each lead, how far its values lie from the mean of the leads (rows x leads)."""
    values = _comparable(values)
    if not len(values):
        return [None] * values.shape[1]
    means = values.mean(axis=1)
    results: list[Deviation | None] = []
    for own in values.T:
        percent = 100 * (own - means) / means
        results.append(
            {
                **box(own - means),
                "mean_abs_percent": float(np.abs(percent).mean()),
                "sd_percent": float(percent.std()),
                "max_abs_percent": float(np.abs(percent).max()),
            }
        )
    return results


def box(values: Floats) -> Box:
    """The extremes and quartiles of at least one value."""
    least, q1, median, q3, most = np.percentile(values, [0, 25, 50, 75, 100]).tolist()
    return {"min": least, "q1": q1, "median": median, "q3": q3, "max": most}


def _comparable(values: Floats) -> Floats:
    """The rows in which there are several leads, all known and not all zero."""
    return values[(values.sum(axis=1) > 0) & (values.shape[1] > 1)]
