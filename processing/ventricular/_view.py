"""The leads in which the rhythm is judged, as the features take them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..basics import Floats
from ..kernels import kernel
from ._trace import LENGTH, TRACE_HZ
from ._usual_beat import match_usual

RECENT = 3 * TRACE_HZ
_MOST_MISSING = 0.25
# The trace of a lead that carries only hum or hiss moves far less than its raw samples do.
_LEAST_SHARE_OF_SWING = 0.002


@dataclass
class View:
    """Up to three leads that carry a signal.

    Attributes:
        points: Leads x `LENGTH`, from the trace.
        shapes: Leads x `WIDTH`: the usual beat, or zero if none is known.
        steadiness: How well the beats of each lead have matched it.
        usual_rr_s: The usual interval, or None.
        beat_columns: Where the live pass has found beats.
        matches: Leads x `LENGTH`: how well the signal around each point matches the usual beat.
    """

    points: Floats
    shapes: Floats
    steadiness: Floats
    usual_rr_s: float | None
    beat_columns: list[float]
    matches: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.matches = np.zeros_like(self.points)
        match_usual(self.points, self.shapes, self.matches)

    @cached_property
    def notched(self) -> "View":
        """The same without each lead's strongest rhythm, which bares the beats under a tremor."""
        slope = self.points[:, -RECENT:] - self.points[:, -RECENT - 1 : -1]
        middle = slope[:, 2:-2]
        # A sine is this multiple of the sum of its values 20 ms before and after.
        factor = (middle * (slope[:, 4:] + slope[:, :-4])).sum(axis=1, keepdims=True)
        factor /= (middle * middle).sum(axis=1, keepdims=True) + 1e-300

        def notch(waves: Floats) -> Floats:
            rest = np.empty_like(waves)
            rest[:, 2:-2] = waves[:, 4:] + waves[:, :-4] - factor * waves[:, 2:-2]
            rest[:, :2], rest[:, -2:] = rest[:, 2:3], rest[:, -3:-2]
            return rest

        return View(notch(self.points), notch(self.shapes), self.steadiness, self.usual_rr_s, [])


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
