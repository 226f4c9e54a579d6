"""When the alarms about the signal are raised and cleared. All times are those of the signal."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

from ...processing.events import FUSED, AlarmKind, Beat, Quality
from ._board import AlarmBoard, AlarmLimits

# A beat that ends a pause just in time is reported this much later.
_BEAT_DELAY_S = 0.25
_EXACT_DELAY_S = 4.0
# A rate or a fault must last this long to raise an alarm, and be gone as long to clear it.
_PERSIST_S = 3
_SHORTEST_QRS_S = 0.04
# A second device's leads are missing until it has been aligned, which is no fault.
_JOINING_S = 20.0
_RATE_BEATS = 8
_RATE_WINDOW_S = 10.0


class AlarmRules:
    """Judges live fused beats, the quality of the leads and the device's own lead-off flags.

    Time without a beat always ends in an alarm: `asystole` if a beat would have been seen
    throughout, and a technical one if not.

    Args:
        second_opinion: Also raise `asystole` if the exact pass finds no beat. It is later, but
            P waves or artefacts that deceive the live pass then cannot hide one.

    Attributes:
        lead_off: The leads that the device now reports as off; the owner keeps it current.
        down_until_s: Until then `device_lost` explains a missing signal; also the owner's.
    """

    def __init__(
        self, board: AlarmBoard, limits: AlarmLimits, start_s: float, *, second_opinion: bool
    ) -> None:
        self.limits = limits
        self.lead_off: tuple[str, ...] = ()
        self.down_until_s = 0.0
        self._board = board
        self._beat_s = start_s
        self._exact_beat_s = start_s if second_opinion else math.inf
        self._silent_since_s = start_s
        self._joined_by_s = start_s + _JOINING_S
        self._seen_leads: set[str] = set()
        self._usable_leads: list[str] = []
        self._usable_since_s: float | None = None
        self._blind_until_s = start_s
        self._intervals: deque[tuple[float, float]] = deque(maxlen=_RATE_BEATS)
        self._beyond_since_s: dict[AlarmKind, float] = {}
        self._off_history: deque[set[str]] = deque(maxlen=_PERSIST_S)
        self._off_announced: set[str] = set()
        self._usable_history: deque[bool] = deque(maxlen=_PERSIST_S)

    def heart_rate_bpm(self, now_s: float) -> float | None:
        """From the last eight intervals within 10 s; None while there is no telling."""
        if self._usable_since_s is None or now_s - self._beat_s > self.limits.asystole_s:
            return None
        rr_ms = sorted(
            rr_ms for time_s, rr_ms in self._intervals if now_s - time_s < _RATE_WINDOW_S
        )
        if len(rr_ms) < 2:
            return None
        # One missed or extra beat must not move the rate. A median would misjudge bigeminy.
        rr_ms = rr_ms[1:-1] if len(rr_ms) > 4 else rr_ms
        return 60_000 * len(rr_ms) / sum(rr_ms)

    def take(self, events: Iterable[Any], now_s: float) -> None:
        """Judge a pipeline's events, in their order, and the signal up to `now_s`."""
        for event in events:
            if event["type"] == "quality":
                self._take_quality(event)
            elif event["type"] == "gap" and set(event["leads"]).issuperset(self._usable_leads):
                self.miss(event["time_s"] + event["duration_s"], event["duration_s"])
            elif event["type"] == "beat" and event["lead"] == FUSED:
                if event["pass"] == "live":
                    self._take_beat(event)
                else:
                    self._exact_beat_s = max(self._exact_beat_s, event["time_s"])
        self._judge_pause(now_s)

    def miss(self, until_s: float, duration_s: float) -> None:
        """Learn that the signal was not seen for a while, so that a beat may have been lost."""
        if duration_s >= _SHORTEST_QRS_S:
            self._blind_until_s = max(self._blind_until_s, until_s)
            if self._usable_since_s is not None:
                self._usable_since_s = max(self._usable_since_s, until_s)

    def _take_beat(self, beat: Beat) -> None:
        now_s = beat["emitted_s"]
        self._judge_pause(now_s)
        pause_s, self._beat_s = beat["time_s"] - self._beat_s, beat["time_s"]
        if self._usable_since_s is None or now_s >= self._due_s(self._exact_beat_s, _EXACT_DELAY_S):
            return
        # One beat alone may be an artefact or an escape, so it takes two to end an asystole, and
        # the word of the exact pass.
        if pause_s < self.limits.asystole_s and self._exact_beat_s > self._silent_since_s:
            self._board.clear("asystole", now_s)
        if beat["rr_ms"] is not None and beat["time_s"] - pause_s >= self._usable_since_s:
            self._intervals.append((beat["time_s"], beat["rr_ms"]))
            self._judge_rate(now_s)

    def _judge_pause(self, now_s: float) -> None:
        due_s = min(self._due_s(self._beat_s), self._due_s(self._exact_beat_s, _EXACT_DELAY_S))
        if now_s >= due_s and "asystole" not in self._board and self._would_see_a_beat():
            self._board.raise_("asystole", f"No beat for {self.limits.asystole_s:g} s.", due_s)
            self._silent_since_s = due_s - self.limits.asystole_s
            for kind in ("low_rate", "high_rate"):
                self._board.clear(kind, due_s)
            self._intervals.clear()
            self._beyond_since_s.clear()

    def _due_s(self, beat_s: float, delay_s: float = 0.0) -> float:
        """When it is asystole, if a pass with this further delay reports no beat after this one."""
        if self._usable_since_s is None:
            return math.inf
        since_s = max(beat_s, self._usable_since_s)
        return since_s + self.limits.asystole_s + _BEAT_DELAY_S + delay_s

    def _would_see_a_beat(self) -> bool:
        return any(lead not in self.lead_off for lead in self._usable_leads)

    def _judge_rate(self, now_s: float) -> None:
        rate_bpm, limits = self.heart_rate_bpm(now_s), self.limits
        if rate_bpm is None:
            return
        checks: list[tuple[AlarmKind, float, str]] = [
            ("low_rate", limits.low_bpm - rate_bpm, f"below {limits.low_bpm:g}"),
            ("high_rate", rate_bpm - limits.high_bpm, f"above {limits.high_bpm:g}"),
        ]
        for kind, excess_bpm, beyond in checks:
            if excess_bpm <= 0:
                self._beyond_since_s.pop(kind, None)
                if excess_bpm <= -limits.hysteresis_bpm:
                    self._board.clear(kind, now_s)
            elif now_s - self._beyond_since_s.setdefault(kind, now_s) >= _PERSIST_S:
                self._board.raise_(kind, f"Heart rate {beyond} bpm.", now_s)

    def _take_quality(self, quality: Quality) -> None:
        now_s, leads = quality["time_s"], quality["leads"]
        self._judge_pause(now_s)
        self._usable_leads = [lead["lead"] for lead in leads if lead["usable"]]
        usable = self._would_see_a_beat()
        if not usable:
            self._usable_since_s = None
            self._beyond_since_s.clear()
        elif self._usable_since_s is None:
            self._usable_since_s = max(now_s - 1, self._blind_until_s)
        if now_s - 1 < self.down_until_s:
            self._off_history.clear()
            self._usable_history.clear()
            return
        off = [
            lead["lead"]
            for lead in leads
            if lead["lead"] in self.lead_off
            or (not lead["usable"] and not {"missing", "flat"}.isdisjoint(lead["faults"]))
        ]
        self._seen_leads.update(lead["lead"] for lead in leads if "missing" not in lead["faults"])
        if usable and now_s < self._joined_by_s:
            off = [lead for lead in off if lead in self._seen_leads or lead in self.lead_off]
        self._judge_leads(off, now_s)
        self._judge_signal(usable, len(off) == len(leads), now_s)

    def _judge_leads(self, off: list[str], now_s: float) -> None:
        history = self._off_history
        history.append(set(off))
        if len(history) < _PERSIST_S:
            return
        self._off_announced &= set.union(*history)
        if lasting := [lead for lead in off if all(lead in second for second in history)]:
            # Acknowledging one lead must not silence the next one.
            anew = not self._off_announced.issuperset(lasting)
            self._off_announced.update(lasting)
            message = f"No signal in {', '.join(lasting)}; check the electrodes."
            self._board.raise_("lead_off", message, now_s, anew=anew)
        elif not self._off_announced:
            self._board.clear("lead_off", now_s)

    def _judge_signal(self, usable: bool, all_off: bool, now_s: float) -> None:
        history = self._usable_history
        history.append(usable)
        if len(history) < _PERSIST_S:
            return
        # A signal that keeps failing for a moment could otherwise hide an asystole for ever.
        silent = now_s - self._beat_s > self.limits.asystole_s + _BEAT_DELAY_S
        unexplained = silent and "asystole" not in self._board
        if all_off and "lead_off" in self._board:
            self._board.clear("poor_signal", now_s)
        elif unexplained or not any(history):
            message = "The signal is too poor to find beats in; check the electrodes."
            self._board.raise_("poor_signal", message, now_s)
        elif all(history):
            self._board.clear("poor_signal", now_s)
