"""The episodes and alarms of a run, each as one stretch of time."""

from collections.abc import Mapping
from typing import Any, NamedTuple

_MOST_LISTED = 1000


class Span(NamedTuple):
    """An episode or an alarm. `end_s` is None if it was still open at the end of the signal."""

    kind: str
    start_s: float
    end_s: float | None
    details: Mapping[str, Any]

    def length_s(self, duration_s: float) -> float:
        return (duration_s if self.end_s is None else self.end_s) - self.start_s


class Spans:
    """Keeps the latest news of each episode, or of each alarm."""

    def __init__(self) -> None:
        self._spans: dict[tuple[str, float], Span] = {}

    def __len__(self) -> int:
        return len(self._spans)

    def add_episode(self, event: Mapping[str, Any]) -> None:
        key = event["kind"], event["start_s"]
        self._spans[key] = Span(*key, event["end_s"], {"rate_bpm": event["rate_bpm"]})

    def add_alarm(self, event: Mapping[str, Any]) -> None:
        key = event["kind"], event["raised_s"]
        details = {name: event[name] for name in ("priority", "technical", "message")}
        # The message that it was raised with tells why.
        first = self._spans.setdefault(key, Span(*key, None, details))
        if event["state"] == "cleared":
            self._spans[key] = first._replace(end_s=event["time_s"])

    def by_kind(self) -> dict[str, list[Span]]:
        """Each kind's spans in the order of their start."""
        kinds: dict[str, list[Span]] = {}
        for span in sorted(self._spans.values(), key=lambda span: span.start_s):
            kinds.setdefault(span.kind, []).append(span)
        return kinds

    def listed(self) -> list[dict[str, Any]]:
        """The first 1,000 of each kind, so that many pauses cannot push out a late VF."""
        spans = [span for spans in self.by_kind().values() for span in spans[:_MOST_LISTED]]
        return [
            {"kind": span.kind, "start_s": span.start_s, "end_s": span.end_s, **span.details}
            for span in sorted(spans, key=lambda span: span.start_s)
        ]

    def totals(self, duration_s: float) -> dict[str, dict[str, float]]:
        """How many there are of each kind, and how long they last."""
        totals = {}
        for kind, spans in self.by_kind().items():
            lengths_s = [span.length_s(duration_s) for span in spans]
            totals[kind] = {
                "count": len(spans),
                "total_s": sum(lengths_s),
                "longest_s": max(lengths_s),
            }
        return totals
