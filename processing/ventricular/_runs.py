"""Runs of five like complexes that are not the usual beat, and what tells VT from an artefact.

The runs are found in the waveform, because a beat detector that has learned narrow beats often
passes over some of the blunt ones of a VT.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics import Floats
from ..kernels import helper, kernel
from ._trace import LENGTH, TRACE_HZ
from ._usual_beat import HALF, WIDTH
from ._view import View

RUN_BEATS = 5
# The intervals that are tried, in points: 330 to 83 bpm. Those of a VT are uneven.
_SHORTEST, _LONGEST = 18, 72
# Of two complexes that fit about as well, the nearer is the neighbour.
_NEARER_BY = 0.004
_PEAK_REACH = 10
_PEAK_SHARE = 0.12  # of the greatest power within a longest interval
_USUAL_MATCH = 0.85
_LEAST_LIKENESS = 0.35
_NO_PART = 0.4  # a likeness
_MOST_RUNS = 8
# Rows of a lead's features. The last four are signs of the usual beats.
_LIKENESS, _BEST_MATCH, _SIGNS_OF_USUAL_BEATS = 0, -2, 4
_AROUND = np.arange(-HALF, HALF + 1)
_TINY = 1e-9


class ComplexRun(NamedTuple):
    """Five complexes: the columns of the first and the last, their median interval, features."""

    first: int
    last: int
    rr_s: float
    features: Floats


def find_runs(view: View, added: int) -> list[ComplexRun]:
    """The runs whose last complex has become whole with the newest `added` points."""
    usual = view.matches.sum(axis=0) / max(len(view.matches), 1)
    columns = np.zeros((_MOST_RUNS, RUN_BEATS), np.int64)
    slopes = np.zeros_like(view.points)
    count = _chain(
        view.points, usual, LENGTH - HALF - added, slopes, np.zeros((2, LENGTH)), columns
    )
    runs = []
    for run in columns[:count]:
        leads = _lead_features(view, slopes, run)
        # A lead that shows a usual beat meanwhile, and has no part in the run, disproves it.
        if not ((leads[_BEST_MATCH] > _USUAL_MATCH) & (leads[_LIKENESS] < _NO_PART)).any():
            rr_s = float(np.sort(run[1:] - run[:-1])[1:-1].mean()) / TRACE_HZ
            runs.append(ComplexRun(int(run[0]), int(run[-1]), rr_s, _features(view, leads, run)))
    return runs


@kernel
def _chain(
    points: Floats, usual: Floats, start: int, slopes: Floats, work: Floats, columns: np.ndarray
) -> int:
    """From each peak of power at `start` or later, go back from one complex to its like.

    A peak with a usual beat in the longest interval before it ends no run, so that an ordinary
    rhythm costs little.
    """
    power, fits = work[0], work[1]
    for lead in range(len(points)):
        # A slope over 40 ms favours wide complexes. Every lead counts the same.
        total = 1e-300
        for column in range(2, LENGTH - 2):
            slopes[lead, column] = points[lead, column + 2] - points[lead, column - 2]
            total += slopes[lead, column] ** 2 if column > LENGTH // 2 else 0.0
        scale = total**-0.5
        for column in range(LENGTH):
            slopes[lead, column] *= scale
        for column in range(max(start - _LONGEST, 8), LENGTH - 8):
            for offset in range(-7, 8):
                power[column] += (8 - abs(offset)) * slopes[lead, column + offset] ** 2
    count = 0
    for peak in range(start, LENGTH - HALF):
        if (
            count == len(columns)
            or power[peak] < _greatest(power, peak - _PEAK_REACH, peak + _PEAK_REACH)
            or power[peak] <= _PEAK_SHARE * _greatest(power, peak - _LONGEST, peak + 1)
            or _greatest(usual, peak - _LONGEST, peak + HALF) > _USUAL_MATCH
        ):
            continue
        column, likeness = peak, 0.0
        columns[count, RUN_BEATS - 1] = peak
        for beat in range(RUN_BEATS - 2, -1, -1):
            best = column - _SHORTEST
            for earlier in range(column - _SHORTEST, column - _LONGEST - 1, -1):
                fits[earlier] = _likeness(slopes, column, earlier)
                if fits[earlier] > fits[best] + _NEARER_BY * (best - earlier):
                    best = earlier
            likeness += fits[best] / (RUN_BEATS - 1)
            columns[count, beat] = column = best
        count += likeness > _LEAST_LIKENESS
    return count


@helper
def _greatest(values: Floats, first: int, stop: int) -> float:
    greatest = -math.inf
    for index in range(first, stop):
        if values[index] > greatest:
            greatest = values[index]
    return greatest


@helper
def _likeness(slopes: Floats, one: int, other: int) -> float:
    """1 for complexes of the same shape and size."""
    product, power = 0.0, 1e-300
    for lead in range(len(slopes)):
        for offset in range(-HALF, HALF + 1):
            here, there = slopes[lead, one + offset], slopes[lead, other + offset]
            product += here * there
            power += here * here + there * there
    return 2 * product / power


def _features(view: View, leads: Floats, columns: np.ndarray) -> Floats:
    """The timing; the lead in which the complexes are most alike; the mean of the leads; and the
    strongest sign, in any lead, that the usual beats go on."""
    intervals_s = (columns[1:] - columns[:-1]) / TRACE_HZ
    rr_s = intervals_s.sum() / len(intervals_s)
    return np.concatenate(
        [
            [
                math.log(rr_s),
                math.sqrt(np.abs(intervals_s - rr_s).sum() / rr_s),
                min(max(math.log(rr_s / (view.usual_rr_s or rr_s)), -1.2), 0.5),
                *_beside_live_beats(view.beat_columns, columns.tolist()),
            ],
            leads[:, leads[_LIKENESS].argmax()],
            leads.sum(axis=1) / leads.shape[1],
            leads[-_SIGNS_OF_USUAL_BEATS:].max(axis=1),
        ]
    )


def _beside_live_beats(beats: list[float], columns: list[int]) -> tuple[float, float]:
    """How many complexes are live beats, and how many live beats lie between the complexes.

    The last complex is left out, since the live pass may still be waiting to call it.
    """
    beats = [beat for beat in beats if columns[0] - HALF < beat < columns[-1] - HALF]
    on = sum(any(abs(beat - column) < HALF for column in columns) for beat in beats)
    return min(on, RUN_BEATS - 1), min(len(beats) - on, 3)


def _lead_features(view: View, slopes: Floats, columns: np.ndarray) -> Floats:
    """Features x leads."""
    first, last = columns[0], columns[-1]
    around = columns[:, None] + _AROUND
    complexes = slopes[:, around]
    powers = (complexes * complexes).sum(axis=2) + _TINY
    likeness = 2 * (complexes[:, 1:] * complexes[:, :-1]).sum(axis=2)
    likeness /= powers[:, 1:] + powers[:, :-1]

    # All of a heart's cycle repeats, also its fine detail. Little of an artefact does.
    longest = (columns[1:] - columns[:-1]).max()
    cycles = view.points[:, columns[1:, None] + np.arange(HALF - longest, HALF)]
    cycles = cycles / (np.abs(cycles).max(axis=(1, 2), keepdims=True) + 1e-300)
    level, detail = cycles - cycles.sum(axis=2, keepdims=True) / longest, np.diff(cycles, 2)
    shape = view.points[:, around].sum(axis=1) / RUN_BEATS
    size, width, sharpness = _measures(np.array([shape, view.shapes]))

    known = np.maximum(view.steadiness, 0)
    span = slice(first - HALF // 2, last + HALF // 2)
    matches = np.array([view.matches[:, span], view.notched.matches[:, span]])
    half = matches.shape[2] // 2
    early, late = matches[..., :half].max(axis=2), matches[..., half:].max(axis=2)
    # QRS complexes and their T waves can pass for a run, but only every other one is alike.
    alternate = 2 * (complexes[:, 2:] * complexes[:, :-2]).sum(axis=2)
    alternate /= powers[:, 2:] + powers[:, :-2]
    return np.array(
        [
            likeness.sum(axis=1) / (RUN_BEATS - 1),
            likeness.min(axis=1),
            alternate.sum(axis=1) / (RUN_BEATS - 2),
            _repetition(level),
            _repetition(detail),
            np.log((detail**2).sum(axis=(1, 2)) / ((level**2).sum(axis=(1, 2)) + _TINY) + 1e-4),
            width[0],
            sharpness[0],
            known,
            known * np.clip(size[0] - size[1], -2, 2),
            known * (width[0] - width[1]),
            known * (sharpness[0] - sharpness[1]),
            *(known * np.minimum(early, late)),
            *(known * np.maximum(early, late)),
        ]
    )


def _repetition(cycles: Floats) -> Floats:
    """The share of the power of leads x cycles x points that lies in each lead's mean cycle."""
    common = (cycles.sum(axis=1) ** 2).sum(axis=1) / cycles.shape[1]
    return common / ((cycles * cycles).sum(axis=(1, 2)) + _TINY)


def _measures(shapes: Floats) -> tuple[Floats, Floats, Floats]:
    """The logarithms of the size, the width and the sharpness of complexes (last axis)."""
    size = shapes.max(axis=-1) - shapes.min(axis=-1) + 1e-300
    shapes = shapes / size[..., None]
    slope = shapes[..., 1:] - shapes[..., :-1]
    level = shapes - shapes.sum(axis=-1, keepdims=True) / WIDTH
    bend = slope[..., 1:] - slope[..., :-1]
    level, slope, bend = ((wave * wave).sum(axis=-1) + _TINY for wave in (level, slope, bend))
    return np.log(size), np.log(level / slope) / 2, np.log(bend / slope) / 2
