"""The beats of all leads, and the fused beats, in one frame of the signal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from ..basics import Floats
from ._lead import LeadTimer, PaperBeat
from ._lead_vote import SAME_BEAT_S, Fusion, Sightings, group, weight

# Under a half, so that one of two equal leads is enough: these detectors miss more than they add.
_QUORUM = 0.4
# Beyond the furthest that the sightings of one beat lie apart.
_SLACK_S = 0.3


class FrameAnalyser:
    """Takes a whole record as one frame, or successive frames that overlap.

    Its results are a list of beats for each lead, and then one for `fused`.
    """

    def __init__(self, rate_hz: float, lead_count: int, fiducial: str) -> None:
        self._rate_hz = rate_hz
        self._timers = [LeadTimer(rate_hz, fiducial) for _ in range(lead_count)]
        self._fusion = Fusion(lead_count)
        self._last_fused_s = -math.inf

    def detect(
        self, samples_mv: Floats, first: int, detector: str, from_s: float, to_s: float
    ) -> list[list[PaperBeat]]:
        """Run a paper's detector on a frame (samples x leads) that starts at sample `first`.

        Gives the beats between two times, and may repeat those just before `from_s`.
        """
        leads: list[list[PaperBeat]] = []
        # Lead, start, end and usual weight of each stretch that could have seen a beat.
        watches: list[tuple[int, float, float, float]] = []
        for lead, timer in enumerate(self._timers):
            leads.append([])
            for stretch in timer.stretches(samples_mv[:, lead], first):
                found = timer.detect(stretch, detector, from_s - _SLACK_S, to_s + _SLACK_S)
                if found:
                    stop = stretch.first + len(stretch.samples_mv)
                    span_s = stretch.first / self._rate_hz, stop / self._rate_hz
                    watches.append((lead, *span_s, fmean(map(weight, found))))
                leads[-1] += found

        fused: list[PaperBeat] = []
        for sightings in group(leads):
            time_s = fmean(found.time_s for found in sightings.values())
            is_new = self._last_fused_s + 1.5 * SAME_BEAT_S < time_s < to_s
            if is_new and _has_quorum(sightings, time_s, watches):
                self._last_fused_s = time_s
                fused.append(self._fusion.fuse(sightings))
        return [*([found for found in beats if found.time_s < to_s] for beats in leads), fused]

    def retime(
        self, samples_mv: Floats, first: int, series: Sequence[Sequence[PaperBeat]]
    ) -> list[list[PaperBeat]]:
        """Move beats that another detector has found in a frame to their fiducial points."""
        leads: list[list[PaperBeat]] = []
        for lead, timer in enumerate(self._timers):
            times_s = np.array([found.time_s for found in series[lead]])
            for stretch in timer.stretches(samples_mv[:, lead], first):
                positions = times_s * self._rate_hz - stretch.first
                inside = (positions >= 0) & (positions < len(stretch.samples_mv))
                times_s[inside] = timer.refine(stretch, times_s[inside])
            moves = zip(series[lead], times_s.tolist(), strict=True)
            leads.append([replace(found, time_s=time_s) for found, time_s in moves])

        fused: list[PaperBeat] = []
        for beat in series[-1]:
            sightings = {
                lead: found
                for lead, beats in enumerate(leads)
                for found in beats
                if abs(found.time_s - beat.time_s) <= SAME_BEAT_S
            }
            time_s = self._fusion.fuse(sightings).time_s if sightings else beat.time_s
            fused.append(replace(beat, time_s=time_s))
        return [*leads, fused]


def _has_quorum(
    sightings: Sightings, time_s: float, watches: Sequence[tuple[int, float, float, float]]
) -> bool:
    support = sum(map(weight, sightings.values()))
    against = sum(
        usual
        for lead, start_s, end_s, usual in watches
        if lead not in sightings and start_s <= time_s < end_s
    )
    return support >= _QUORUM * (support + against)
