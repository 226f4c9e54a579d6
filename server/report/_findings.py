"""The top of the report: the main figures, and what a reader must know about them."""

from typing import NamedTuple

from ...acquisition.analysis import Collected, Summary, hrv_cautions, why_withheld
from ._episodes import alarms_in_words, episodes_in_words
from ._excerpts import long_interval_ms, outside_vf
from ._wording import capital, clock, count, duration, median, number, percent

_NOTABLE_FAULT_PERCENT = 5.0
# Until its first beat, even a clean lead counts as noisy.
_LEARNING_S = 2.5
_PEOPLE = ("adult", "child", "infant")
_CLASS_WORDS = {
    "S": "supraventricular ectopic (S)",
    "V": "ventricular (V)",
    "P": "paced (P)",
    "Q": "of unknown class (Q)",
}
_FAULT_WORDS = {"hum": "has mains hum", "low_amplitude": "has a low amplitude"}


class Headline(NamedTuple):
    name: str
    value: str
    unit: str
    detail: str
    caution: str = ""


class Finding(NamedTuple):
    """A sentence or two; `caution` if they limit what the figures mean."""

    topic: str
    text: str
    caution: bool = False


def headlines(summary: Summary) -> list[Headline]:
    hrv, windows = summary["hrv"] or {}, summary["hrv_windows"] or {}

    def over_windows(name: str, digits: int = 3) -> str:
        if hrv.get(name) is None:
            return "not measurable"
        if windows.get("complete_windows", 0) < 2 or not windows[name]:
            return "whole recording"
        low, high = (number(windows[name][end], digits) for end in ("min", "max"))
        return f"windows {low}–{high}"

    def index(title: str, name: str, unit: str) -> Headline:
        caution = "" if hrv.get(name) is None else _short_caution(summary)
        return Headline(title, number(hrv.get(name)), unit, over_windows(name, 2), caution)

    intervals = sum(summary["intervals"].values())
    normal = 100 * summary["intervals"]["normal"] / intervals if intervals else None
    return [
        Headline(
            "Heart rate",
            number(hrv.get("hr_bpm"), 2),
            "bpm",
            over_windows("hr_bpm", 2),
            "Without the time in VF"
            if "vf" in summary["episode_totals"] and hrv.get("hr_bpm")
            else "",
        ),
        index("SDNN", "sdnn_ms", "ms"),
        index("rMSSD", "rmssd_ms", "ms"),
        index("LF/HF", "lf_hf", ""),
        Headline(
            "Beats",
            f"{summary['beats']:,}",
            "",
            "no interval" if normal is None else f"{percent(normal)} normal RR",
        ),
        _coverage(summary),
    ]


def _coverage(summary: Summary) -> Headline:
    if not summary["beats_only"]:
        return Headline("Usable signal", percent(summary["usable_percent"]), "", "of the time")
    share = 100 * (1 - summary["gap_s"] / summary["duration_s"])
    gaps = count(summary["gap_count"], "gap") if summary["gap_count"] else "no gap"
    return Headline("Covered", percent(share), "", f"of the time; {gaps}")


def _short_caution(summary: Summary) -> str:
    return capital(", ".join(caution.partition(":")[0] for caution in hrv_cautions(summary)))


def hrv_warning(summary: Summary) -> str:
    """What a reader must know before any index, or nothing."""
    hrv = summary["hrv"]
    if hrv is not None and hrv["sdnn_ms"] is None:
        return f"The indices of the whole recording are withheld, because {why_withheld(hrv)}."
    if not (cautions := hrv_cautions(summary)):
        return ""
    text = f"{capital('; '.join(cautions))}."
    if hrv and hrv["af_percent"]:
        text += " In AF the intervals do not come from the sinus node, so HRV loses its meaning."
    return text


def findings(summary: Summary, collected: Collected) -> list[Finding]:
    of_the_heart = any(not alarm["technical"] for alarm in summary["alarms"])
    found = [
        summary["episodes"] and Finding("Episodes", episodes_in_words(summary), caution=True),
        summary["alarms"] and Finding("Alarms", alarms_in_words(summary), of_the_heart),
        _rhythm(summary, collected),
        _basis_of_hrv(summary),
        _signal(summary),
        _choice_of_lead(summary),
        _repolarisation(summary),
        *(Finding("Note", note, caution=True) for note in summary["notes"]),
    ]
    return [finding for finding in found if finding]


