"""The switch that turns a bed's recording on and off."""

from pathlib import Path

from ...processing.basics import InputError, PipelineSettings
from ...processing.events import RecordingState
from ..recording import Recorder
from ..sources import StreamInfo


class RecordingSwitch:
    """Recording can be wanted before the source has opened; it then begins with the samples.

    Attributes:
        recorder: The one at work, if any.
    """

    def __init__(self, folder: Path | str | None, bed: str, wanted: bool) -> None:
        self.wanted = wanted and folder is not None
        self.recorder: Recorder | None = None
        self._folder = folder
        self._bed = bed
        self._latest: Recorder | None = None
        self._earlier: list[Recorder] = []

    def turn_on(self) -> None:
        """Ask for a recording."""
        if self._folder is None:
            raise InputError(
                f"Bed {self._bed} has no folder to record to; start the server with --record DIR."
            )
        self.wanted = True

    def begin(self, info: StreamInfo, settings: PipelineSettings, speed: float) -> Recorder:
        """Start the recording that is wanted."""
        assert self._folder is not None
        # An earlier recorder may still be writing, so it is kept until it has nothing unsaved.
        self._earlier = [r for r in (*self._earlier, self._latest) if r and r.unsaved_s]
        self.recorder = self._latest = Recorder(
            self._folder, self._bed, info, settings, speed=speed
        )
        return self.recorder

    def turn_off(self) -> Recorder | None:
        """Hand over the recorder. Closing it waits for the disk, which the bed must not."""
        recorder, self.recorder, self.wanted = self.recorder, None, False
        return recorder

    def state(self) -> RecordingState:
        """Of the current recording, or else of the last one."""
        latest = self._latest
        return RecordingState(
            available=self._folder is not None,
            active=self.wanted,
            file=latest.path.name if latest and latest.path.name != self._bed else None,
            problem=latest.problem if latest else None,
            queued=latest.queued if latest else 0,
            dropped=latest.dropped if latest else 0,
            unsaved_s=sum((r.unsaved_s for r in (*self._earlier, latest) if r), 0.0),
        )
