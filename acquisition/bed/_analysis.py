"""A pipeline on a bed's own time axis, replaced if it should fail."""

import dataclasses
import logging
from collections.abc import Callable, Iterable
from operator import methodcaller
from typing import Any, cast

from ...processing.basics import PipelineSettings
from ...processing.events import Marker, declaration_of, shifted
from ...processing.pipeline import BeatPipeline, Event, Pipeline
from ..sources import Chunk, StreamInfo, feed, make_pipeline, move_markers

_RETRY_AFTER_S = 5.0

_log = logging.getLogger(__name__)


class Analysis:
    """Runs the pipeline from the bed's sample `first_index`, and never raises.

    A fault in it must not cost the recording. So it shows in `failure`, and 5 s of signal later
    a new pipeline starts, which declares what it has missed as a gap.
    """

    def __init__(
        self,
        info: StreamInfo,
        settings: PipelineSettings,
        first_index: int,
        *,
        live_only: bool = False,
    ) -> None:
        self._live_only = live_only
        self.failure: str | None = None
        self._info = info
        self._settings = settings
        self._index = self._first_index = first_index
        self._pipeline = self._new_pipeline()
        self._taken_notes: set[str] = set()

    def feed(self, chunk: Chunk) -> list[Event]:
        """The events of the next chunk, whose markers and beats are on the bed's axis."""
        missed = self._index - self._first_index
        self._index += chunk.lost_before + len(chunk.samples_mv)
        if self.failure and missed >= _RETRY_AFTER_S * self._info.rate_hz:
            self.failure, self._pipeline = None, self._new_pipeline()
            chunk = dataclasses.replace(chunk, lost_before=missed + chunk.lost_before)
        if (chunk.markers or chunk.beats) and self._first_index:
            chunk = move_markers(chunk, -self._first_index / self._info.rate_hz)
        return self._run(feed, chunk)

    def mark(self, label: str) -> list[Event]:
        """A marker at the next sample."""
        time_s = self._index / self._info.rate_hz
        return self._run(methodcaller("mark", label)) or [
            Marker(type="marker", time_s=time_s, label=label)
        ]

    def flush(self) -> list[Event]:
        """What was still open at the end."""
        return self._run(methodcaller("flush"))

    def take_notes(self) -> list[str]:
        """The pipeline's advice for the user that has not been taken yet."""
        notes = self._pipeline.notes if isinstance(self._pipeline, Pipeline) else []
        new = [note for note in notes if note not in self._taken_notes]
        self._taken_notes.update(new)
        return new

    def _new_pipeline(self) -> Pipeline | BeatPipeline:
        return make_pipeline(self._info, self._settings, live_only=self._live_only)

    def _run(self, action: Callable[..., Iterable[Any]], *arguments: object) -> list[Event]:
        if self.failure:
            return []
        try:
            events = list(action(self._pipeline, *arguments))
            for event in events:
                declaration_of(event)
        except Exception as error:
            _log.exception("A pipeline failed")
            self.failure = f"Analysis failed on an internal error ({error!r}); it will start again."
            self._first_index = self._index
            return []
        if not self._first_index:
            return events
        start_s = self._first_index / self._info.rate_hz
        return [cast(Event, shifted(event, start_s)) for event in events]
