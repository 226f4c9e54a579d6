"""Alarm limits, and the alarms that are active on a bed."""

from dataclasses import dataclass
from typing import Literal

from ...processing.basics import InputError, check_choice
from ...processing.events import ActiveAlarm, Alarm, AlarmKind, Limits

# Most urgent first.
_PRIORITIES: dict[AlarmKind, Literal["high", "medium", "low"]] = {
    "asystole": "high",
    "low_rate": "medium",
    "high_rate": "medium",
    "device_lost": "medium",
    "recording_failed": "medium",
    "lead_off": "low",
    "poor_signal": "low",
}
_OF_THE_HEART = ("asystole", "low_rate", "high_rate")
_RANGES = {
    "asystole_s": (2, 30),
    "low_bpm": (0, 300),
    "high_bpm": (30, 400),
    "hysteresis_bpm": (0, 50),
}


@dataclass(frozen=True, kw_only=True)
class AlarmLimits:
    """When a bed's alarms about the heart are raised.

    Attributes:
        asystole_s: Time without a beat on a usable signal.
        low_bpm: A rate below this raises `low_rate`.
        high_bpm: A rate above this raises `high_rate`.
        hysteresis_bpm: How far inside its limit the rate must come for the alarm to clear.
    """

    asystole_s: float = 4.0
    low_bpm: float = 40.0
    high_bpm: float = 150.0
    hysteresis_bpm: float = 5.0

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, int | float) or not least <= value <= most:
                raise InputError(f"The alarm limit {name} is {value!r}; give {least} to {most}.")
        if self.high_bpm - self.low_bpm <= 2 * self.hysteresis_bpm:
            raise InputError(
                f"The alarm limits low_bpm and high_bpm are {self.low_bpm:g} and "
                f"{self.high_bpm:g}; put high_bpm more than twice hysteresis_bpm "
                f"({self.hysteresis_bpm:g}) above low_bpm."
            )

    def as_dict(self) -> Limits:
        """The limits as a status shows them."""
        return Limits(**vars(self))


class AlarmBoard:
    """The active alarms. Every change adds an event to `changes`, which the owner empties."""

    def __init__(self) -> None:
        self.changes: list[Alarm] = []
        self._active: dict[AlarmKind, ActiveAlarm] = {}

    def __contains__(self, kind: AlarmKind) -> bool:
        return kind in self._active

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
