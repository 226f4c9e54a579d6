"""The `Source` and `Signal` protocols, and the way from a source into a pipeline."""

from ._connection import Clock, Connection, LinkState
from ._feed import feed
from ._markers import move_markers
from ._ring import Arrival, Bell, RingBuffer
from ._source import Chunk, Signal, Source, SourceLostError, StreamInfo

__all__ = [
    "Arrival",
    "Bell",
    "Chunk",
    "Clock",
    "Connection",
    "LinkState",
    "RingBuffer",
    "Signal",
    "Source",
    "SourceLostError",
    "StreamInfo",
    "feed",
    "move_markers",
]
