"""The alarms of a source that gives only beats. All times are those of the signal."""

from collections.abc import Iterable
from typing import Any

from ...processing.events import Beat, Rhythm
from ..sources import Chunk
from ._board import AlarmBoard
from ._limits import AlarmLimits
from ._rates import RateRules
from ._rhythms import RhythmRules

# A chest strap reports a beat that ends a pause up to this much later.
_BEAT_DELAY_S = 2.0


class BeatRules:
    """Stands in for `AlarmRules` where there are no leads to judge.

    Time without a beat ends in `asystole` if the source says that none was lost, and in a
    technical alarm if it does not.

    Attributes:
        down_until_s: Until then `device_lost` explains missing beats; the owner sets it.
    """

    def __init__(self, board: AlarmBoard, limits: AlarmLimits, start_s: float) -> None:
        self.limits = limits
        self.down_until_s = 0.0
        self._board = board
        self._rates = RateRules(board)
        self._rhythms = RhythmRules(board, start_s)
        self._beat_s = start_s
        # There has been a beat, and no gap since.
        self._is_unbroken = False

    @property
    def usable(self) -> bool:
        return "poor_signal" not in self._board

    def rhythm(self) -> Rhythm | None:
        """The most urgent open episode, or asystole; None if there is none, or no telling."""
        if "asystole" in self._board:
            return "asystole"
        return self._rhythms.most_urgent() if self.usable else None

    def heart_rate_bpm(self, now_s: float) -> float | None:
        """The rate of the last beats; None once they are too long ago."""
        is_fresh = now_s - self._beat_s <= self.limits.asystole_s
        return self._rates.rate_bpm(now_s) if is_fresh else None

    def expect(self, chunk: Chunk, index: int, rate_hz: float) -> None:
        """Learn what the source says of a chunk whose first sample has this index."""
        if chunk.lost_before:
            self._judge_silence((index - chunk.lost_before) / rate_hz)
            self._lose_beats()

    def lose_pipeline(self, now_s: float) -> None:
        """Learn that the pipeline has failed, and that a new one will take over."""
        self._lose_beats()
        self._rhythms.restart(now_s)

    def take(self, events: Iterable[Any], now_s: float) -> None:
        """Judge a pipeline's events, in their order, and the time up to `now_s`."""
        for event in events:
            if event["type"] == "beat" and event["pass"] == "live":
                self._take_beat(event)
            elif event["type"] == "episode":
                self._judge_silence(event["time_s"])
                self._rhythms.take(event, self.limits)
        self._judge_silence(now_s)

    def _lose_beats(self) -> None:
        self._is_unbroken = False
        self._rates.lose_signal()

    def _take_beat(self, beat: Beat) -> None:
        now_s, rr_ms = beat["emitted_s"], beat["rr_ms"]
        self._judge_silence(now_s)
        self._beat_s, self._is_unbroken = beat["time_s"], True
        if rr_ms is None:
            self._rates.skip_interval()
            return
        self._board.clear("poor_signal", now_s)
        if rr_ms >= 1000 * self.limits.asystole_s:
            self._raise_asystole(now_s)
        else:
            self._board.clear("asystole", now_s)
            self._rates.take(beat["time_s"], rr_ms)
            self._rates.judge(self.limits, now_s)
            self._rhythms.judge(self.limits, now_s, beating=True)

    def _judge_silence(self, now_s: float) -> None:
        due_s = max(self._beat_s, self.down_until_s) + self.limits.asystole_s + _BEAT_DELAY_S
        if now_s < due_s:
            return
        if self._is_unbroken:
            self._raise_asystole(due_s)
        else:
            message = "The source gives no beats; check the sensor's contact and its link."
            self._board.raise_("poor_signal", message, due_s)

    def _raise_asystole(self, now_s: float) -> None:
        message = (
            f"No beat for {self.limits.asystole_s:g} s. Without an ECG, a sensor that misses "
            "beats looks the same."
        )
        self._board.raise_("asystole", message, now_s)
        self._rates.end(now_s)