def _rhythm(summary: Summary, collected: Collected) -> Finding:
    if not summary["beats"]:
        return Finding("Rhythm", "No beat was found. Check that these channels are ECG.", True)
    text = f"{count(summary['beats'], 'beat')} in {duration(summary['duration_s'])}"
    hrv = summary["hrv"]
    if hrv is None:
        return Finding("Rhythm", f"{text}.")
    classes = summary["beat_classes"]
    odd = [f"{classes[name]:,} {words}" for name, words in _CLASS_WORDS.items() if classes[name]]
    text += f", of which {', '.join(odd)}." if odd else ", all of class N (normal)."
    kinds = {"extra": "extra_beats", "too noisy": "noise_beats"}
    if doubtful := [f"{hrv[key]:,} {kind}" for kind, key in kinds.items() if hrv[key]]:
        text += f" Doubtful detections: {', '.join(doubtful)}."
    if missed := summary["intervals"]["missed"]:
        text += f" Pauses or missed beats: {missed:,}."
    times_s, rr_ms = outside_vf(collected)
    if len(rr_ms) and rr_ms.max() > long_interval_ms(collected):
        end = clock(times_s[rr_ms.argmax()], collected.duration_s)
        text += f" The longest interval is {rr_ms.max() / 1000:.2f} s, ending at {end}."
    overall_bpm = 60_000 / rr_ms.mean() if len(rr_ms) else None
    slower = bool(overall_bpm and hrv["hr_bpm"] and overall_bpm < 0.95 * hrv["hr_bpm"])
    if slower:
        text += f" The heart rate leaves such intervals out; with them it is {overall_bpm:.0f} bpm."
    if hrv["irregular"] and not hrv["af_percent"]:
        text += (
            " The intervals vary widely and at random, so the usual meaning of HRV may not hold."
        )
    return Finding("Rhythm", text, slower or hrv["irregular"])


def _basis_of_hrv(summary: Summary) -> Finding | None:
    hrv = summary["hrv"]
    if hrv is None or hrv["sdnn_ms"] is None:
        return None
    warning = hrv_warning(summary)
    if summary["settings"]["hrv_correction"]:
        excluded, joined = hrv["excluded_percent"], hrv["corrected_percent"]
        text = f"The indices rest on {count(hrv['nn_intervals'], 'NN interval')}; "
        text += f"{percent(excluded)} of all intervals were" if excluded else "none was"
        text += " left out"
        text += f", and {percent(joined)} joined across an extra beat." if joined else "."
    else:
        text = f"Correction is off: all {count(hrv['nn_intervals'], 'interval')} count as they are."
    if hrv["hf_ms2"] is not None and hrv["spectrum_s"] < 0.9 * summary["duration_s"]:
        text += (
            f" Spectral ones rest on the longest unbroken stretch, {duration(hrv['spectrum_s'])}."
        )
    short = summary["duration_s"] < 300 and summary["settings"]["subject"] in _PEOPLE
    if short:
        text += " The recording is shorter than the 5 minutes that HRV norms assume."
    return Finding("HRV", f"{warning} {text}".strip(), short or bool(warning))


def _signal(summary: Summary) -> Finding | None:
    if summary["beats_only"]:
        text = (
            "There is no ECG, so classes and episodes rest on timing alone. A premature beat gets "
            "class Q, a pause cannot be told from a missed beat, nor AF surely from a poor "
            "contact, and VT and VF are not sought."
        )
        if gaps := summary["gap_count"]:
            text += f" Beats are lost in {count(gaps, 'gap')}, {duration(summary['gap_s'])} in all."
        return Finding("Beats only", text, bool(gaps))
    if summary["usable_percent"] is None:
        return None
    faults = [
        (share, f"{lead} {_FAULT_WORDS.get(fault, f'is {fault}')} for {percent(share)}")
        for lead, about in summary["by_lead"].items()
        for fault, share in about["faults_percent"].items()
        if share >= _NOTABLE_FAULT_PERCENT and share / 100 * summary["duration_s"] > _LEARNING_S
    ]
    if faults:
        worst = "; ".join(text for _, text in sorted(faults, reverse=True)[:3])
        more = f" The table of leads has {len(faults) - 3} more." if len(faults) > 3 else ""
        text = f"Lead {worst} of the time.{more}"
    else:
        text = "No lead has a lasting fault."
    if gaps := summary["gap_count"]:
        text += (
            f" Samples are missing in {count(gaps, 'gap')}, {duration(summary['gap_s'])} in all."
        )
    return Finding("Signal", text, bool(faults or gaps))


def _choice_of_lead(summary: Summary) -> Finding | None:
    lead, comparison = summary["recommended_lead"], summary["lead_comparison"]
    if len(summary["leads"]) < 2 or not summary["beats"]:
        return None
    if lead is None:
        return Finding("Leads", "No single lead is good enough to recommend for HRV.", True)
    text = f"Lead {lead} is the best single lead for HRV."
    if comparison["d2_ms"] is not None:
        text += f" Two leads typically disagree on an interval by {number(comparison['d2_ms'])} ms"
        spread = median(summary["hrv_windows"], "rmssd_spread_ms")
        text += "." if spread is None else f", and the choice moves rMSSD by ± {number(spread)} ms."
    if comparison["left_out"]:
        text += f" Too few beats to compare: {', '.join(comparison['left_out'])}."
    return Finding("Leads", text)


def _repolarisation(summary: Summary) -> Finding | None:
    found = summary["repolarisation"]
    if found is None:
        return None
    qt_ms, cosrt = median(found, "qt_ms"), median(found, "cosrt")
    text = "QT could not be measured."
    if qt_ms is not None:
        text = (
            f"Median QT is {qt_ms:.0f} ms, measured in {found['qt_beats']:,} of "
            f"{count(found['normal_beats'], 'normal beat')}; QTc is "
            f"{number(median(found, 'qtc_fridericia_ms'))} ms by Fridericia and "
            f"{number(median(found, 'qtc_bazett_ms'))} ms by Bazett."
        )
    text += " cosRT is not available." if cosrt is None else f" Median cosRT is {number(cosrt)}."
    return Finding("QT", text, qt_ms is None)
