"""Signs that a silence began with an electrode coming loose, and not with the heart stopping."""

import math
from collections import deque
from collections.abc import Iterable

from ...processing.events import Beat, Quality

# Few QRS complexes are this large, and those are as large as the ones before them.
_JOLT_MV = 3.5
_STEADY_SHARE = 0.3
# Hum is new if the lead had none for this long.
_HUM_FREE_S = 10.0
# A jolt, or new hum, explains a silence if it came within so much of the last beat.
_WITHIN_S = 3.0


class LooseLeadSigns:
    """Follows each lead's hum, and the amplitudes of its live beats."""

    def __init__(self, start_s: float) -> None:
        self._start_s = start_s
        self._amplitudes_mv: dict[str, deque[float]] = {}
        self._jolt_s: dict[str, float] = {}
        self._hum_began_s: dict[str, float] = {}
        self._hum_seen_s: dict[str, float] = {}

    def take_quality(self, quality: Quality) -> None:
        now_s = quality["time_s"]
        for lead in quality["leads"]:
            if "hum" in lead["faults"]:
                name = lead["lead"]
                if now_s - self._hum_seen_s.get(name, self._start_s) > _HUM_FREE_S:
                    self._hum_began_s[name] = now_s
                self._hum_seen_s[name] = now_s

    def began_to_hum(self, leads: Iterable[str], beat_s: float, now_s: float) -> bool:
        """Whether hum has taken the place of the beats in each of these leads."""
        return all(
            abs(self._hum_began_s.get(lead, -math.inf) - beat_s) <= _WITHIN_S
            and now_s - self._hum_seen_s[lead] < 1
            for lead in leads
        )

    def take_beat(self, beat: Beat) -> None:
        """Take one lead's beat. Without a unit, none is a jolt."""
        lead, amplitude_mv = beat["lead"], beat["amplitude_mv"] or 0.0
        if lead not in self._amplitudes_mv:
            self._amplitudes_mv[lead] = deque(maxlen=3)
        latest_mv = self._amplitudes_mv[lead]
        latest_mv.append(amplitude_mv)
        size_mv = abs(amplitude_mv)
        if size_mv >= _JOLT_MV and max(latest_mv) - min(latest_mv) >= _STEADY_SHARE * size_mv:
            self._jolt_s[lead] = beat["time_s"]

    def jolted(self, leads: Iterable[str], beat_s: float) -> bool:
        """Whether each of these leads had a jolt at about the time of the last beat."""
        return all(beat_s - self._jolt_s.get(lead, -math.inf) <= _WITHIN_S for lead in leads)
