"""What a stage remembers of the episodes that an earlier stage has given."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..events import EpisodeKind


class EpisodeSpans:
    """The start and end of each episode of one kind that has ended within `kept_s` of the last."""

    def __init__(self, kind: EpisodeKind, kept_s: float = 60.0) -> None:
        self._kind = kind
        self._kept_s = kept_s
        self._ends_s: dict[float, float] = {}
        self.is_open = False

    def follow(self, events: Iterable[Mapping[str, Any]]) -> None:
        """Take the episodes among these events."""
        for event in events:
            if event["type"] == "episode" and event["kind"] == self._kind:
                self.is_open = event["end_s"] is None
                self._ends_s[event["start_s"]] = math.inf if self.is_open else event["end_s"]
                while (first := next(iter(self._ends_s.items())))[1] < event[
                    "start_s"
                ] - self._kept_s:
                    del self._ends_s[first[0]]

    def holds(self, time_s: float) -> bool:
        """Whether a moment lies in an episode."""
        return bool(self._ends_s) and any(a <= time_s <= b for a, b in self._ends_s.items())

    def share(self, start_s: float, end_s: float) -> float:
        """How much of a stretch lies in episodes, from 0 to 1."""
        overlaps_s = (min(b, end_s) - max(a, start_s) for a, b in self._ends_s.items())
        return sum((part_s / (end_s - start_s) for part_s in overlaps_s if part_s > 0), 0.0)
