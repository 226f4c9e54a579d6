"""All that a central monitor knows of a broker's beds and hosts. It trusts no message."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...acquisition.bed import check_bed_name
from ...processing.basics import InputError
from ...processing.events import BedEvent, Status
from ..hub import parse_event
from ..outputs.mqtt import HEARTBEAT_S, MAX_PAYLOAD_BYTES, SERVERS, Presence, belongs_on, parse
from ._remote_bed import RemoteBed

_log = logging.getLogger(__name__)

MAX_BEDS = 1024
_MAX_HOSTS = 1024


@dataclass
class _Host:
    presence: Presence
    heard_s: float


class Ward:
    """Turns the broker's messages into events. Times are on one monotonic clock.

    Args:
        taken: Names of beds that have another source.
        leads: The only leads to pass on; all if empty.

    Attributes:
        rejected: Messages that were not what their topic promised, or were past a limit.
    """

    def __init__(self, taken: Collection[str] = (), leads: Sequence[str] = ()) -> None:
        self.beds: dict[str, RemoteBed] = {}
        self.rejected = 0
        self._taken = taken
        self._leads = leads
        self._hosts: dict[str, _Host] = {}
        self._disputed: set[str] = set()

    def take_event(
        self, topic: str, payload: bytes, retained: bool, now_s: float
    ) -> list[BedEvent]:
        """Give what follows from a message on a bed's topic."""
        event = parse_event(payload) if len(payload) <= MAX_PAYLOAD_BYTES else None
        if event is None or not belongs_on(event, topic):
            self.rejected += 1
            return []
        name = event.get("bed", "")
        if name not in self.beds and event["type"] == "status":
            self._admit(name, event, retained, now_s)
        # What the broker retained may be days old, so it only tells that the bed exists.
        if retained or name not in self.beds or name in self._disputed:
            return []
        return self.beds[name].take(event, now_s)

    def take_presence(self, topic: str, payload: bytes, now_s: float) -> list[BedEvent]:
        """Give what follows from a host's presence: its heartbeat, its stop or its will."""
        presence = parse(Presence, payload)
        if presence is None or topic != f"{SERVERS}/{presence.server}":
            self.rejected += 1
            return []
        known = self._hosts.get(presence.server)
        if presence.state == "online":
            if known is not None or len(self._hosts) < _MAX_HOSTS:
                self._hosts[presence.server] = _Host(presence, now_s)
            return self._find_disputes()
        # The will of a run that lost its power can come after the next run has begun.
        if known is None or known.presence.run != presence.run:
            return []
        del self._hosts[presence.server]
        events = self._find_disputes()
        reason = f"Its host {presence.server} " + (
            "has gone without a word." if presence.state == "lost" else "was stopped."
        )
        for name in presence.beds:
            if name in self.beds and self.host_of(name) is None:
                events += self.beds[name].interrupt(presence.state, reason)
        return events

    def check(self, now_s: float, reason: str) -> list[BedEvent]:
        """Mark the beds that have fallen silent as lost, for this reason."""
        gone = [key for key, host in self._hosts.items() if now_s - host.heard_s > 3 * HEARTBEAT_S]
        for key in gone:
            del self._hosts[key]
        events = self._find_disputes() if gone else []
        for bed in self.beds.values():
            events += bed.check(now_s, reason)
        return events

    def is_online(self, server: str) -> bool:
        """Whether a server has said so lately."""
        return server in self._hosts

    def unheard_beds(self) -> set[str]:
        """The beds that a host has named, and whose status has never come."""
        named = {bed for host in self._hosts.values() for bed in host.presence.beds}
        return {bed for bed in named if bed not in self.beds and bed not in self._taken}

    def host_of(self, bed: str) -> Presence | None:
        """The latest presence of the server that runs a bed."""
        hosts = (host.presence for host in self._hosts.values())
        return next((presence for presence in hosts if bed in presence.beds), None)

    def _admit(self, name: str, status: Status, retained: bool, now_s: float) -> None:
        if name in self._taken or (retained and status["state"] == "stopped"):
            return
        try:
            check_bed_name(name)
        except InputError:
            self.rejected += 1
            return
        if len(self.beds) < MAX_BEDS:
            self.beds[name] = RemoteBed(status, now_s, self._leads, retained=retained)
        else:
            self.rejected += 1

    def _find_disputes(self) -> list[BedEvent]:
        """Two hosts with a bed of one name share its topics, and would pass for one person."""
        seen: set[str] = set()
        disputed: set[str] = set()
        for host in self._hosts.values():
            disputed |= seen.intersection(host.presence.beds)
            seen.update(host.presence.beds)
        disputed &= self.beds.keys()
        events: list[BedEvent] = []
        for name in disputed - self._disputed:
            reason = f"Two hosts publish a bed named {name}; rename one of them."
            _log.warning("%s", reason)
            events += self.beds[name].interrupt("failed", reason)
        self._disputed = disputed
        return events
