"""When the alarms about the signal are raised and cleared. All times are those of the signal."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

from ...processing.basics import PipelineSettings, has_default_exact_pass
from ...processing.events import FUSED, Beat, Episode, Quality, Rhythm
from ..sources import Chunk
from ._board import AlarmBoard
from ._limits import AlarmLimits
from ._loose_leads import LooseLeadSigns
from ._rates import RateRules
from ._rhythms import RhythmRules

# A beat that ends a pause just in time is reported this much later.
_BEAT_DELAY_S = 0.25
_EXACT_DELAY_S = 4.0
# A fault must last this long to raise an alarm, and be gone as long to clear it.
_PERSIST_S = 3
_SHORTEST_QRS_S = 0.04
# A second device's leads are missing until it has been aligned, which is no fault.
_JOINING_S = 20.0
# An asystole waits this long at most for a suspicion of VF to be settled.
_VF_WAIT_S = 5.0
# After a jolt it waits this long, in which a loose lead goes flat.
_JOLT_WAIT_S = 3.0
_OVERDUE_S = 2.0


class AlarmRules:
    """Judges live fused beats, episodes, the leads' quality and the device's lead-off flags.

    Time without a beat always ends in an alarm: `asystole` if a beat would have been seen
    throughout, and a technical one if not.

    Args:
        second_opinion: Also raise `asystole` if the exact pass finds no beat. It is later, but
            P waves or artefacts that deceive the live pass then cannot hide one.

    Attributes:
        lead_off: The leads that the device now reports as off.
        down_until_s: Until then `device_lost` explains a missing signal; the owner sets it.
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
        self._loose = LooseLeadSigns(start_s)
        self._rates = RateRules(board)
        self._off_history: deque[set[str]] = deque(maxlen=_PERSIST_S)
        self._off_announced: set[str] = set()
        self._usable_history: deque[bool] = deque(maxlen=_PERSIST_S)
        self._rhythms = RhythmRules(board, start_s)
        self._vf_suspected = False
        self._judged_s = start_s
        self._gap_length = 0

    @classmethod
    def for_pipeline(
        cls, board: AlarmBoard, limits: AlarmLimits, start_s: float, settings: PipelineSettings
    ) -> "AlarmRules":
        # The papers' methods learn for longer, so their silence says nothing in time.
        return cls(board, limits, start_s, second_opinion=has_default_exact_pass(settings))

    @property
    def usable(self) -> bool:
        """Whether a beat would now be seen."""
        return self._usable_since_s is not None

    def rhythm(self) -> Rhythm | None:
        """The most urgent open episode, or asystole; None if there is none, or no telling."""
        if self._rhythms.in_vf:
            return "vf"
        if self.usable and "asystole" in self._board:
            return "asystole"
        kind = self._rhythms.most_urgent()
        return kind if self.usable or kind == "vt" else None

    def heart_rate_bpm(self, now_s: float) -> float | None:
        """The rate of the last beats; None in VF, and while there is no telling."""
        if not self.usable or self._vf_suspected or now_s - self._beat_s > self.limits.asystole_s:
            return None
        return self._rates.rate_bpm(now_s)

    def expect(self, chunk: Chunk, index: int, rate_hz: float) -> None:
        """Learn what the source says of a chunk whose first sample has this index."""
        if chunk.lost_before:
            self._gap_length += chunk.lost_before
            self.miss(index / rate_hz, self._gap_length / rate_hz)
        if len(chunk.samples_mv):
            self._gap_length, self.lead_off = 0, chunk.lead_off

    def lose_pipeline(self, now_s: float) -> None:
        """Learn that the pipeline has failed, and that a new one will take over."""
        self.miss(now_s, math.inf)
        self._rhythms.restart(now_s)
        self._vf_suspected = False

    def take(self, events: Iterable[Any], now_s: float) -> None:
        """Judge a pipeline's events, in their order, and the signal up to `now_s`."""
        for event in events:
            if event["type"] == "beat":
                if event["pass"] == "live":
                    (self._take_beat if event["lead"] == FUSED else self._loose.take_beat)(event)
                elif event["lead"] == FUSED:
                    self._exact_beat_s = max(self._exact_beat_s, event["time_s"])
            elif event["type"] == "quality":
                self._take_quality(event)
            elif event["type"] == "episode":
                self._take_episode(event)
            elif event["type"] == "gap" and set(event["leads"]).issuperset(self._usable_leads):
                self.miss(event["time_s"] + event["duration_s"], event["duration_s"])
        self._judge_pause(now_s)

    def miss(self, until_s: float, duration_s: float) -> None:
        """Learn that the signal was not seen for a while, so that a beat may have been lost."""
        if duration_s >= _SHORTEST_QRS_S:
            self._blind_until_s = max(self._blind_until_s, until_s)
            if self._usable_since_s is not None:
                self._usable_since_s = max(self._usable_since_s, until_s)

    def _take_episode(self, episode: Episode) -> None:
        now_s = episode["time_s"]
        self._rhythms.take(episode, self.limits)
        if episode["kind"] == "vf":
            self._rates.end(now_s)
            if episode["end_s"] is not None:
                # The time without a beat counts from here.
                self._beat_s = max(self._beat_s, episode["end_s"])
                self._exact_beat_s = max(self._exact_beat_s, episode["end_s"])
            elif "vf" in self._board:
                self._board.clear("asystole", now_s)
                self._board.clear("poor_signal", now_s)

    def _take_beat(self, beat: Beat) -> None:
        now_s = beat["emitted_s"]
        self._judge_pause(now_s)
        pause_s, self._beat_s = beat["time_s"] - self._beat_s, beat["time_s"]
        if self._usable_since_s is None or now_s >= self._due_s(self._exact_beat_s, _EXACT_DELAY_S):
            self._rates.skip_interval()
            return
        # One beat alone may be an artefact or an escape, so it takes two to end an asystole, and
        # the word of the exact pass.
        if pause_s < self.limits.asystole_s and self._exact_beat_s > self._silent_since_s:
            self._board.clear("asystole", now_s)
        if not beat["rr_ms"] or beat["time_s"] - pause_s < self._usable_since_s:
            self._rates.skip_interval()
        elif not self._rhythms.in_vf:
            self._rates.take(beat["time_s"], beat["rr_ms"])
            if not self._vf_suspected:
                self._rates.judge(self.limits, now_s)

    def _judge_pause(self, now_s: float) -> None:
        due_s = min(self._due_s(self._beat_s), self._due_s(self._exact_beat_s, _EXACT_DELAY_S))
        if now_s < due_s or "asystole" in self._board or not self._would_see_a_beat():
            return
        self._silent_since_s = due_s - self.limits.asystole_s
        jolted = self._loose.jolted(self._usable_leads, self._beat_s)
        wait_s = max(_VF_WAIT_S * self._vf_suspected, _JOLT_WAIT_S * jolted)
        due_s = max(due_s + wait_s, self._judged_s)
        if now_s >= due_s and not self._rhythms.in_vf:
            self._board.raise_("asystole", f"No beat for {self.limits.asystole_s:g} s.", due_s)
            for kind in ("vf", "vt", "af"):
                self._board.clear(kind, due_s)
            self._rates.end(due_s)

    def _due_s(self, beat_s: float, delay_s: float = 0.0) -> float:
        """When it is asystole, if a pass with this further delay reports no beat after this one."""
        if self._usable_since_s is None:
            return math.inf
        since_s = max(beat_s, self._usable_since_s)
        return since_s + self.limits.asystole_s + _BEAT_DELAY_S + delay_s

    def _would_see_a_beat(self) -> bool:
        return any(lead not in self.lead_off for lead in self._usable_leads)

    def _take_quality(self, quality: Quality) -> None:
        now_s, leads = quality["time_s"], quality["leads"]
        self._judge_pause(now_s)
        self._judged_s, self._vf_suspected = now_s, quality.get("vf_suspected", False)
        self._loose.take_quality(quality)
        self._usable_leads = [lead["lead"] for lead in leads if lead["usable"]]
        usable = self._would_see_a_beat()
        if not usable:
            self._usable_since_s = None
            self._rates.lose_signal()
        elif self._usable_since_s is None:
            self._usable_since_s = max(now_s - 1, self._blind_until_s)
        beating = self.heart_rate_bpm(now_s) is not None
        self._rhythms.judge(self.limits, now_s, beating=beating)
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
        if usable and self._seems_loose(bool(off), now_s):
            self.miss(now_s, math.inf)
        self._judge_leads(off, now_s)
        self._judge_signal(usable, len(off) == len(leads), now_s)

    def _seems_loose(self, any_off: bool, now_s: float) -> bool:
        """Whether beats are overdue in leads that look quiet, but have probably come off."""
        if now_s - min(self._beat_s, self._exact_beat_s + _EXACT_DELAY_S) < _OVERDUE_S:
            return False
        leads, beat_s = self._usable_leads, self._beat_s
        return self._loose.began_to_hum(leads, beat_s, now_s) or (
            any_off and self._loose.jolted(leads, beat_s)
        )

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
        elif self._vf_suspected and (self.limits.vf or not self._rhythms.in_vf):
            return
        elif unexplained or not any(history):
            message = "The signal is too poor to find beats in; check the electrodes."
            self._board.raise_("poor_signal", message, now_s)
        elif all(history):
            self._board.clear("poor_signal", now_s)
