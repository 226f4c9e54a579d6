"""The alarms that are active on a bed."""

from collections.abc import Iterable
from typing import Literal

from ...processing.basics import check_choice
from ...processing.events import ActiveAlarm, Alarm, AlarmKind

# Most urgent first.
_PRIORITIES: dict[AlarmKind, Literal["high", "medium", "low"]] = {
    "vf": "high",
    "asystole": "high",
    "vt": "high",
    "low_rate": "medium",
    "high_rate": "medium",
    "device_lost": "medium",
    "recording_failed": "medium",
    "af": "low",
    "lead_off": "low",
    "poor_signal": "low",
}
_OF_THE_HEART = ("vf", "asystole", "vt", "low_rate", "high_rate", "af")


class AlarmBoard:
    """The active alarms. Every change adds an event to `changes`, which the owner empties."""

    def __init__(self) -> None:
        self.changes: list[Alarm] = []
        self._active: dict[AlarmKind, ActiveAlarm] = {}

    def __contains__(self, kind: AlarmKind) -> bool:
        return kind in self._active

    def any_of(self, kinds: Iterable[AlarmKind]) -> bool:
        return not self._active.keys().isdisjoint(kinds)

    def take_changes(self) -> list[Alarm]:
        """Empty `changes`, and give what it held."""
        changes, self.changes = self.changes, []
        return changes

    def active(self) -> list[ActiveAlarm]:
        """Copies, most urgent first."""
        return [self._active[kind].copy() for kind in _PRIORITIES if kind in self._active]

    def restore(self, alarms: list[ActiveAlarm]) -> None:
        """Take over alarms that were announced before a restart, so that they can clear."""
        self._active = {alarm["kind"]: alarm.copy() for alarm in alarms}

    def raise_(self, kind: AlarmKind, message: str, time_s: float, *, anew: bool = False) -> None:
        """Raise an alarm. One that is active only takes the new message, unless `anew`."""
        if kind in self._active and not anew:
            self._active[kind]["message"] = message
            return
        self._active[kind] = ActiveAlarm(
            kind=kind,
            message=message,
            priority=_PRIORITIES[kind],
            technical=kind not in _OF_THE_HEART,
            acknowledged=False,
            raised_s=time_s,
        )
        self._announce(self._active[kind], "raised", time_s)

    def clear(self, kind: AlarmKind, time_s: float) -> None:
        """End an alarm, if it is active."""
        if kind in self._active:
            self._announce(self._active.pop(kind), "cleared", time_s)

    def end_signal(self, time_s: float) -> None:
        """Clear the alarms about the signal, which nothing watches any more."""
        for kind in _PRIORITIES:
            if kind != "recording_failed":
                self.clear(kind, time_s)

    def acknowledge(self, kind: str | None, time_s: float) -> None:
        """Mark one alarm as seen, or with None all. It is no mistake if it has just cleared."""
        if kind is not None:
            check_choice("alarm", kind, tuple(_PRIORITIES))
        for alarm in self._active.values():
            if kind in (None, alarm["kind"]) and not alarm["acknowledged"]:
                alarm["acknowledged"] = True
                self._announce(alarm, "acknowledged", time_s)

    def _announce(
        self, alarm: ActiveAlarm, state: Literal["raised", "acknowledged", "cleared"], time_s: float
    ) -> None:
        self.changes.append(Alarm(type="alarm", time_s=time_s, state=state, **alarm))
