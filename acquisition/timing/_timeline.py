"""One unbroken count of samples for a source, through its gaps and reconnections."""

from dataclasses import dataclass

from ..sources import Arrival
from ._clock import ClockModel

# Samples that a device buffered before it was reopened may reach this far back.
_BACKLOG_S = 1.0
_LEAST_SOURCE_STEP_S = 0.5
# No oscillator is further off; a source that is has been declared with the wrong rate.
_PLAUSIBLE_PPM = 50_000


@dataclass(slots=True)
class Placed:
    """Where a chunk's samples lie: after `lost` missing ones, from `index` and `time_s` on."""

    lost: int
    index: int
    time_s: float
    spacing_s: float


class Timeline:
    """Gives each chunk its place and stamps.

    Within a connection only the source declares gaps, so bursts and stalls make none. Between
    connections the gap is measured by the clock.

    Args:
        paced: Chunks are timed by a replay's schedule, so there is nothing to estimate.

    Attributes:
        index: That of the next sample.
        notes: Messages for the user, which the owner empties.
    """

    def __init__(self, rate_hz: float, speed: float = 1.0, *, paced: bool = False) -> None:
        self.clock = ClockModel(rate_hz, speed)
        self.index = 0
        self.started = False
        self.steps = 0
        self.notes: list[str] = []
        self._rate_hz = rate_hz
        self._nominal_s = 1 / (rate_hz * speed)
        self._paced = paced
        self._connection = 0
        self._rate_noted = False
        # The latest sample that came: its index, and when it came by our clock and the source's.
        self._last_index = -1
        self._last_seen_s = self._last_arrived_s = 0.0
        self._source_shift_s = 0.0
        self._slept_s = 0.0

    def begin(self, index: int, time_s: float) -> None:
        """Start at this index and clock time; the wait for the first chunk is then a gap."""
        self.index, self.started = index, True
        self.clock.start(index, time_s)
        self._last_index, self._last_seen_s = index - 1, time_s - self._nominal_s

    def place(self, arrival: Arrival) -> Placed:
        """Count a chunk in."""
        chunk, clock = arrival.chunk, self.clock
        count, lost = len(chunk.samples_mv), chunk.lost_before
        if count == 0 and not (self._paced and lost):
            # Nothing here can be timed, and the clock will measure a gap before a new connection.
            lost = lost if arrival.connection == self._connection else 0
            self.index += lost
            time_s = clock.stamp(self.index) if self.started else arrival.arrived_s
            return Placed(lost, self.index, time_s, self._nominal_s)
        seen_s = arrival.arrived_s
        if arrival.connection != self._connection:
            self._connection, self._source_shift_s = arrival.connection, 0.0
            seen_s = seen_s if chunk.lsl_time is None else self._adopt_source_time(arrival)
            if self.started:
                lost = max(self._index_at(seen_s) - count + 1 - self.index, 1)
            self._slept_s = 0.0
            self._restart(self.index + lost, count, seen_s)
        elif not self._paced:
            last = self.index + lost + count - 1
            if chunk.lsl_time is not None:
                seen_s = self._source_time(chunk.lsl_time, arrival.arrived_s, last)
            if last - count - self._last_index > self._rate_hz:
                self._restart(self.index + lost, count, seen_s)
        first = self.index + lost
        placed = Placed(lost, first, clock.stamp(first), clock.spacing_s)
        self.index = first + count
        self._last_index = self.index - 1
        self._last_seen_s, self._last_arrived_s = seen_s, arrival.arrived_s
        if not self._paced:
            self._observe(seen_s)
        return placed

    def pass_time(self, now_s: float) -> int:
        """While the source is closed, count what it has surely missed as lost, and say how many."""
        lost = max(self._index_at(now_s - _BACKLOG_S) - self.index, 0) if self.started else 0
        self.index += lost
        return lost

    def is_in_connection(self, connection: int) -> bool:
        """Return whether the latest samples came over this connection."""
        return connection == self._connection

    def add_sleep(self, duration_s: float) -> None:
        """Lengthen the gap before the next connection by time that the clock did not count."""
        self._slept_s += duration_s

    def _index_at(self, time_s: float) -> int:
        time_s += self._slept_s
        if abs(self.clock.drift_ppm or 0) > _PLAUSIBLE_PPM:
            return self._last_index + round((time_s - self._last_seen_s) / self._nominal_s)
        taken_s = min(self.clock.estimate(self._last_index), self._last_seen_s)
        return self._last_index + round((time_s - taken_s) / self.clock.period_s)

    def _restart(self, first: int, count: int, seen_s: float) -> None:
        time_s = seen_s - (count - 1) * self.clock.period_s
        if self.started:
            time_s = max(time_s, self.clock.stamp(self._last_index + 1))
        self.clock.start(first, time_s)
        self.started = True

    def _adopt_source_time(self, arrival: Arrival) -> float:
        """The first stamp of a connection, brought to the present if it lies in the future."""
        lsl_time = arrival.chunk.lsl_time or 0.0
        if lsl_time - arrival.arrived_s > _LEAST_SOURCE_STEP_S:
            self._source_shift_s = lsl_time - arrival.arrived_s
        return lsl_time - self._source_shift_s

    def _source_time(self, lsl_time: float, arrived_s: float, last: int) -> float:
        """The source's own stamp, less any step that neither the count nor our clock shows."""
        elapsed_s = lsl_time - self._source_shift_s - self._last_seen_s
        by_count_s = elapsed_s - (last - self._last_index) * self.clock.period_s
        by_arrival_s = elapsed_s - (arrived_s - self._last_arrived_s)
        stepped_back = max(elapsed_s, by_arrival_s) < 0 and by_count_s < -_LEAST_SOURCE_STEP_S
        if stepped_back or min(by_count_s, by_arrival_s) > _LEAST_SOURCE_STEP_S:
            self._source_shift_s += by_count_s
            self.steps += 1
            self.notes.append(
                f"The source's clock stepped by {by_count_s:+.3f} s; the stamps go on evenly."
            )
        return lsl_time - self._source_shift_s

    def _observe(self, seen_s: float) -> None:
        if step_s := self.clock.observe(self._last_index, seen_s):
            self.steps += 1
            cause = "later: some were lost uncounted, or" if step_s > 0 else "earlier:"
            self.notes.append(
                f"Samples now come {abs(step_s):.3f} s {cause} the link's delay has changed."
            )
        if not self._rate_noted and abs(self.clock.drift_ppm or 0) > _PLAUSIBLE_PPM:
            self._rate_noted = True
            self.notes.append(
                f"Samples come at about {1 / self.clock.period_s:.0f} Hz, not "
                f"{1 / self._nominal_s:g} Hz; if that lasts, check the rate, which scales every RR."
            )
