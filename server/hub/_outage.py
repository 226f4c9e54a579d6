"""Speaking for a bed whose own process or host cannot."""

import time
from typing import Any, cast

from ...acquisition.alarms import AlarmBoard
from ...processing.events import BedEvent, State, Status

_LOST = "device_lost"
_URGENCY = {"medium": 1, "low": 2}


class Outage:
    """Makes the status and alarm events of a bed that has fallen silent, without their `seq`.

    The bed's alarms stay as they were, even those of a kind that this release does not know.
    """

    def __init__(self, last: Status) -> None:
        self.status = last
        self._alarms: list[dict[str, Any]] = [dict(alarm) for alarm in last.get("alarms") or ()]
        self._device_was_lost = any(alarm.get("kind") == _LOST for alarm in self._alarms)

    def begin(self, state: State, message: str) -> list[BedEvent]:
        """Give the bed a state and its reason. `lost` raises an alarm."""
        self.status = self.status.copy()
        self.status.update(state=state, message=message, hr_bpm=None)
        if "rhythm" in self.status:
            self.status = cast(Status, {**self.status, "rhythm": None})
        if state != "lost":
            return self._news("raised", [])
        board = AlarmBoard()
        board.raise_(_LOST, message, self.status["time_s"])
        lost = dict(board.active()[0])
        self._take_out_device_lost()
        self._alarms = sorted([lost, *self._alarms], key=_urgency)
        return self._news("raised", [lost])

    def acknowledge(self, kind: str | None) -> list[BedEvent]:
        """Silence alarms here, since the bed cannot be asked to."""
        unseen = [alarm for alarm in self._alarms if not alarm.get("acknowledged")]
        meant = [alarm for alarm in unseen if kind in (None, alarm.get("kind"))]
        for alarm in meant:
            alarm["acknowledged"] = True
        return self._news("acknowledged", meant)

    def end(self) -> list[BedEvent]:
        """Clear the alarm that `begin` raised, unless the bed had raised it before."""
        cleared = [] if self._device_was_lost else self._take_out_device_lost()
        return self._news("cleared", cleared)[:-1]

    def _take_out_device_lost(self) -> list[dict[str, Any]]:
        lost = [alarm for alarm in self._alarms if alarm.get("kind") == _LOST]
        self._alarms = [alarm for alarm in self._alarms if alarm not in lost]
        return lost

    def _news(self, change: str, changed: list[dict[str, Any]]) -> list[BedEvent]:
        """An event for each changed alarm, and then the status."""
        self.status = cast(Status, {**self.status, "alarms": [*map(dict, self._alarms)]})
        head = {"type": "alarm", "time_s": self.status["time_s"], "state": change}
        envelope = {"v": 1, "bed": self.status.get("bed", "")}
        clocks = {"lsl_time": None, "unix_time": time.time()}
        events = [*(alarm | head for alarm in changed), self.status]
        return [cast(BedEvent, {**event, **envelope, **clocks}) for event in events]


def _urgency(alarm: dict[str, Any]) -> tuple[int, bool]:
    # A priority that is not known here must not be quieter than it was meant.
    return _URGENCY.get(alarm.get("priority") or "", 0), bool(alarm.get("technical"))
