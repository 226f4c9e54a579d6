"""The times of the pacing spikes that the spike finder has cut out of the leads."""

import math

from ..kernels import Records
from ._records import WAVE

# Sightings this close together, in one lead or several, are of one spike.
_SAME_SPIKE_S = 0.03
# An impulse under this share of its lead's QRS complex is more likely noise than a pacemaker's.
_LEAST_QRS_SHARE = 0.2


class SpikeTimes:
    """Reads a chain's spike finder after each push, given the memory of the pass's leads."""

    def __init__(self, rate_hz: float, time_scale: float, finders: Records, leads: Records) -> None:
        self._rate_hz = rate_hz
        self._same_s = _SAME_SPIKE_S / time_scale
        self._counts, self._found = finders["found_count"], finders["found"][0]
        self._qrs_mv = leads["levels"]["qrs"][:, WAVE]
        self._last_s = -math.inf

    def newest_s(self) -> list[float]:
        """The spikes of the last push, in order."""
        times_s = []
        if count := self._counts[0]:
            for sample, lead, height_mv in sorted(self._found[:count].tolist()):
                time_s = sample / self._rate_hz
                large = height_mv > _LEAST_QRS_SHARE * self._qrs_mv[lead]
                if large and time_s > self._last_s + self._same_s:
                    times_s.append(time_s)
                    self._last_s = time_s
        return times_s
