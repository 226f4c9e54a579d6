"""How the QRS and the T wave of a beat look, by themselves and beside the usual beat."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Records, helper
from . import _beat_table as column
from ._clusters import QRS_FIRST, QRS_STOP
from ._windows import CENTRE, POINTS, log_ratio, products, ratio, slope_products

# How far the normal beats of a lead lie from their template, as running means of the logarithm.
LEAD_SCATTER = np.dtype([("qrs", "f8"), ("t_wave", "f8"), ("beats", "f8")], True)

# Added to every distance, since smaller ones mean nothing.
LEAST_DISTANCE = 0.003

_T_FIRST, _T_STOP = CENTRE + 6, CENTRE + 38
_FIRST_SCATTER = 0.02
_SCATTER_BEATS = 24
# A lead is good if it has this share of the best lead's weight.
_GOOD_WEIGHT = 0.25
# A lead whose QRS has shrunk to this share of its energy has come off.
_VANISHED = 0.01
# The QRS lasts while its slope is above this share of the steepest, with lulls of this length.
_QRS_SLOPE = 0.22
_LULL_POINTS = 2


@helper
def weigh_leads(
    window: Floats, usual: Floats, leads: Records, weights: Floats, row: Floats
) -> float:
    """Give each lead a weight by how clean it is now and has been; return the mean scatter."""
    total = scatter = roughness = 0.0
    for lead in range(len(weights)):
        weights[lead] = 0.0
        if math.isnan(window[lead, 0]):
            continue
        ours, theirs, _ = products(
            window[lead, QRS_FIRST:QRS_STOP], usual[lead, QRS_FIRST:QRS_STOP]
        )
        if ours > 0:
            # The quieter side counts, since a neighbouring beat may lie in the other.
            rough = min(_roughness(window[lead, 4:34]), _roughness(window[lead, POINTS - 30 :]))
            rough /= max(ours, theirs)
            own = math.exp(leads[lead].qrs) if leads[lead].beats > 0 else _FIRST_SCATTER
            weights[lead] = (1.0 if ours > _VANISHED * theirs else 1e-3) / (own + 4 * rough + 0.01)
            total += weights[lead]
            scatter += weights[lead] * own
            roughness += weights[lead] * rough
    for lead in range(len(weights)):
        weights[lead] = ratio(weights[lead], total)
    row[column.HAS_WAVE] = total > 0
    if total > 0:
        row[column.SCATTER] = math.log(scatter / total)
        row[column.ROUGHNESS] = math.log(min(roughness / total, 1.0) + 1e-4)
    return ratio(scatter, total)


@helper
def _roughness(stretch: Floats) -> float:
    total = 0.0
    for point in range(2, len(stretch) - 2):
        total += (stretch[point - 2] - 2 * stretch[point] + stretch[point + 2]) ** 2
    return total / 4


@helper
def measure_width(window: Floats, weights: Floats, slopes: Floats, row: Floats) -> int:
    """Fill in the width and the bluntness, and give the points from the QRS onset to the beat."""
    bluntness = steepest = 0.0
    for point in range(POINTS):
        slopes[point] = 0.0
    for lead in range(len(weights)):
        if weights[lead] > 0:
            qrs = window[lead, QRS_FIRST:QRS_STOP]
            energy, slope_energy = products(qrs, qrs)[0], slope_products(qrs, qrs)[0]
            bluntness += weights[lead] * log_ratio(energy, slope_energy) / 2
            for point in range(1, POINTS - 1):
                slope = window[lead, point + 1] - window[lead, point - 1]
                slopes[point] += weights[lead] * ratio(slope * slope, slope_energy)
    for point in range(CENTRE - 8, CENTRE + 9):
        steepest = max(steepest, slopes[point])
    onset = end = 2
    for step in range(3, 22):
        if step <= onset + 1 + _LULL_POINTS and slopes[CENTRE - step] > _QRS_SLOPE**2 * steepest:
            onset = step
        if step <= end + 1 + _LULL_POINTS and slopes[CENTRE + step] > _QRS_SLOPE**2 * steepest:
            end = step
    row[column.BLUNTNESS], row[column.WIDTH] = bluntness, math.log(onset + end)
    return onset


@helper
def compare_with_usual(
    window: Floats, usual: Floats, leads: Records, weights: Floats, shift: int, row: Floats
) -> None:
    """Fill in how the beat differs from the usual one; a usual beat also updates the scatter."""
    best = 0.0
    for lead in range(len(weights)):
        best = max(best, weights[lead])
    least, most = math.inf, -math.inf
    for lead in range(len(weights)):
        weight, scatter = weights[lead], leads[lead]
        if weight == 0:
            continue
        beat, model = window[lead, QRS_FIRST + shift :], usual[lead, QRS_FIRST:]
        length, half = QRS_STOP - QRS_FIRST, CENTRE - QRS_FIRST + 1
        ours, theirs, cross = products(beat[:length], model[:length])
        apart = math.log(ratio(ours + theirs - 2 * cross, ours + theirs) + LEAST_DISTANCE)
        size = log_ratio(ours, theirs) / 2
        row[column.DISTANCE] += weight * apart
        row[column.SIZE] += weight * size
        row[column.CORRELATION] += weight * ratio(cross, math.sqrt(ours * theirs))
        a, b, both = slope_products(beat[:length], model[:length])
        row[column.SLOPE_CORRELATION] += weight * ratio(both, math.sqrt(a * b))
        a, b, both = slope_products(beat[:half], model[:half])
        onset_apart = math.log(ratio(a + b - 2 * both, a + b) + LEAST_DISTANCE)
        row[column.ONSET_DISTANCE] += weight * onset_apart

        a, b, both = products(
            window[lead, _T_FIRST + shift : _T_STOP + shift], usual[lead, _T_FIRST:_T_STOP]
        )
        t_apart = math.log(min(ratio(max(a + b - 2 * both, 0.0), theirs), 10.0) + LEAST_DISTANCE)
        row[column.T_DISTANCE] += weight * t_apart
        row[column.T_SIZE] += weight * log_ratio(a + 0.01 * theirs, b + 0.01 * theirs) / 2

        if scatter.beats == 0:
            scatter.qrs = scatter.t_wave = math.log(_FIRST_SCATTER)
            scatter.beats = 1.0
        row[column.ODDNESS] += weight * (apart - scatter.qrs)
        row[column.T_ODDNESS] += weight * (t_apart - scatter.t_wave)
        if weight >= _GOOD_WEIGHT * best:
            least, most = min(least, apart - scatter.qrs), max(most, apart - scatter.qrs)
            row[column.SIZE_CHANGE] = max(row[column.SIZE_CHANGE], abs(size))
        # Other beats count a little, or a lead in lasting noise would keep its old reputation.
        scatter.beats = min(scatter.beats + 1, _SCATTER_BEATS)
        share = (1.0 if row[column.IS_USUAL] else 0.05) / scatter.beats
        scatter.qrs += share * (apart - scatter.qrs)
        scatter.t_wave += share * (t_apart - scatter.t_wave)
    row[column.LEAST_ODDNESS], row[column.MOST_ODDNESS] = least, most
