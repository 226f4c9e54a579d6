"""What the front process remembers of a bed that one of its workers runs."""

from ...acquisition.bed import Resume
from ...processing.events import BedEvent, Status, is_preview
from ..hub import Outage


class LocalBed:
    """Follows the events of a bed, so that another worker can go on from the last.

    Attributes:
        status: The latest that the bed itself sent.
        has_streamed: Its source has given samples at some time.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.status: Status | None = None
        self.has_streamed = False
        self._lost_with_workers_s = 0.0
        self._seq = -1
        self._wave_seq = -1

    def note(self, event: BedEvent) -> None:
        """Take each of the bed's events."""
        if is_preview(event):
            self._wave_seq = event.get("seq", -1)
            return
        self._seq = event.get("seq", -1)
        if event["type"] == "status":
            self.status = event
            self.has_streamed |= event["state"] == "streaming"

    def unsaved_s(self) -> float:
        """How much of the signal the disk has failed to take, as far as the last status says."""
        if self.status is None:
            return 0.0
        recording = self.status["recording"]
        # Otherwise it is only the moment that is on its way to a healthy disk.
        failing = recording["problem"] or recording["dropped"] or self.status["state"] == "stopped"
        return self._lost_with_workers_s + (recording.get("unsaved_s", 0.0) if failing else 0.0)

    def recording_failure(self) -> str | None:
        """Say what the recording lacks if the server ends now, and why."""
        problem = self.status and self.status["recording"]["problem"]
        if unsaved_s := self.unsaved_s():
            cause = problem or "The disk was full, failed or was too slow for a time."
            return f"The recording of bed {self.name} lacks {unsaved_s:.1f} s of signal. {cause}"
        return f"The recording of bed {self.name} may be incomplete. {problem}" if problem else None

    def resume(self) -> Resume | None:
        """Where the bed stands, if it has begun."""
        return None if self.status is None else Resume(self.status, self._seq, self._wave_seq)

    def lose(self) -> list[BedEvent]:
        """Give the events that say that its worker has died."""
        if self.status is None or self.status["state"] == "ended":
            return []
        self._lost_with_workers_s = self.unsaved_s()
        outage = Outage(self.status)
        events = outage.begin("lost", "The process that ran this bed died; starting another.")
        for event in events:
            event["seq"] = self._seq = self._seq + 1
        # The next worker takes the alarm over, and clears it when it streams.
        self.status = self.status.copy()
        self.status["alarms"] = outage.status["alarms"]
        self.status["recording"] = {**self.status["recording"], "unsaved_s": 0.0}
        return events
