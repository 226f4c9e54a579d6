"""Beat events from the rows that the kernels write."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..basics import Floats
from ..events import FUSED, Beat
from ._series import EMITTED_S, RR_MS, SIMILARITY, TIME_S

# More than the refractory period lets into the longest stretch that one call settles, 4 s.
_MOST_BEATS = 40


class BeatRows:
    """A table for a kernel to fill, and its translation."""

    def __init__(
        self,
        name: Literal["live", "exact"],
        leads: Sequence[str],
        calibrated: bool,
        rate_hz: float,
        time_scale: float,
    ) -> None:
        self.table = np.zeros((_MOST_BEATS * (len(leads) + 1), SIMILARITY + 1))
        self._pass: Literal["live", "exact"] = name
        self._leads = (*leads, FUSED)
        self._calibrated = calibrated
        self._rate_hz, self._time_scale = rate_hz, time_scale

    def beats(self, count: int) -> list[Beat]:
        """The first `count` rows as events."""
        name, leads, calibrated = self._pass, self._leads, self._calibrated
        exact = name == "exact"
        if self._time_scale != 1:
            self._to_real_time(self.table[:count])
        rows = self.table[:count].tolist()
        return [
            {
                "type": "beat",
                "pass": name,
                "lead": leads[int(lead)],
                "time_s": time_s,
                "emitted_s": emitted_s,
                "rr_ms": rr_ms if rr_ms > 0 else None,
                "amplitude_mv": amplitude if calibrated and amplitude == amplitude else None,
                "quality": quality,
                "similarity": similarity if exact else None,
            }
            for lead, time_s, emitted_s, rr_ms, amplitude, quality, similarity in rows
        ]

    def _to_real_time(self, rows: Floats) -> None:
        rows[:, TIME_S : RR_MS + 1] /= self._time_scale
        # The time of a sample, to the last digit.
        rows[:, EMITTED_S] = np.round(rows[:, EMITTED_S] * self._rate_hz) / self._rate_hz
        rows[:, TIME_S] = np.minimum(rows[:, TIME_S], rows[:, EMITTED_S])
