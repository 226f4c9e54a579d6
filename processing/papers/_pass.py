"""The exact pass with a paper's detector or fiducial, run on overlapping frames."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..basics import Floats, PipelineSettings
from ..events import FUSED, Beat
from ..stages import ExactBlock, ExactPass
from ._beat_writer import BeatWriter
from ._frame import FrameAnalyser
from ._lead import PaperBeat
from ._lead_vote import SAME_BEAT_S

# In blocks of a second. A frame gives 5 s of beats; before them lie at least the 10 s that the
# detectors learn from, and after them what the filters need to settle.
_STEP_BLOCKS = 5
_FRAME_BLOCKS = 20
_FIRST_BLOCKS = 10
_SETTLING_S = 2.0
# How far before the start of a frame's share a beat of that frame can be timed.
_OVERLAP_S = 0.5


class PaperPass:
    """An `ExactPass` whose beats are at most 7.5 s late, or 9.5 s with the adaptive detector.

    The first come after 10 s. `adaptive` is the default pass, which is stepped only when it is
    the detector.
    """

    def __init__(
        self,
        rate_hz: float,
        leads: Sequence[str],
        settings: PipelineSettings,
        calibrated: bool,
        adaptive: ExactPass,
    ) -> None:
        self._rate_hz = rate_hz
        self._detector = settings.detector
        self._writer = BeatWriter(leads, calibrated)
        self._adaptive = adaptive
        self._analyser = FrameAnalyser(rate_hz, len(leads), settings.fiducial or "detector")
        self._blocks: deque[Floats] = deque(maxlen=_FRAME_BLOCKS)
        self._blocks_to_wait = _FIRST_BLOCKS
        self._sample_count = 0
        self._done_s = 0.0
        self._waiting: dict[str, list[PaperBeat]] = {name: [] for name in (*leads, FUSED)}
        # Over a second to import, which must not fall on a running bed's first frame.
        import scipy.signal  # noqa: F401

    def step(self, samples_mv: Floats, last: bool) -> ExactBlock:
        """Take the next block of raw samples, and give the beats that it settles."""
        self._blocks.append(samples_mv.copy())
        self._sample_count += len(samples_mv)
        emitted_s = (self._sample_count - 1) / self._rate_hz
        ready_s = emitted_s - _SETTLING_S
        if self._detector == "adaptive":
            block = self._adaptive.step(samples_mv, last)
            ready_s = min(ready_s, block.settled_s)
            for beat in block.beats:
                self._waiting[beat["lead"]].append(_as_found(beat))

        beats: list[Beat] = []
        self._blocks_to_wait -= 1
        if last or not self._blocks_to_wait:
            self._blocks_to_wait = _STEP_BLOCKS
            series = self._analyse(math.inf if last else ready_s)
            beats = self._writer.write(series, self._done_s - _OVERLAP_S, emitted_s)
            self._done_s = ready_s
        settled_s = emitted_s if last else self._done_s - _OVERLAP_S
        return ExactBlock(beats, settled_s)

    def _analyse(self, to_s: float) -> list[list[PaperBeat]]:
        frame_mv = np.concatenate(self._blocks)
        first = self._sample_count - len(frame_mv)
        if self._detector != "adaptive":
            return self._analyser.detect(frame_mv, first, self._detector, self._done_s, to_s)
        # Cut between heartbeats, so that all the sightings of one stay in the same frame.
        for beat in reversed(self._waiting[FUSED]):
            if beat.time_s < to_s - SAME_BEAT_S:
                break
            if beat.time_s < to_s + SAME_BEAT_S:
                to_s = beat.time_s - SAME_BEAT_S
                break
        due: list[list[PaperBeat]] = []
        for waiting in self._waiting.values():
            due.append([found for found in waiting if found.time_s < to_s])
            del waiting[: len(due[-1])]
        return self._analyser.retime(frame_mv, first, due)


def _as_found(beat: Beat) -> PaperBeat:
    unbroken_s = beat["time_s"] if beat["rr_ms"] is None else 0.0
    return PaperBeat(
        beat["time_s"], unbroken_s, beat["amplitude_mv"], beat["quality"], beat["similarity"]
    )
