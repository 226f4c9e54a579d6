"""Beat events from the rows that the kernels write."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..events import FUSED, Beat
from ._series import SIMILARITY

# More than the refractory period lets into the longest stretch that one call settles, 4 s.
_MOST_BEATS = 32


class BeatRows:
    """A table for a kernel to fill, and its translation."""

    def __init__(
        self, name: Literal["live", "exact"], leads: Sequence[str], calibrated: bool
    ) -> None:
        self.table = np.zeros((_MOST_BEATS * (len(leads) + 1), SIMILARITY + 1))
        self._pass: Literal["live", "exact"] = name
        self._leads = (*leads, FUSED)
        self._calibrated = calibrated

    def beats(self, count: int) -> list[Beat]:
        """The first `count` rows as events."""
        name, leads, calibrated = self._pass, self._leads, self._calibrated
        exact = name == "exact"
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
