"""Whether the usual P wave comes before a beat. Fibrillation has none, an atrial beat another."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Records, helper
from . import _beat_table as column
from ._clusters import QRS_FIRST, QRS_STOP, blend
from ._windows import CENTRE, SPACING_S, log_ratio, products, ratio, slope_products

# Running means over the normal beats of a lead: their match, and the logarithm of what is left.
P_LEAD = np.dtype([("match", "f8"), ("residue", "f8"), ("beats", "f8")], True)

_TEMPLATE_BEATS = 12
# The stretch ends this many points before the QRS. It is 0.11 to 0.24 s long: as long as the
# T wave of the beat before, which lasts about `_T_END_S`, leaves room for.
_CLEARANCE = 2
_LENGTHS = (14, 30)
_T_END_S = 0.36


@helper
def measure_p_wave(
    window: Floats,
    last_window: Floats,
    template: Floats,
    leads: Records,
    weights: Floats,
    shift: int,
    onset: int,
    rr_s: float,
    is_on_time: bool,
    row: Floats,
) -> None:
    """Fill in the columns about the P wave. A normal beat on time also updates the template."""
    stop = CENTRE - min(onset, 12) - _CLEARANCE
    room = (rr_s - _T_END_S) / SPACING_S - (CENTRE - stop) if rr_s > 0 else math.inf
    first = stop - int(min(max(room, _LENGTHS[0]), _LENGTHS[1]))
    total = share = 0.0
    for lead in range(len(weights)):
        if weights[lead] == 0:
            continue
        state, qrs = leads[lead], window[lead, QRS_FIRST:QRS_STOP]
        beat, usual = window[lead, first + shift : stop + shift], template[lead, first:stop]
        qrs_energy = products(qrs, qrs)[0]
        a, b, both = products(beat, usual)
        match = ratio(both, math.sqrt(a * b))
        ours, theirs, cross = slope_products(beat, usual)
        slope_match = ratio(cross, math.sqrt(ours * theirs))
        residue = log_ratio(max(ours + theirs - 2 * cross, 0.0), theirs)
        a, b, both = slope_products(beat, last_window[lead, first:stop])

        # The lead that has shown the P wave best counts most, whatever the size of its QRS.
        weight = math.sqrt(weights[lead]) / (1.1 - state.match) ** 2
        total += weight
        row[column.P_MATCH] += weight * match
        row[column.P_SLOPE_MATCH] += weight * slope_match
        row[column.P_GAIN] += weight * min(max(ratio(cross, theirs), -2.0), 3.0)
        row[column.P_ODDNESS] += weight * (residue - state.residue)
        row[column.P_USUAL_MATCH] += weight * state.match
        row[column.P_LAST_MATCH] += weight * ratio(both, math.sqrt(a * b))
        row[column.P_REPEATED_SIZE] += weight * math.asinh(2000 * ratio(cross, qrs_energy))
        row[column.P_SIZE] += weight * math.asinh(2000 * ratio(ours, qrs_energy))
        if is_on_time:
            if theirs > 0:
                state.beats = min(state.beats + 1, _TEMPLATE_BEATS)
                state.match += (slope_match - state.match) / state.beats
                state.residue += (residue - state.residue) / state.beats
            share = max(share, 1 / (state.beats + 1))
    for place in range(column.P_MATCH, column.P_SIZE + 1):
        row[place] = ratio(row[place], total)
    if is_on_time:
        blend(template, window, weights, shift, share)
