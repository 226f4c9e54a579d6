"""The results in words, as both the terminal and the report give them."""

from collections.abc import Iterable, Mapping
from typing import Any

# Kinds of episode and of alarm, most urgent first. Any other comes after these.
_URGENCY = ("vf", "vt", "asystole", "pause", "low_rate", "bradycardia", "af", "high_rate")
_WITHHELD = {
    "vf": "part of the recording is VF",
    "no_signal": "there is no usable signal",
    "noise": "the signal is too noisy",
    "ectopy": "too many beats are ectopic",
    "uncertain": "it is too uncertain which beats are normal",
}
_FORMS = {"hr_bpm": "{:.0f} bpm", "sdnn_ms": "SDNN {:.1f} ms", "rmssd_ms": "rMSSD {:.1f} ms"}


def kind_name(kind: str) -> str:
    """A kind of episode or alarm as it stands inside a sentence."""
    return kind.upper() if kind in ("af", "vt", "vf") else kind.replace("_", " ")


def by_urgency(kinds: Iterable[str]) -> list[str]:
    return sorted(kinds, key=lambda kind: (*_URGENCY, kind).index(kind))


def why_withheld(hrv: Mapping[str, Any]) -> str:
    """Why the indices of some beats are null, as a clause."""
    return _WITHHELD.get(hrv["withheld"] or "", "too few of its intervals are normal")


def hrv_cautions(summary: Mapping[str, Any]) -> list[str]:
    """What must stand beside the indices wherever they are shown, in a few words each."""
    if (hrv := summary["hrv"]) is None:
        return []
    cautions = []
    if "vf" in summary["episode_totals"] and hrv["hr_bpm"] is not None:
        cautions.append("without the time in VF")
    if af_percent := hrv["af_percent"]:
        cautions.append(f"AF for {max(af_percent, 1):.0f} % of the time")
    elif hrv["irregular"]:
        cautions.append("irregular rhythm")
    if hrv["heavily_corrected"] and hrv["sdnn_ms"] is not None:
        share = hrv["excluded_percent"] + hrv["corrected_percent"]
        cautions.append(f"heavily corrected: {share:.0f} % of intervals")
    return cautions


def headline(summary: Mapping[str, Any]) -> str:
    """The main results in one line."""
    hrv = summary["hrv"] or {}
    parts = [f"{summary['beats']} beat{'' if summary['beats'] == 1 else 's'}"]
    parts += [form.format(hrv[name]) for name, form in _FORMS.items() if hrv.get(name) is not None]
    line = ", ".join(parts)
    if len(parts) > 1 and (cautions := hrv_cautions(summary)):
        line += f" ({', '.join(cautions)})"
    for what in ("episode", "alarm"):
        if totals := summary[f"{what}_totals"]:
            counts = (f"{kind_name(kind)} {totals[kind]['count']}" for kind in by_urgency(totals))
            line += f"; {what}s: {', '.join(counts)}"
    return line
