"""Noticing that the signal is that of a smaller, faster heart than the chosen subject's."""

from ..detection import CURVATURE, SLOPE, LivePass, low_rate_note
from ..events import FUSED, Quality
from ..stages import Step

# All in the detector's time, which is an adult's. No human heart keeps up a cycle in this range.
_TOO_FAST_S = (0.05, 0.165)
# A QRS complex under 10 ms wide is cut out as a pacing spike, but no pacemaker fires this often.
_MOST_SPIKES_PER_S = 6
# Beats this close together and this sharp are a rabbit's. A human's are under 125 rad/s.
_FAST_RR_MS = 400
_NARROW_RAD_S = 140
# The signs must show in this many seconds, and in this share of all seconds so far.
_LEAST_SECONDS = 3
_LEAST_SHARE = 0.25


class SubjectCheck:
    """A stage that gives no events. It adds to `notes` what the user should know."""

    def __init__(self, live: LivePass, rate_hz: float, subject: str, notes: list[str]) -> None:
        plans, traces, leads = live.state()
        self._time_scale = float(plans[0]["time_scale"])
        self._cycles_s = traces["cycle"]["cycle_now_s"]
        self._levels = leads["levels"]["qrs"]
        self._subject, self._notes = subject, notes
        self._seconds = self._suspect_seconds = 0
        self._told = False
        if note := low_rate_note(rate_hz, subject):
            notes.append(note)

    def run(self, step: Step) -> tuple[()]:
        if self._told or (step.quality and _is_off(step.quality)):
            return ()
        self._seconds += 1
        self._suspect_seconds += self._looks_smaller(step)
        if self._suspect_seconds >= max(_LEAST_SECONDS, _LEAST_SHARE * self._seconds):
            self._told = True
            self._notes.append(
                f"The beats look too fast or too narrow for the subject {self._subject!r}, and "
                "may be missed or mistimed. For a small animal, give --subject rabbit, rat or "
                "mouse; otherwise, check the sampling rate."
            )
        return ()

    def _looks_smaller(self, step: Step) -> bool:
        if len(step.spikes_s) >= _MOST_SPIKES_PER_S * self._time_scale:
            return True
        if any(_TOO_FAST_S[0] < cycle_s < _TOO_FAST_S[1] for cycle_s in self._cycles_s.tolist()):
            return True
        rr_ms = [beat["rr_ms"] for beat in step.live_beats if beat["lead"] == FUSED]
        if not (rr_ms and all(ms and ms * self._time_scale < _FAST_RR_MS for ms in rr_ms)):
            return False
        slope, curvature = self._levels[:, SLOPE].sum(), self._levels[:, CURVATURE].sum()
        return bool(curvature > _NARROW_RAD_S * slope)


def _is_off(quality: Quality) -> bool:
    return all("missing" in lead["faults"] or "flat" in lead["faults"] for lead in quality["leads"])
