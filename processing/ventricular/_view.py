"""The leads in which the rhythm is judged, as the features take them."""

import math
from typing import NamedTuple

from ..basics import Floats
from ..kernels import kernel
from ._trace import LENGTH, TRACE_HZ

RECENT = 3 * TRACE_HZ
_MOST_MISSING = 0.25
# The trace of a lead that carries only hum or hiss moves far less than its raw samples do.
_LEAST_SHARE_OF_SWING = 0.002


class View(NamedTuple):
    """Up to three leads that carry a signal.

    Attributes:
        points: Leads x `LENGTH`, from the trace.
        shapes: Leads x `WIDTH`: the usual beat, or zero if none is known.
        steadiness: How well the beats of each lead have matched it.
        matches: Leads x `LENGTH`: how well the signal around each point matches it.
        usual_rr_s: The usual interval, or None.
    """

    points: Floats
    shapes: Floats
    steadiness: Floats
    matches: Floats
    usual_rr_s: float | None


@kernel
def survey_leads(points: Floats, swings: Floats, kurtoses: Floats) -> None:
    """The kurtosis of each lead's slope in the last 3 s, or NaN if it carries no signal.

    It is 1.5 for a sine, 3 for noise, and 5 to 50 for QRS complexes with a baseline between them.
    """
    for lead in range(len(points)):
        missing, swing, path, square, fourth = 0, 0.0, 0.0, 0.0, 0.0
        for column in range(LENGTH - RECENT, LENGTH):
            slope = points[lead, column] - points[lead, column - 1]
            path += abs(slope)
            square += slope**2
            fourth += slope**4
            if swings[lead, column] >= 0:
                swing += swings[lead, column]
            else:
                missing += 1
        present = missing <= _MOST_MISSING * RECENT and 0 < _LEAST_SHARE_OF_SWING * swing < path
        kurtoses[lead] = RECENT * fourth / square**2 if present else math.nan
