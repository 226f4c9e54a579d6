"""Noticing that one of a worker's beds hangs, while the worker itself goes on."""

from collections.abc import Mapping

from ...acquisition.bed import Bed
from ._messages import HUNG_AFTER_PULSES


class BedWatch:
    """Counts the pulses of the worker for which each bed has shown no sign of life."""

    def __init__(self, beds: Mapping[str, Bed]) -> None:
        self._beds = beds
        self._signs: dict[str, tuple[int | None, int]] = {}

    def hung_beds(self) -> list[str]:
        """Call this once for each pulse."""
        for name, bed in list(self._beds.items()):
            sign, (before, count) = bed.sign_of_life, self._signs.get(name, (None, 0))
            self._signs[name] = sign, count + 1 if sign is not None and sign == before else 0
        return [name for name, (_, count) in self._signs.items() if count >= HUNG_AFTER_PULSES]
