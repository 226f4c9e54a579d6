"""Speaking for a bed whose own process or host cannot."""

import time

from ...acquisition.alarms import AlarmBoard
from ...processing.events import Alarm, BedEvent, State, Status


class Outage:
    """Makes the status and alarm events of a bed that has fallen silent, without their `seq`."""

    def __init__(self, last: Status) -> None:
        self.status = last
        self._board = AlarmBoard()
        self._board.restore(last["alarms"])
        self._device_was_lost = "device_lost" in self._board

    def begin(self, state: State, message: str) -> list[BedEvent]:
        """Give the bed a state and its reason. `lost` raises an alarm."""
        if state == "lost":
            self._board.raise_("device_lost", message, self.status["time_s"], anew=True)
        self.status = self.status.copy()
        self.status.update(state=state, message=message, hr_bpm=None)
        return self._news()

    def acknowledge(self, kind: str | None) -> list[BedEvent]:
        """Silence alarms here, since the bed cannot be asked to."""
        self._board.acknowledge(kind, self.status["time_s"])
        return self._news()

    def end(self) -> list[BedEvent]:
        """Clear the alarm that `begin` raised, unless the bed had raised it before."""
        if not self._device_was_lost:
            self._board.clear("device_lost", self.status["time_s"])
        return self._news()[:-1]

    def _news(self) -> list[BedEvent]:
        self.status = self.status.copy()
        self.status["alarms"] = self._board.active()
        events: list[Alarm | Status] = [*self._board.changes, self.status.copy()]
        self._board.changes.clear()
        for event in events:
            event["v"] = 1
            event["bed"] = self.status.get("bed", "")
            event["lsl_time"] = None
            event["unix_time"] = time.time()
        return list(events)
