"""The `Source` and `Signal` protocols, and the way from a source into a pipeline."""

from ._connection import Clock, Connection, LinkState
from ._feed import check_settings, feed, make_pipeline
from ._markers import move_markers
from ._readiness import Readiness
from ._ring import Arrival, RingBuffer, Wakeup
from ._sleep import SHORTEST_SLEEP_S
from ._source import Chunk, Signal, Source, SourceLostError, StreamInfo

__all__ = [
    "SHORTEST_SLEEP_S",
    "Arrival",
    "Chunk",
    "Clock",
    "Connection",
    "LinkState",
    "Readiness",
    "RingBuffer",
    "Signal",
    "Source",
    "SourceLostError",
    "StreamInfo",
    "Wakeup",
    "check_settings",
    "feed",
    "make_pipeline",
    "move_markers",
]
