"""Which events a client asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

# Bed, type, lead (case-folded) and pass; the last two are None where an event has none.
Topic = tuple[str, str, str | None, str | None]
# `seq`, topic and JSON. Plain tuples of plain values drop out of the garbage collector's
# sight, so a ward's history does not lengthen its pauses.
Entry = tuple[int, Topic, str]

ON_REQUEST = frozenset({"wave", "tick"})


@lru_cache(maxsize=16_384)
def topic_of(bed: str, kind: str, lead: str | None, beat_pass: str | None) -> Topic:
    """Give one shared tuple for all events of a kind."""
    return bed, kind, lead and lead.casefold(), beat_pass


@dataclass(frozen=True, slots=True)
class EventFilter:
    """An empty set takes everything, and an event without a lead or a pass is not held to it."""

    beds: frozenset[str] = frozenset()
    types: frozenset[str] = frozenset()
    leads: frozenset[str] = frozenset()
    passes: frozenset[str] = frozenset()

    def accepts(self, topic: Topic) -> bool:
        bed, kind, lead, beat_pass = topic
        return (
            (kind in self.types if self.types else kind not in ON_REQUEST)
            and (not self.beds or bed in self.beds)
            and (not self.leads or lead is None or lead in self.leads)
            and (not self.passes or beat_pass is None or beat_pass in self.passes)
        )


def split_list(values: Iterable[str]) -> frozenset[str]:
    """Read a query parameter that may be repeated, comma-separated, or both."""
    return frozenset(part.strip() for value in values for part in value.split(",")) - {""}
