"""Whether a silence began with the jolt of an electrode coming loose, and not with a heartbeat."""

from collections import deque
from collections.abc import Iterable

from ...processing.events import Beat

# Few QRS complexes are this large, and those are as large as the ones before them.
_JOLT_MV = 3.5
_STEADY_SHARE = 0.3


class Jolts:
    """Follows the amplitudes of each lead's live beats. Without a unit, nothing is a jolt."""

    def __init__(self) -> None:
        self._amplitudes_mv: dict[str, deque[float]] = {}

    def take(self, beat: Beat) -> None:
        if beat["lead"] not in self._amplitudes_mv:
            self._amplitudes_mv[beat["lead"]] = deque(maxlen=3)
        self._amplitudes_mv[beat["lead"]].append(beat["amplitude_mv"] or 0.0)

    def ended(self, leads: Iterable[str]) -> bool:
        """Whether the last thing that each of these leads took for a beat was a jolt."""
        for lead in leads:
            amplitudes_mv = self._amplitudes_mv.get(lead, [0.0])
            last_mv, spread_mv = abs(amplitudes_mv[-1]), max(amplitudes_mv) - min(amplitudes_mv)
            if last_mv < _JOLT_MV or spread_mv < _STEADY_SHARE * last_mv:
                return False
        return True
