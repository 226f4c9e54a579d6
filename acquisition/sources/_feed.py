"""The one way in which a chunk enters a pipeline, for beds and for `analyze` alike."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ._source import Chunk

if TYPE_CHECKING:
    from ...processing.pipeline import Event, Pipeline


def feed(pipeline: "Pipeline", chunk: Chunk) -> Iterator["Event"]:
    """Declare the chunk's gap, add its markers, push its samples, and yield the events."""
    # A minute at a time, so that the events of a gap of days are never all in memory.
    step = round(60 * pipeline.rate_hz)
    for skipped in range(0, chunk.lost_before, step):
        yield from pipeline.skip(min(step, chunk.lost_before - skipped))
    for time_s, label in chunk.markers:
        yield from pipeline.mark(label, time_s)
    yield from pipeline.push(chunk.samples_mv)
