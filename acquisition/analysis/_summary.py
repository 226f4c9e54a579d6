"""`summary.json`: the results for the recording as a whole."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from ...processing.basics import Floats
from ...processing.events import FUSED
from ...processing.hrv import LABELS, LEAST_BEATS, measure_window, table_from_intervals
from ...processing.papers import LeadComparison
from ._collected import BEAT_CLASSES, HRV_FIELDS, HRV_NUMBERS, LEAD_HRV_FIELDS, QT_FIELDS, Collected
from ._event_columns import EventColumns
from ._in_words import why_withheld
from ._likely_causes import likely_causes

Summary = dict[str, Any]

_LEAST_QUALITY = 0.3
# Leads whose mean qualities differ by less than this count as equally clean.
_AS_CLEAN = 0.02
_NOT_INDICES = (
    "time_s",
    "complete",
    "window_s",
    "irregular",
    "heavily_corrected",
    "rr_uncertainty_ms",
)


def summarise(collected: Collected, source: str, recovery_s: float | None) -> Summary:
    """Everything is ready for JSON, and what could not be measured is None."""
    info = collected.info
    hrv = _whole_hrv(collected)
    labels = np.bincount(collected.intervals["label"].astype(int), minlength=len(LABELS))
    classes = collected.intervals["beat_class"]
    seconds = collected.counts["quality"]
    comparison = None if info.beats_only else collected.beat_table.compare()
    by_lead = _by_lead(collected, comparison) if comparison else {}
    return {
        "v": 1,
        "version": version("leadwise"),
        "source": source,
        "device": info.device,
        "start": _clock_time(info.start_unix_s),
        "duration_s": collected.duration_s,
        "rate_hz": float(info.rate_hz),
        "leads": list(info.leads),
        "beats_only": info.beats_only,
        "calibrated": info.calibrated,
        "notes": [*collected.notes, *_own_notes(collected, hrv)],
        "settings": dataclasses.asdict(collected.settings) | {"recovery_s": recovery_s},
        "limits": collected.limits.as_dict(),
        "beats": len(collected.beats),
        "live_beats": collected.counts["live_fused"],
        "intervals": dict(zip(LABELS, labels.tolist(), strict=True)),
        "beat_classes": {
            name: int(np.sum(classes == code)) for code, name in enumerate(BEAT_CLASSES)
        },
        "episode_totals": collected.episodes.totals(collected.duration_s),
        "episodes": collected.episodes.listed(),
        "alarm_totals": collected.alarms.totals(collected.duration_s),
        "alarms": collected.alarms.listed(),
        "usable_percent": 100 * collected.counts["usable"] / seconds if seconds else None,
        "recommended_lead": _recommend(by_lead),
        "hrv": hrv,
        "hrv_windows": _over_windows(collected.windows[FUSED], HRV_NUMBERS),
        "by_lead": by_lead,
        "gap_count": collected.counts["gap"],
        "gap_s": collected.gap_s,
        "gaps": collected.listed["gap"],
        "marker_count": collected.counts["marker"],
        "markers": collected.listed["marker"],
        "repolarisation": _repolarisation(collected) if collected.settings.repolarisation else None,
        "lead_comparison": comparison,
        "ecg_spectrum": collected.spectrum and collected.spectrum.result(),
    }


def labelled_beats(collected: Collected) -> Floats:
    """The fused beats with the labels that the pipeline gave them, as HRV takes them."""
    intervals = collected.intervals
    return table_from_intervals(
        collected.beats["time_s"],
        intervals["time_s"],
        intervals["rr_ms"],
        intervals["label"],
        intervals["ectopic_beat"],
        intervals["beat_class"] == BEAT_CLASSES.index("Q"),
        intervals["abnormal_probability"],
    )


def _whole_hrv(collected: Collected) -> dict[str, Any] | None:
    if len(collected.beats) < LEAST_BEATS:
        return None
    totals = collected.episodes.totals(collected.duration_s)
    shares = {kind: total["total_s"] / collected.duration_s for kind, total in totals.items()}
    event: Mapping[str, Any] = measure_window(
        labelled_beats(collected),
        FUSED,
        collected.duration_s,
        collected.duration_s,
        complete=True,
        settings=collected.settings,
        rate_hz=collected.info.rate_hz,
        af_share=shares.get("af", 0.0),
        vf_share=shares.get("vf", 0.0),
    )
    return {
        name: event[name]
        for name in HRV_FIELDS
        if name not in ("time_s", "complete") and "spread" not in name
    }


def _over_windows(windows: EventColumns, names: tuple[str, ...]) -> dict[str, Any] | None:
    """Quartiles over the complete windows; a recording shorter than one has only its last."""
    if not len(windows):
        return None
    chosen = windows["complete"] > 0
    count = int(chosen.sum())
    chosen[-1] |= not count
    indices = {
        name: _quartiles(windows[name][chosen]) for name in names if name not in _NOT_INDICES
    }
    return {"complete_windows": count, **indices}


def _quartiles(values: Floats) -> dict[str, float] | None:
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    points = np.percentile(known, (0, 25, 50, 75, 100)).tolist()
    return dict(zip(("min", "q1", "median", "q3", "max"), points, strict=True), count=len(known))


def _by_lead(collected: Collected, comparison: LeadComparison) -> dict[str, Any]:
    sddrr_ms = {}
    for place, row in enumerate(comparison["sddrr_ms"]):
        if others := [value for value in row[:place] + row[place + 1 :] if value is not None]:
            sddrr_ms[comparison["leads"][place]] = sum(others) / len(others)
    qualities = np.nan_to_num(collected.qualities())
    seconds = collected.counts["quality"]
    return {
        lead: {
            "beats": len(collected.lead_beats[lead]),
            "quality": round(float(qualities[:, place].sum()) / seconds, 4) if seconds else None,
            "sddrr_ms": sddrr_ms.get(lead),
            "faults_percent": {
                fault: 100 * count / seconds
                for fault, count in collected.faults[lead].most_common()
            },
            "hrv_windows": _over_windows(collected.windows[lead], LEAD_HRV_FIELDS),
        }
        for place, lead in enumerate(collected.info.leads)
    }


def _recommend(by_lead: dict[str, Any]) -> str | None:
    """Of the cleanest leads, the one whose intervals agree best with the other leads'."""
    qualities = {lead: about["quality"] or 0 for lead, about in by_lead.items() if about["beats"]}
    least = max(_LEAST_QUALITY, max(qualities.values(), default=0) - _AS_CLEAN)
    return min(
        (lead for lead, quality in qualities.items() if quality >= least),
        key=lambda lead: (by_lead[lead]["sddrr_ms"] or math.inf, -qualities[lead]),
        default=None,
    )


