"""The last minute of one device's samples and beats, on its own time axis."""

from collections import deque

import numpy as np

from ...processing.basics import Floats
from ...processing.events import FUSED
from ...processing.pipeline import LiveOnlyPipeline
from ..sources import Arrival, Chunk, Readiness, StreamInfo, feed
from ..timing import Timeline

HISTORY_S = 60
_KEPT_BEATS = 128
_LEAST_QUALITY = 0.5
# A silent device is waited for this long: longer than a radio link pauses, and shorter than the
# silence after which a bed reports its source as lost.
_AWAITED_S = 1.0


class Track:
    """Times named `_s` count this device's samples at its nominal rate, unless they say `clock`.

    Attributes:
        latest: The last chunk with samples, for its flags.
        joins: How many times the device has connected. After each, the number of samples that it
            missed is only an estimate from the clock.
    """

    def __init__(self, info: StreamInfo, speed: float, readiness: Readiness | None = None) -> None:
        self._readiness = readiness or Readiness()
        self.info = info
        self.timeline = Timeline(info.rate_hz, speed)
        self.latest = Chunk(np.empty((0, len(info.leads))))
        self.joins = 0
        self._samples_mv = np.empty((round(HISTORY_S * info.rate_hz), len(info.leads)))
        self._beats_s: deque[float] = deque(maxlen=_KEPT_BEATS)
        self._pipeline = LiveOnlyPipeline(info.rate_hz, info.leads, calibrated=info.calibrated)
        self._pipeline_start = self._analysed = 0
        self._connection = 0
        self._heard_clock_s = -np.inf

    @property
    def end_s(self) -> float:
        """The time of the next sample."""
        return self.timeline.index / self.info.rate_hz

    def awaited(self, clock_s: float) -> bool:
        """It has given samples lately, so more can be expected."""
        return clock_s - self._heard_clock_s < _AWAITED_S

    def clock_at(self, time_s: float) -> float:
        """When a sample was taken, judged by arrivals."""
        return self.timeline.clock.estimate(time_s * self.info.rate_hz)

    def time_at(self, clock_s: float) -> float:
        """The inverse of `clock_at`."""
        second_s = self.timeline.clock.period_s * self.info.rate_hz
        return self.end_s + (clock_s - self.clock_at(self.end_s)) / second_s

    def add(self, arrival: Arrival) -> None:
        """Store a chunk, and NaN for what was lost before it."""
        placed = self.timeline.place(arrival)
        samples_mv, size = arrival.chunk.samples_mv, len(self._samples_mv)
        if placed.lost:
            gap = np.arange(placed.index - min(placed.lost, size), placed.index)
            self._samples_mv[gap % size] = np.nan
        if len(samples_mv):
            self._samples_mv[np.arange(placed.index, self.timeline.index) % size] = samples_mv
            self.latest, self._heard_clock_s = arrival.chunk, arrival.arrived_s
            self.joins += arrival.connection != self._connection
            self._connection = arrival.connection

    def samples(self, first: int, end: int) -> Floats:
        """Samples x leads from index `first` up to `end`; NaN for those that are not here."""
        result = self._samples_mv[np.arange(first, end) % len(self._samples_mv)]
        oldest = max(self.timeline.index - len(self._samples_mv), 0)
        result[: max(oldest - first, 0)] = np.nan
        result[max(self.timeline.index - first, 0) :] = np.nan
        return result

    def resampled(self, times_s: Floats) -> Floats:
        """The signal at rising times between its samples, by a cubic through the nearest four."""
        positions = times_s * self.info.rate_hz
        whole = np.floor(positions).astype(np.intp)
        near_mv = self.samples(whole[0] - 1, whole[-1] + 3)
        rows, x = whole - whole[0], (positions - whole)[:, None]
        a, b, c, d = (near_mv[rows + ahead] for ahead in range(4))
        # In differences, so that a flat lead stays exactly flat.
        a, c, d = a - b, c - b, d - b
        return b + x * (c - a / 3 - d / 6 + x * ((a + c) / 2 + x * ((d - a) / 6 - c / 2)))

    def beats_s(self) -> Floats:
        """The latest clean beats. Finding them here, now and then, is cheaper than by the chunk."""
        if not self._readiness.live_pass:
            return np.empty(0)
        end, info = self.timeline.index, self.info
        if end - self._analysed > len(self._samples_mv):
            # Catching up with hours of absence would hold up the other device.
            self._pipeline = LiveOnlyPipeline(info.rate_hz, info.leads, calibrated=info.calibrated)
            self._pipeline_start = self._analysed = end
        for event in feed(self._pipeline, Chunk(self.samples(self._analysed, end))):
            if event["type"] != "beat" or (event["lead"], event["pass"]) != (FUSED, "live"):
                continue
            if event["quality"] >= _LEAST_QUALITY:
                self._beats_s.append(event["time_s"] + self._pipeline_start / info.rate_hz)
        self._analysed = end
        return np.array(self._beats_s)
