"""How far the choice of lead moves RR and HRV, after García-González et al. and Jeyhani et al."""

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from typing_extensions import TypedDict

from ..basics import Floats
from ..events import FUSED, Beat
from ..hrv import LABEL, MEASURED_COLUMNS, NORMAL, RR_MS, TIME_S, beat_row, labelled_table
from . import _lead_statistics as statistics
from ._lead_statistics import Box, Deviation

_SAME_BEAT_S = 0.15
_LEAST_SHARE_SEEN = 0.8
_AMPLITUDE_MV = MEASURED_COLUMNS


class LeadComparison(TypedDict):
    """A comparison of leads over the same normal intervals. What cannot be measured is None.

    Attributes:
        leads: The leads compared, in the order of `sddrr_ms`.
        left_out: Leads that saw under 80 % as many of the intervals as the best lead.
        intervals: Normal intervals that every compared lead saw.
        frames: 5-minute frames, stepped by 30 s; a shorter recording is one frame.
        sddrr_ms: For each pair of leads, the SD of the differences between their intervals.
        d1_ms: The mode of `sddrr_ms` over the pairs. D2 is their median, D3 their mean, D4 the
            mean of those up to three times the mode, and D5 their maximum.
        rmsdd_error_percent: SD across leads of rmsDD, over its mean. Likewise for ApEn.
        deviations: By lead, then by `rr_ms`, `hr_bpm` (both per beat), `sdnn_ms`, `rmssd_ms`,
            `sd1_ms` and `sd2_ms` (per frame): the deviation from the mean of the leads.
        amplitudes_mv: By lead, the signed R amplitudes.
    """

    leads: list[str]
    left_out: list[str]
    intervals: int
    frames: int
    sddrr_ms: list[list[float | None]]
    d1_ms: float | None
    d2_ms: float | None
    d3_ms: float | None
    d4_ms: float | None
    d5_ms: float | None
    rmsdd_error_percent: float | None
    apen_error_percent: float | None
    deviations: dict[str, dict[str, Deviation | None]]
    amplitudes_mv: dict[str, Box | None]


class BeatTable:
    """Keeps exact beats for a comparison, in 40 bytes each.

    `leads` sets the order of the result; by default it is the order of their first beats.
    """

    def __init__(self, leads: Iterable[str] = ()) -> None:
        self._rows = {lead: array("d") for lead in leads}

    def add(self, beat: Beat) -> None:
        """Keep an exact beat; a live one is ignored. Each lead's beats must come in order."""
        if beat["pass"] != "exact":
            return
        if beat["lead"] not in self._rows:
            self._rows[beat["lead"]] = array("d")
        amplitude_mv = beat["amplitude_mv"]
        row = (*beat_row(beat), math.nan if amplitude_mv is None else amplitude_mv)
        self._rows[beat["lead"]].extend(row)

    def compare(self) -> LeadComparison:
        """Compare the leads over all the beats so far."""
        width = _AMPLITUDE_MV + 1
        tables = {lead: np.array(rows).reshape(-1, width) for lead, rows in self._rows.items()}
        fused = tables.pop(FUSED, None)
        if fused is None:
            by_count = sorted(tables.values(), key=len) or [np.empty((0, width))]
            fused = by_count[len(by_count) // 2]
        return _compare(labelled_table(fused[:, :_AMPLITUDE_MV]), tables)


def compare_leads(beats: Iterable[Mapping[str, Any]], leads: Iterable[str] = ()) -> LeadComparison:
    """Measure how far the leads of one recording disagree on RR and HRV.

    Only intervals that are normal in the fused series count, and each is compared with the same
    interval in the other leads.

    Args:
        beats: A `Pipeline`'s events, in order. All but the exact beats are ignored.
        leads: The order of the leads in the result; by default that of their first beats.

    Returns:
        A dictionary that is ready for JSON: the SDDRR matrix with D1 to D5, the relative errors
        of rmsDD and ApEn, each lead's deviation from the mean of the leads, and R amplitudes.
    """
    table = BeatTable(leads)
    for event in beats:
        if event["type"] == "beat":
            table.add(cast(Beat, event))
    return table.compare()


def _compare(reference: Floats, tables: Mapping[str, Floats]) -> LeadComparison:
    aligned = {lead: _aligned_intervals(reference, table) for lead, table in tables.items()}
    seen = {lead: int(np.isfinite(rr_ms).sum()) for lead, rr_ms in aligned.items()}
    least = max(_LEAST_SHARE_SEEN * max(seen.values(), default=0), 1)
    leads = [lead for lead in tables if seen[lead] >= least]
    rr_ms = np.array([aligned[lead] for lead in leads]).reshape(len(leads), len(reference)).T
    matrix = statistics.sddrr_matrix(rr_ms)
    d1, d2, d3, d4, d5 = map(_known, statistics.summarise_sddrr(matrix))

    # An index must rest on the same intervals in every lead, or it compares more than timing.
    common = np.isfinite(rr_ms).all(axis=1) & bool(leads)
    rr_ms[~common] = math.nan
    frames = np.empty((0, len(leads), len(statistics.FRAME_INDICES)))
    if common.any():
        frames = statistics.frame_indices(reference[:, TIME_S], rr_ms)
    values = {"rr_ms": rr_ms, "hr_bpm": 60_000 / rr_ms}
    values.update(zip(statistics.FRAME_INDICES, frames.transpose(2, 0, 1), strict=True))
    rmsdd_error = statistics.relative_error_percent(values.pop("rmsdd_ms"))
    apen_error = statistics.relative_error_percent(values.pop("apen"))
    deviations = {name: statistics.deviations(rows) for name, rows in values.items()}
    return {
        "leads": leads,
        "left_out": [lead for lead in tables if lead not in leads],
        "intervals": int(common.sum()),
        "frames": len(frames),
        "sddrr_ms": [[_known(value) for value in row] for row in matrix.tolist()],
        "d1_ms": d1,
        "d2_ms": d2,
        "d3_ms": d3,
        "d4_ms": d4,
        "d5_ms": d5,
        "rmsdd_error_percent": _known(rmsdd_error),
        "apen_error_percent": _known(apen_error),
        "deviations": {
            lead: {name: by_lead[place] for name, by_lead in deviations.items()}
            for place, lead in enumerate(leads)
        },
        "amplitudes_mv": {lead: _amplitudes(table) for lead, table in tables.items()},
    }


def _aligned_intervals(reference: Floats, table: Floats) -> Floats:
    """For each reference beat that closes a normal interval, the lead's own measure of it."""
    rr_ms = np.full(len(reference), math.nan)
    if len(table) < 2:
        return rr_ms
    times_s = table[:, TIME_S]
    nearest = ((times_s[1:] + times_s[:-1]) / 2).searchsorted(reference[:, TIME_S])
    matched = np.abs(times_s[nearest] - reference[:, TIME_S]) <= _SAME_BEAT_S
    same = matched[1:] & matched[:-1] & (np.diff(nearest) == 1) & (reference[1:, LABEL] == NORMAL)
    rr_ms[1:][same] = table[nearest[1:][same], RR_MS]
    return rr_ms


def _amplitudes(table: Floats) -> Box | None:
    known_mv = table[np.isfinite(table[:, _AMPLITUDE_MV]), _AMPLITUDE_MV]
    return statistics.box(known_mv) if len(known_mv) else None


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