def _repolarisation(collected: Collected) -> dict[str, Any]:
    beats = collected.repolarisation
    normal = beats["normal"] > 0
    return {
        "vector_method": collected.vector_method,
        "normal_beats": int(normal.sum()),
        "qt_beats": int(np.isfinite(beats["qt_ms"][normal]).sum()),
        **{name: _quartiles(beats[name][normal]) for name in QT_FIELDS},
        "unavailable": dict(collected.unmeasured.most_common(10)),
        "hysteresis": collected.latest.get("hysteresis"),
        "qt_models": collected.counts["accepted"],
        "qt_variability": collected.latest.get("qt_variability"),
    }


def _own_notes(collected: Collected, hrv: dict[str, Any] | None) -> list[str]:
    notes = likely_causes(collected)
    if not collected.info.calibrated and not any("amplitude" in n.lower() for n in collected.notes):
        notes.append("The unit is unknown, and so are all amplitudes; give --unit to get them.")
    if hrv is None:
        notes.append(f"HRV needs at least {LEAST_BEATS} beats; found {len(collected.beats)}.")
    elif hrv["sdnn_ms"] is None:
        notes.append(f"HRV of the whole recording is withheld: {why_withheld(hrv)}.")
    return notes


def _clock_time(unix_s: float | None) -> str | None:
    try:
        return None if unix_s is None else datetime.fromtimestamp(unix_s, UTC).isoformat()
    except (OverflowError, OSError, ValueError):
        return None
