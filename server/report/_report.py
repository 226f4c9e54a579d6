"""Put the report together."""

from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

import jinja2

from ...acquisition.analysis import Collected, Summary
from ...acquisition.sources import Signal
from ...processing.basics import hrv_bands
from . import _episodes, _interval_figures, _lead_figures, _rr_figures, _tables
from ._canvas import Plate, report_style
from ._excerpts import fetch_excerpts
from ._findings import findings, headlines, hrv_warning
from ._strips import draw_strip
from ._tables import ReportTable
from ._wording import count, duration, keep_units

# The first strip shows the whole montage; the others are there to show one thing.
_LEADS_IN_FIRST_STRIP = 15
_LEADS_IN_OTHER_STRIPS = 3
_STRIP_KEY = (
    "The signal is unfiltered. Dots are each lead's own beats, and triangles the fused beats, "
    "under their class: N normal, S supraventricular ectopic, V ventricular, P paced, Q unknown. "
    "The numbers between them are RR intervals in ms. Bars name the intervals that are not "
    "normal, and the episodes; a dashed line is the moment of an alarm."
)


class _Chapter(NamedTuple):
    title: str
    introduction: tuple[str, ...]
    parts: list[Plate | ReportTable]


def render_report(name: str, summary: Summary, collected: Collected, signal: Signal) -> str:
    """One HTML page that needs no other file and runs no script."""
    with report_style():
        sections = _sections(summary, collected, signal)
    facts = [
        duration(summary["duration_s"]),
        "beats only"
        if summary["beats_only"]
        else f"{count(len(summary['leads']), 'lead')} at {summary['rate_hz']:g} Hz",
        summary["device"],
        summary["start"] and f"from {summary['start'][:19].replace('T', ' ')} UTC",
    ]
    resources = files(__package__ or "")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["keep_units"] = keep_units
    template = environment.from_string((resources / "report.html.j2").read_text(encoding="utf-8"))
    return template.render(
        name=name,
        kind="RR" if summary["beats_only"] else "ECG",
        origin="the start of the recording" if summary["beats_only"] else "the first sample",
        facts=[fact for fact in facts if fact],
        style=(resources / "report.css").read_text(encoding="utf-8"),
        headlines=headlines(summary),
        findings=findings(summary, collected),
        sections=[section for section in sections if section.parts or section.introduction],
        settings=_tables.settings_list(summary, hrv_bands(collected.settings)),
    )


def _sections(summary: Summary, collected: Collected, signal: Signal) -> list[_Chapter]:
    beats_only = summary["beats_only"]
    excerpts = [] if beats_only else fetch_excerpts(signal, collected)
    strips = [
        draw_strip(excerpt, collected, _LEADS_IN_OTHER_STRIPS if place else _LEADS_IN_FIRST_STRIP)
        for place, excerpt in enumerate(excerpts)
    ]
    of_rhythm = [strip for strip, shown in zip(strips, excerpts, strict=True) if shown.of_rhythm]
    strips = strips[: len(strips) - len(of_rhythm)]
    episodes = [
        _episodes.draw_time_line(collected),
        _episodes.episode_table(collected),
        _episodes.alarm_table(collected),
    ]
    rhythm = [_rr_figures.draw_tachogram(collected), _tables.marker_table(summary)]
    variability = [
        _tables.hrv_table(summary, hrv_bands(collected.settings)),
        _rr_figures.draw_variability(collected, summary),
        _rr_figures.draw_trends(collected),
    ]
    if beats_only:
        rhythm.insert(1, _interval_figures.draw_close_ups(collected))
        variability.insert(2, _interval_figures.draw_histogram(collected))
    sections = [
        _section("Rhythm", rhythm),
        _section("Episodes and alarms", episodes),
        _section("Strips", [*of_rhythm, *strips], *([_STRIP_KEY] if strips else [])),
        _section("Heart rate variability", variability, *filter(None, [hrv_warning(summary)])),
    ]
    if beats_only:
        return sections
    quality = [_lead_figures.draw_quality(collected), _lead_figures.draw_ecg_spectrum(summary)]
    leads = [
        _tables.lead_table(summary),
        _lead_figures.draw_sddrr(summary),
        _lead_figures.draw_deviations(summary),
    ]
    sections += [
        _section("Signal quality", quality),
        _section("Choice of lead", leads),
    ]
    if summary["repolarisation"]:
        from ._repolarisation_figures import draw_repolarisation

        plates, missing = draw_repolarisation(summary, collected, next(iter(excerpts), None))
        sections.append(_section("Repolarisation", plates, *missing))
    return sections


def _section(
    title: str, parts: Iterable[Plate | ReportTable | None], *introduction: str
) -> _Chapter:
    return _Chapter(title, introduction, [part for part in parts if part is not None])
