"""Opening and closing the episodes of one kind."""

from collections import deque

from ..events import Episode, EpisodeKind

# No episode is dated back by more intervals than this.
_RECALLED_INTERVALS = 128


class EpisodeLog:
    """Makes the events of one kind of episode, each with the heart rate in it.

    Attributes:
        start_s: The start of the open episode; None if there is none.
    """

    def __init__(self, kind: EpisodeKind) -> None:
        self.start_s: float | None = None
        self._kind: EpisodeKind = kind
        self._earliest_s = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=_RECALLED_INTERVALS)
        self._count, self._total_ms = 0, 0.0

    def add(self, time_s: float, rr_ms: float) -> None:
        """Take a trusted interval that closes at this time, in an episode or not."""
        self._recent.append((time_s, rr_ms))
        self._count, self._total_ms = self._count + 1, self._total_ms + rr_ms

    def bar(self, until_s: float) -> None:
        """Let no episode begin before this time."""
        self._earliest_s = max(self._earliest_s, until_s)

    def open(self, start_s: float, now_s: float) -> Episode:
        """Begin an episode, but not before the last one ended."""
        self.start_s = max(start_s, self._earliest_s)
        self._count, self._total_ms = self._since(self.start_s)
        return self._event(self.start_s, None, now_s)

    def close(self, end_s: float, now_s: float) -> list[Episode]:
        """End the open episode, if there is one."""
        if self.start_s is None:
            return []
        start_s, end_s, self.start_s = self.start_s, max(end_s, self.start_s), None
        count, total_ms = self._since(end_s)
        self._count, self._total_ms = self._count - count, self._total_ms - total_ms
        # An episode is known by its start, so the next may not share that with an empty one.
        self.bar(max(end_s, start_s + 1e-3))
        return [self._event(start_s, end_s, now_s)]

    def _since(self, time_s: float) -> tuple[int, float]:
        later_ms = [rr_ms for closing_s, rr_ms in self._recent if closing_s > time_s + 1e-6]
        return len(later_ms), sum(later_ms)

    def _event(self, start_s: float, end_s: float | None, now_s: float) -> Episode:
        return {
            "type": "episode",
            "kind": self._kind,
            "start_s": start_s,
            "end_s": end_s,
            "time_s": now_s,
            "rate_bpm": 60_000 * self._count / self._total_ms if self._count > 0 else None,
        }
