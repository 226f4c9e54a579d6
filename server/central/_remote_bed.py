"""A bed of another server, as a central monitor follows it."""

from collections.abc import Sequence

from ...processing.events import FUSED, BedEvent, State, Status
from ..hub import Outage

# A bed sends its status every second.
SILENCE_S = 3.0


class RemoteBed:
    """Turns a host's events into a series in order, without repeats, that tells of silences.

    Its `seq` is the host's, moved on by the events that are added here and back by those that
    are left out, so that a hole in it is still a loss. Times are on one monotonic clock.

    Args:
        status: The first that was heard, which `take` is then given, or else a `retained` one.
        leads: The only leads to pass on, beside `fused`; all if empty.
    """

    def __init__(
        self, status: Status, now_s: float, leads: Sequence[str] = (), *, retained: bool = False
    ) -> None:
        self.repeats = 0
        self.missed = 0
        self._leads = {lead.casefold() for lead in leads}
        self._status = status
        self._host_seq = status.get("seq", 0) - (0 if retained else 1)
        self._shift = 0
        self._heard_live = False
        self._heard_s = now_s
        self._outage: Outage | None = None

    @property
    def is_silent(self) -> bool:
        """Its host cannot be heard."""
        return self._outage is not None

    def take(self, event: BedEvent, now_s: float) -> list[BedEvent]:
        """Give what follows from an event that has just been published. It may be changed."""
        seq = event.get("seq", 0)
        if event["type"] == "wave":
            return [] if self._outage or not self._narrow(event) else [event]
        events: list[BedEvent] = []
        if event["type"] == "status" and _run_of(event) != _run_of(self._status):
            events = self._end_outage()
            self._host_seq, self._shift = seq - 1, 0
        if seq <= self._host_seq:
            self.repeats += 1
            return []
        events += self._end_outage()
        if self._heard_live:
            self.missed += seq - self._host_seq - 1
        self._heard_live = True
        self._host_seq = seq
        self._heard_s = now_s
        if not self._narrow(event):
            self._shift -= 1
            return events
        event["seq"] = seq + self._shift
        if event["type"] == "status":
            self._status = event
        return [*events, event]

    def check(self, now_s: float, reason: str) -> list[BedEvent]:
        """Mark it as lost, for this reason, if it has been silent for too long."""
        return self.interrupt("lost", reason) if now_s - self._heard_s > SILENCE_S else []

    def interrupt(self, state: State, reason: str) -> list[BedEvent]:
        """Give it a state of the monitor's own, until its host is heard again."""
        if self._status["state"] == "stopped":
            return []
        if self._outage is None:
            self._outage = Outage(self._status)
        elif state in ("lost", self._outage.status["state"]):
            return []
        return self._insert(self._outage.begin(state, reason))

    def acknowledge(self, kind: str | None) -> list[BedEvent]:
        """Silence the alarms of a bed that is silent."""
        return self._insert(self._outage.acknowledge(kind)) if self._outage else []

    def _end_outage(self) -> list[BedEvent]:
        outage, self._outage = self._outage, None
        return self._insert(outage.end()) if outage else []

    def _insert(self, events: list[BedEvent]) -> list[BedEvent]:
        for event in events:
            self._shift += 1
            event["seq"] = self._host_seq + self._shift
        return events

    def _narrow(self, event: BedEvent) -> bool:
        """Take the unwanted leads out of an event, and say whether anything is left."""
        if not self._leads:
            return True
        if event["type"] == "wave":
            pairs = zip(event["leads"], event["samples_mv"], strict=False)
            event["samples_mv"] = [samples for lead, samples in pairs if self._wants(lead)]
        if event["type"] == "wave" or event["type"] == "status":
            event["leads"] = [lead for lead in event.get("leads") or () if self._wants(lead)]
        elif event["type"] == "quality":
            leads, ranking = event.get("leads") or (), event.get("ranking") or ()
            event["leads"] = [lead for lead in leads if self._wants(lead.get("lead"))]
            event["ranking"] = [lead for lead in ranking if self._wants(lead)]
        return self._wants(event.get("lead"))

    def _wants(self, lead: object) -> bool:
        return not isinstance(lead, str) or lead == FUSED or lead.casefold() in self._leads


def _run_of(status: Status) -> float | None:
    return status.get("started_unix_s")
