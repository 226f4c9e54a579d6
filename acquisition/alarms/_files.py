"""The alarms of a stored signal, as a bed would have raised them."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ...processing.events import Alarm
from ..sources import Chunk, feed
from ._board import AlarmBoard
from ._choice import make_rules
from ._limits import AlarmLimits

if TYPE_CHECKING:
    from ...processing.pipeline import BeatPipeline, Event, Pipeline


def events_with_alarms(
    pipeline: "Pipeline | BeatPipeline", chunks: Iterable[Chunk], limits: AlarmLimits
) -> Iterator["Event | Alarm"]:
    """Run the pipeline to the end of the signal, and yield its events and their alarms."""
    from ...processing.pipeline import BeatPipeline

    board = AlarmBoard()
    rules = make_rules(board, limits, 0.0, pipeline.settings, isinstance(pipeline, BeatPipeline))
    for chunk in chunks:
        rules.expect(chunk, pipeline.sample_count + chunk.lost_before, pipeline.rate_hz)
        events = list(feed(pipeline, chunk))
        rules.take(events, pipeline.sample_count / pipeline.rate_hz)
        yield from events
        yield from board.take_changes()
    events, end_s = pipeline.flush(), pipeline.sample_count / pipeline.rate_hz
    rules.take(events, end_s)
    board.end_signal(end_s)
    yield from events
    yield from board.take_changes()
