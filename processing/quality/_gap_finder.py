"""Gap events from the surveys of the raw samples."""

from collections.abc import Sequence

from ..events import Gap
from ..kernels import Records
from ..stages import Step


class GapFinder:
    """Follows each lead's gap from block to block, and reports it when it is over."""

    def __init__(self, rate_hz: float, leads: Sequence[str], surveys: Records) -> None:
        self._rate_hz = rate_hz
        self._leads = tuple(leads)
        self._surveys = surveys
        self._missing = surveys["missing"]
        self._open: dict[int, tuple[int, int]] = {}  # by lead: first missing sample, and stop
        self._stop = 0

    def run(self, step: Step) -> list[Gap]:
        """Look at the surveys that the quality stage has made of this step."""
        first = step.stop - len(step.samples_mv)
        if first > self._stop:
            self._open = {lead: (start, first) for lead, (start, _) in self._open.items()}
        self._stop = step.stop
        for lead, missing in enumerate(self._missing.tolist()):
            if missing:
                found = self._surveys[lead]
                start, _ = self._open.get(lead, (first + int(found["first_missing"]), 0))
                self._open[lead] = (start, first + int(found["last_missing"]) + 1)
        if not self._open:
            return []
        over: dict[tuple[int, int], list[str]] = {}
        for lead, span in sorted(self._open.items()):
            if span[1] < step.stop or step.last:
                over.setdefault(self._open.pop(lead), []).append(self._leads[lead])
        return [
            {
                "type": "gap",
                "time_s": start / self._rate_hz,
                "duration_s": (end - start) / self._rate_hz,
                "leads": leads,
            }
            for (start, end), leads in sorted(over.items())
        ]
