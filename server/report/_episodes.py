"""The report's account of episodes and alarms: in words, on a time line and in tables."""

from ...acquisition.analysis import Collected, Span, Summary, by_urgency, kind_name
from . import _canvas as canvas
from ._canvas import Plate
from ._tables import ReportTable
from ._wording import UNKNOWN, capital, clock, duration, number, percent

_MOST_OF_A_KIND = 8
_FULL_NAMES = {
    "af": "atrial fibrillation (AF)",
    "vt": "ventricular tachycardia (VT)",
    "vf": "ventricular fibrillation or flutter (VF)",
}


def episodes_in_words(summary: Summary) -> str:
    sentences = []
    for kind in by_urgency(summary["episode_totals"]):
        total = summary["episode_totals"][kind]
        text = f"{capital(_FULL_NAMES.get(kind, kind_name(kind)))}: {_how_often(total)}"
        share = 100 * total["total_s"] / summary["duration_s"]
        sentences.append(
            f"{text}, {percent(min(share, 100))} of the time." if share >= 1 else f"{text}."
        )
    return " ".join(sentences)


def alarms_in_words(summary: Summary) -> str:
    totals = summary["alarm_totals"]
    kinds = (f"{kind_name(kind)} {_how_often(totals[kind])}" for kind in by_urgency(totals))
    return f"A monitor would have raised {'; '.join(kinds)}."


def _how_often(total: dict[str, float]) -> str:
    if total["count"] == 1:
        return f"once, for {duration(total['total_s'])}"
    times = "twice" if total["count"] == 2 else f"{total['count']:,} times"
    return f"{times}, for {duration(total['total_s'])} in all"


def draw_time_line(collected: Collected) -> Plate | None:
    """A lane for each kind of episode, and below them one for each kind of alarm."""
    lanes = [
        (capital(kind_name(kind)) + suffix, kind, kinds[kind])
        for spans, suffix in ((collected.episodes, ""), (collected.alarms, " alarm"))
        for kinds in [spans.by_kind()]
        for kind in by_urgency(kinds)
    ]
    if not lanes:
        return None
    figure = canvas.new_figure(0.6 + 0.24 * len(lanes))
    axes = figure.subplots()
    for place, (name, kind, spans) in enumerate(lanes):
        bars = [(span.start_s, span.length_s(collected.duration_s)) for span in spans]
        colour = canvas.INK if name.endswith(" alarm") else canvas.kind_colour(kind)
        dense = len(bars) > canvas.MOST_VECTOR_POINTS
        # The outline keeps a second visible in a day.
        axes.broken_barh(bars, (place - 0.3, 0.6), color=colour, linewidth=0.6, rasterized=dense)
    axes.set_yticks(range(len(lanes)), [name for name, _, _ in lanes])
    axes.set_ylim(len(lanes) - 0.4, -0.6)
    canvas.time_axis(axes, collected.duration_s)
    caption = "An alarm's bar runs from when a bed would have raised it until it cleared."
    return canvas.finish(figure, "Time line", caption if collected.alarms else "")


def episode_table(collected: Collected) -> ReportTable | None:
    spans, caption = _longest(collected.episodes.by_kind(), collected, "episodes.csv")
    rows = [[*_cells(span, collected), number(span.details["rate_bpm"], 2)] for span in spans]
    head = ["Episode", "Start", "End", "Length", "Rate (bpm)"]
    return ReportTable("Episodes", caption, head, rows) if rows else None


def alarm_table(collected: Collected) -> ReportTable | None:
    spans, caption = _longest(collected.alarms.by_kind(), collected, "alarms.csv")
    rows = [
        [*_cells(span, collected), span.details["priority"], span.details["message"]]
        for span in spans
    ]
    head = ["Alarm", "Raised", "Cleared", "Length", "Priority", "Message"]
    return ReportTable("Alarms", caption, head, rows, ends_in_words=True) if rows else None


def _longest(
    kinds: dict[str, list[Span]], collected: Collected, file: str
) -> tuple[list[Span], str]:
    """The longest of each kind in the order of their start, and a caption if some are left out."""
    chosen: list[Span] = []
    for spans in kinds.values():
        by_length = sorted(spans, key=lambda span: -span.length_s(collected.duration_s))
        chosen += by_length[:_MOST_OF_A_KIND]
    total = sum(map(len, kinds.values()))
    caption = f"The {_MOST_OF_A_KIND} longest of each kind; {file} has all {total:,}."
    return sorted(chosen, key=lambda span: span.start_s), caption if total > len(chosen) else ""


def _cells(span: Span, collected: Collected) -> list[str]:
    whole_s = collected.duration_s
    length = duration(span.length_s(whole_s))
    # The end of the signal clears every alarm, which does not mean that its cause had gone.
    end_s = None if span.end_s is None or span.end_s >= whole_s else span.end_s
    return [
        capital(kind_name(span.kind)),
        clock(span.start_s, whole_s),
        UNKNOWN if end_s is None else clock(end_s, whole_s),
        f"{length}, to the end" if end_s is None else length,
    ]
