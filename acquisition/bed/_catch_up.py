"""Holding a bed's chunks while the kernels are compiled, and analysing them afterwards."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from ...processing.events import Marker
from ...processing.pipeline import Event
from ..sources import Chunk, Readiness
from ._analysis import Analysis

# Eight minutes of 12 leads at 1 kHz.
_MOST_BYTES = 64 << 20
# What Python spends on a held chunk besides its samples, roughly.
_CHUNK_BYTES = 500
# A minute is made up in a second, and yet the events of many beds do not flood the outputs.
_TIMES_REAL_TIME = 60
_LONGEST_STEP_S = 0.25


@dataclass(slots=True)
class Received:
    """A chunk, with what the alarm rules must know of the moment when it came.

    Attributes:
        end_index: The bed's index of the sample that follows it.
        down_until_s: Until then the device was known to be away.
    """

    chunk: Chunk
    end_index: int
    down_until_s: float


class CatchUp:
    """Gives the events that the chunks would have given on arrival, only later.

    The live pass is compiled first. It then runs on its own, so that beats need not wait for the
    other stages. When those are ready, the whole pipeline starts from the first held chunk.

    When too much is held, the oldest chunks go, and the analysis takes them for a gap.

    Args:
        samples_per_s: How many samples arrive in a second of real time.
        make_live_pass: Gives an analysis that finds live beats only.
        judge: Runs the whole pipeline and the alarm rules.

    Attributes:
        dropped: How many samples were let go.
    """

    def __init__(
        self,
        readiness: Readiness,
        first_index: int,
        samples_per_s: float,
        make_live_pass: Callable[[], Analysis],
        judge: Callable[[Received], list[Event]],
    ) -> None:
        self.dropped = 0
        self._readiness = readiness
        self._samples_per_s = samples_per_s
        self._make_live_pass = make_live_pass
        self._judge = judge
        self._held: deque[Received] = deque()
        self._bytes = 0
        self._live_pass: Analysis | None = None
        # The newest of the held chunks, which the live pass has not seen.
        self._unseen: deque[Received] = deque()
        self._live_index = self._index = first_index
        self._advanced_s = -math.inf
        self._new_samples = 0

    @property
    def is_full(self) -> bool:
        """A source that can wait should do so."""
        return self._bytes > _MOST_BYTES / 2

    @property
    def is_done(self) -> bool:
        """The pipeline is ready, and has had every chunk."""
        return self._readiness.pipeline and not self._held

    def hold(self, received: Received) -> list[Event]:
        """Keep a chunk. Its markers need no kernel, so they are returned at once."""
        self._held.append(received)
        self._unseen.append(received)
        self._bytes += _size(received)
        self._new_samples += len(received.chunk.samples_mv)
        while self._bytes > _MOST_BYTES and len(self._held) > 1:
            self.dropped += len(self._take_oldest().chunk.samples_mv)
        markers = received.chunk.markers
        return [Marker(type="marker", time_s=time_s, label=label) for time_s, label in markers]

    def advance(self, now_s: float) -> list[Event]:
        """Analyse as much as is ready, and as the time since the last call allows."""
        passed_s = min(max(now_s - self._advanced_s, 0.0), _LONGEST_STEP_S)
        count = self._new_samples + passed_s * self._samples_per_s * _TIMES_REAL_TIME
        self._advanced_s, self._new_samples = now_s, 0
        return self._analyse(count)

    def finish(self) -> list[Event]:
        """Analyse all that the kernels at hand allow."""
        return self._analyse(math.inf)

    def _analyse(self, count: float) -> list[Event]:
        whole = self._readiness.pipeline
        if self._live_pass is None and self._readiness.live_pass and not whole:
            self._live_pass = self._make_live_pass()
        events = self._find_live_beats(self._live_pass, count) if self._live_pass else []
        while whole and self._held and count > 0:
            seen = len(self._held) > len(self._unseen)
            if self._live_pass and not seen:
                break
            received = self._take_oldest()
            count -= len(received.chunk.samples_mv)
            received.chunk = _from_index(received, self._index)
            self._index = received.end_index
            events += [
                event
                for event in self._judge(received)
                if event["type"] != "marker" and not (seen and _is_live_beat(event))
            ]
        return events

    def _find_live_beats(self, live_pass: Analysis, count: float) -> list[Event]:
        beats: list[Event] = []
        while self._unseen and count > 0:
            received = self._unseen.popleft()
            count -= len(received.chunk.samples_mv)
            beats += filter(_is_live_beat, live_pass.feed(_from_index(received, self._live_index)))
            self._live_index = received.end_index
        return beats

    def _take_oldest(self) -> Received:
        if len(self._unseen) == len(self._held):
            self._unseen.popleft()
        self._bytes -= _size(self._held[0])
        return self._held.popleft()


def _from_index(received: Received, index: int) -> Chunk:
    """Return the chunk for an analysis that stands at `index`, with all before it as a gap."""
    chunk = received.chunk
    lost = received.end_index - len(chunk.samples_mv) - index
    return chunk if lost == chunk.lost_before else dataclasses.replace(chunk, lost_before=lost)


def _is_live_beat(event: Event) -> bool:
    return event["type"] == "beat" and event["pass"] == "live"


def _size(received: Received) -> int:
    return received.chunk.samples_mv.nbytes + _CHUNK_BYTES
