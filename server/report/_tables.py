"""The report's tables, as text."""

from typing import NamedTuple

from ...acquisition.analysis import Summary, hrv_cautions
from ...processing.basics import HrvBands
from ._wording import UNKNOWN, clock, count, duration, median, number

# The field, its name and unit, and the field of its spread across leads.
_INDICES = (
    ("hr_bpm", "Heart rate (bpm)", "hr_spread_bpm"),
    ("mean_nn_ms", "Mean NN (ms)", ""),
    ("sdnn_ms", "SDNN (ms)", "sdnn_spread_ms"),
    ("rmssd_ms", "rMSSD (ms)", "rmssd_spread_ms"),
    ("pnn50_percent", "pNN50 (%)", ""),
    ("sd1_ms", "SD1 (ms)", "sd1_spread_ms"),
    ("sd2_ms", "SD2 (ms)", "sd2_spread_ms"),
    ("vlf_ms2", "VLF power (ms²)", ""),
    ("lf_ms2", "LF power (ms²)", "lf_spread_ms2"),
    ("hf_ms2", "HF power (ms²)", "hf_spread_ms2"),
    ("lf_hf", "LF/HF", ""),
    ("apen", "Approximate entropy", ""),
    ("sampen", "Sample entropy", ""),
    ("dfa_alpha1", "DFA α1", ""),
)
_MOST_MARKERS = 40
_OF_A_WAVEFORM = ("Leads", "Sampling rate", "Unit", "Detector", "Fiducial", "Repolarisation")


class ReportTable(NamedTuple):
    """Rows of text. `stressed` is the first cell of a row to set in bold."""

    title: str
    caption: str
    head: list[str]
    rows: list[list[str]]
    stressed: str | None = None
    ends_in_words: bool = False


def hrv_table(summary: Summary, bands_hz: HrvBands) -> ReportTable | None:
    hrv, windows = summary["hrv"], summary["hrv_windows"]
    if hrv is None or windows is None:
        return None
    columns = {
        "Index": [title for _, title, _ in _INDICES],
        "Whole recording": [number(hrv[name]) for name, _, _ in _INDICES],
    }
    caption = "" if summary["beats_only"] else "Fused beats. "
    caption += "A dash is an index that the series is too short or too damaged for."
    caption += f" The bands are {_bands_in_words(bands_hz)}."
    if windows["complete_windows"] > 1:
        boxes = [windows[name] for name, _, _ in _INDICES]
        columns["Window median"] = [number(box and box["median"]) for box in boxes]
        columns["Window quartiles"] = [
            f"{number(box['q1'])} – {number(box['q3'])}" if box else UNKNOWN for box in boxes
        ]
        columns["Windows"] = [f"{box['count'] if box else 0:,}" for box in boxes]
        length = duration(summary["settings"]["hrv_window_s"])
        caption += (
            f" There are {count(windows['complete_windows'], 'complete window')} of {length}."
        )
    if len(summary["leads"]) > 1:
        spreads = [number(median(windows, name)) if name else "" for _, _, name in _INDICES]
        columns["SD across leads"] = spreads
    grid = f"{1000 / summary['rate_hz']:.3g} ms" if summary["beats_only"] else "whole samples"
    caption += (
        f" Beats timed to {grid} would leave each interval uncertain by "
        f"{number(hrv['rr_uncertainty_ms'])} ms."
    )
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return ReportTable("Indices", caption, list(columns), rows)


def lead_table(summary: Summary) -> ReportTable:
    rows = []
    for lead, about in summary["by_lead"].items():
        faults = [
            f"{fault.replace('_', ' ')} {share:.0f} %"
            for fault, share in about["faults_percent"].items()
            if share >= 1
        ]
        rows.append(
            [
                lead,
                f"{about['beats']:,}",
                number(about["quality"]),
                number(about["sddrr_ms"]),
                number(median(summary["lead_comparison"]["amplitudes_mv"], lead)),
                number(median(about["hrv_windows"], "sdnn_ms")),
                number(median(about["hrv_windows"], "rmssd_ms")),
                ", ".join(faults) or "none",
            ]
        )
    head = ["Lead", "Beats", "Quality", "SDDRR (ms)", "R (mV)", "SDNN (ms)", "rMSSD (ms)", "Faults"]
    caption = (
        "Each lead on its own; SDDRR is its mean disagreement with the other leads. In bold, the "
        "recommended lead: of the cleanest ones, that which disagrees least."
    )
    if cautions := hrv_cautions(summary):
        caption += f" For SDNN and rMSSD, note: {'; '.join(cautions)}."
    return ReportTable("Lead by lead", caption, head, rows, summary["recommended_lead"])


def marker_table(summary: Summary) -> ReportTable | None:
    markers = summary["markers"][:_MOST_MARKERS]
    if not markers:
        return None
    caption = ""
    if summary["marker_count"] > len(markers):
        caption = f"The first {len(markers)} of {summary['marker_count']:,}."
    rows = [
        [marker["label"], clock(max(marker["time_s"], 0), summary["duration_s"])]
        for marker in markers
    ]
    return ReportTable("Markers", caption, ["Label", "Time"], rows)


def settings_list(summary: Summary, bands_hz: HrvBands) -> dict[str, str]:
    """All that it takes to get the same figures again."""
    settings = summary["settings"]
    own_fiducial = "template" if settings["detector"] == "adaptive" else "detector"
    rows = {
        "Source": summary["source"],
        "Leads": ", ".join(summary["leads"]),
        "Sampling rate": f"{summary['rate_hz']:g} Hz",
        "Unit": "mV" if summary["calibrated"] else "unknown",
        "Subject": settings["subject"],
        "Detector": settings["detector"],
        "Fiducial": settings["fiducial"] or own_fiducial,
        "HRV window": f"{settings['hrv_window_s']:g} s, every {settings['hrv_step_s']:g} s",
        "HRV correction": "on: NN intervals" if settings["hrv_correction"] else "off",
        "HRV bands": _bands_in_words(bands_hz),
        "Alarm limits": _limits_in_words(summary["limits"]),
        "Repolarisation": "off",
        "Software": f"Leadwise {summary['version']}",
    }
    if found := summary["repolarisation"]:
        rows["Repolarisation"] = f"on; vector method {found['vector_method'] or 'none'}"
        if settings["recovery_s"] is not None:
            rows["Repolarisation"] += f"; recovery from {settings['recovery_s']:g} s"
    if summary["beats_only"]:
        return {name: value for name, value in rows.items() if name not in _OF_A_WAVEFORM}
    return rows


def _bands_in_words(bands_hz: HrvBands) -> str:
    bands = bands_hz._asdict().items()
    return ", ".join(f"{name.upper()} {low:g}–{high:g} Hz" for name, (low, high) in bands)


def _limits_in_words(limits: dict[str, float | bool]) -> str:
    """As `--limit` takes them."""
    return ", ".join(
        f"{name}={('on' if value else 'off') if isinstance(value, bool) else f'{value:g}'}"
        for name, value in limits.items()
    )
