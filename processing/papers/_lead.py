"""One lead's beats in a frame: the stages that every detector and fiducial shares."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..basics import Flags, Floats
from ._fiducials import Fiducial
from ._filters import band_pass
from ._hamilton_tompkins import detect_hamilton_tompkins
from ._hodrick_prescott import detect_hodrick_prescott
from ._jeyhani import detect_jeyhani
from ._windows import correlations, usual_maximum, windows

DETECT: dict[str, Callable[[Floats, float], Floats]] = {
    "jeyhani": detect_jeyhani,
    "hodrick-prescott": detect_hodrick_prescott,
    "hamilton-tompkins": detect_hamilton_tompkins,
}

_SHORTEST_STRETCH_S = 1.5
_FLAT_S = 3.0
_QRS_REACH_S = 0.05
_INVERTED_RATIO = 1.5


@dataclass(frozen=True, slots=True)
class PaperBeat:
    """A beat that is not yet an event.

    Attributes:
        unbroken_s: The signal has had no gap from this time to the beat.
    """

    time_s: float
    unbroken_s: float
    amplitude_mv: float | None
    quality: float
    similarity: float | None


@dataclass(frozen=True, slots=True)
class Stretch:
    """A part of one lead that has neither a gap nor a flat line.

    Attributes:
        first: Index of its first sample since the source began.
        filtered_mv: The samples, band-passed.
    """

    first: int
    samples_mv: Floats
    filtered_mv: Floats


class LeadTimer:
    """Finds and times the beats of one lead, over a whole record or over overlapping frames."""

    def __init__(self, rate_hz: float, fiducial: str) -> None:
        self._rate_hz = rate_hz
        self._fiducial = Fiducial(fiducial, rate_hz)
        self._polarity = 0.0
        self._unbroken_s = 0.0

    def stretches(self, samples_mv: Floats, first: int) -> Iterator[Stretch]:
        """The usable parts of a frame that starts at sample `first`. Use each before the next."""
        usable = np.isfinite(samples_mv)
        for start, stop in _runs(samples_mv[1:] == samples_mv[:-1], _FLAT_S * self._rate_hz):
            usable[start : stop + 1] = False
        for start, stop in _runs(usable, _SHORTEST_STRETCH_S * self._rate_hz):
            centred_mv = samples_mv[start:stop] - np.median(samples_mv[start:stop])
            if not centred_mv.any():
                continue
            if start > 0:
                self._unbroken_s = max(self._unbroken_s, (first + start) / self._rate_hz)
            filtered_mv = band_pass(centred_mv, self._rate_hz)
            self._update_polarity(filtered_mv)
            yield Stretch(first + start, centred_mv, filtered_mv)

    def detect(
        self, stretch: Stretch, detector: str, from_s: float, to_s: float
    ) -> list[PaperBeat]:
        """The beats of a stretch that are detected between two times."""
        reach = round(_QRS_REACH_S * self._rate_hz)
        positions = DETECT[detector](self._polarity * stretch.samples_mv, self._rate_hz)
        # A complex that is cut off cannot be timed.
        positions = positions[(positions >= reach) & (positions < len(stretch.samples_mv) - reach)]
        times_s = (stretch.first + positions) / self._rate_hz
        wanted = (times_s >= from_s) & (times_s < to_s)
        if not wanted.any():
            return []
        shapes_mv = windows(stretch.filtered_mv, positions[wanted], reach)
        amplitudes_mv = shapes_mv[np.arange(len(shapes_mv)), np.abs(shapes_mv).argmax(axis=1)]
        similarities = _similarities(stretch.filtered_mv, positions, self._rate_hz)[wanted]
        qualities = _qualities(stretch.filtered_mv, positions[wanted], similarities, self._rate_hz)
        unbroken_s = min(self._unbroken_s, stretch.first / self._rate_hz)
        rows = np.column_stack(
            [self.refine(stretch, times_s[wanted]), amplitudes_mv, qualities, similarities]
        )
        return [PaperBeat(time_s, unbroken_s, *rest) for time_s, *rest in rows.tolist()]

    def refine(self, stretch: Stretch, times_s: Floats) -> Floats:
        """The fiducial times of beats that were detected in a stretch."""
        positions = times_s * self._rate_hz - stretch.first
        positions = self._fiducial.refine(stretch.filtered_mv, positions, self._polarity)
        return (stretch.first + positions.clip(0, len(stretch.samples_mv) - 1)) / self._rate_hz

    def _update_polarity(self, filtered_mv: Floats) -> None:
        up_mv = usual_maximum(filtered_mv, self._rate_hz)
        down_mv = usual_maximum(-filtered_mv, self._rate_hz)
        # The last choice is favoured, since a change moves the beats from R to S.
        ratio = _INVERTED_RATIO ** (1 + self._polarity)
        self._polarity = -1.0 if down_mv > ratio * up_mv else 1.0


def _runs(flags: Flags, least: float) -> list[list[int]]:
    """Start and stop of each run of true values that is at least so long."""
    runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return runs[runs[:, 1] - runs[:, 0] >= least].tolist()


def _similarities(filtered_mv: Floats, positions: Floats, rate_hz: float) -> Floats:
    """Each beat's correlation with the median beat, allowing for the detector's jitter."""
    reach = round(2 * _QRS_REACH_S * rate_hz)
    usual_mv = np.median(windows(filtered_mv, positions, reach), axis=0)
    shifts = np.unique(np.rint(np.linspace(-0.02, 0.02, 11) * rate_hz))
    shapes = (windows(filtered_mv, positions + shift, reach) for shift in shifts)
    return np.max([correlations(shape, usual_mv) for shape in shapes], axis=0).clip(-1, 1)


def _qualities(
    filtered_mv: Floats, positions: Floats, similarities: Floats, rate_hz: float
) -> Floats:
    """From 0 to 1. The papers' detectors find peaks in anything, so noise must be told apart."""
    slopes = np.abs(np.diff(filtered_mv))
    steepest = windows(slopes, positions, round(_QRS_REACH_S * rate_hz)).max(axis=1)
    stride = max(int(rate_hz / 100), 1)
    around = windows(slopes[::stride], positions / stride, round(0.5 * rate_hz / stride))
    prominence = steepest / np.maximum(np.median(around, axis=1), 1e-6 * slopes.max())
    # A peak of noise is about four times as steep as the median. So is a very fast rhythm's
    # beat, but that looks like its neighbours.
    return np.maximum((prominence - 4) / 8, (similarities - 0.93) / 0.06).clip(0, 1)
