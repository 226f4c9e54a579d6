"""From what a frame holds to beat events."""

import math
from collections.abc import Sequence

from ..events import FUSED, Beat
from ._lead import PaperBeat
from ._lead_vote import SAME_BEAT_S


class BeatWriter:
    """Gives each beat its RR interval, and gives it once though frames overlap."""

    def __init__(self, leads: Sequence[str], calibrated: bool) -> None:
        self._calibrated = calibrated
        self._previous_s = dict.fromkeys((*leads, FUSED), -math.inf)

    def write(
        self, series: Sequence[Sequence[PaperBeat]], from_s: float, emitted_s: float
    ) -> list[Beat]:
        """Events in time order, for the beats from `from_s` of each lead and then of `fused`."""
        beats: list[Beat] = []
        for lead, own in zip(self._previous_s, series, strict=True):
            for found in own:
                previous_s = self._previous_s[lead]
                if found.time_s < max(previous_s + SAME_BEAT_S, from_s):
                    continue
                self._previous_s[lead] = found.time_s
                is_unbroken = previous_s >= found.unbroken_s
                beats.append(
                    {
                        "type": "beat",
                        "pass": "exact",
                        "lead": lead,
                        "time_s": found.time_s,
                        "emitted_s": emitted_s,
                        "rr_ms": 1000 * (found.time_s - previous_s) if is_unbroken else None,
                        "amplitude_mv": found.amplitude_mv if self._calibrated else None,
                        "quality": found.quality,
                        "similarity": found.similarity,
                    }
                )
        return sorted(beats, key=lambda beat: beat["time_s"])
