"""Analyse one file."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path

from ...acquisition.alarms import AlarmLimits, events_with_alarms
from ...acquisition.analysis import Collected, Summary, Tables, headline, summarise, table_files
from ...acquisition.export import replace_together
from ...acquisition.sources import Chunk, Signal, check_settings, make_pipeline
from ...devices.schemes import open_signal
from ...processing.basics import InputError, PipelineSettings
from ...processing.events import Alarm
from ...processing.kernels import load_cached
from ...processing.pipeline import Event, Pipeline, compile_kernels
from ._job import AnalysisOptions, Job, Outcome

# Takes the share of the file that is done, or None if its length is unknown.
Progress = Callable[[float | None], None]

_SUMMARY_FILE = "summary.json"
_REPORT_FILE = "report.html"
# Bounds the events that one push returns.
_DEFAULT_CHUNK_MS = 60_000


def analyze_file(job: Job, progress: Progress, build: Callable[[], None]) -> Outcome:
    """Write the job's results. Whatever goes wrong is in the outcome, for others must go on.

    `build` is called once the file has opened, if the cache lacks a kernel that it needs.
    """
    try:
        summary = _write_results(job, progress, build)
    except InputError as error:
        return Outcome(job=job, error=str(error))
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        return Outcome(
            job=job, error=f"{error.strerror or error}{where}; check the disk and --out."
        )
    except Exception as error:
        return Outcome(job=job, error=f"Internal error {error!r}; please report it.")
    return Outcome(job=job, result=headline(summary), notes=tuple(summary["notes"]))


def _write_results(job: Job, progress: Progress, build: Callable[[], None]) -> Summary:
    options = job.options
    signal = open_signal(
        job.source,
        leads=options.leads,
        rate_hz=options.rate_hz,
        unit=options.unit,
        holds=options.holds,
        subject=options.settings.get("subject"),
        must_end=True,
    )
    settings = options.settings_over(signal.info.recorded_settings)
    check_settings(signal.info, settings)
    limits = AlarmLimits.of(settings.subject, options.limits).for_source(signal.info)
    if not _has_kernels(settings):
        build()
    collected = Collected(signal.info, settings, limits)
    tuned = options.recovery_s is not None or "vector_method" in options.settings
    if tuned and not settings.repolarisation:
        collected.notes.append("--vector-method and --recovery-s need --repolarisation to act.")

    # Earlier results stay as they are until the new ones are whole.
    job.folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".analyze-", dir=job.folder.parent) as name:
        drafts = Path(name)
        with ExitStack() as files:
            tables = Tables(files, drafts, settings, signal.info.start_unix_s)
            for event in _events(signal, options, collected, progress):
                tables.add(event)
                collected.add_event(event)
        summary = summarise(collected, job.source, options.recovery_s)
        text = json.dumps(summary, indent=1, allow_nan=False)
        (drafts / _SUMMARY_FILE).write_text(text + "\n", encoding="utf-8")
        job.folder.mkdir(exist_ok=True)
        # An earlier run's report and further tables go too, or they would pass for this run's.
        replace_together(drafts, job.folder, (*table_files(), _SUMMARY_FILE, _REPORT_FILE))

        if options.report:
            from ..report import render_report

            page = render_report(job.folder.name, summary, collected, signal)
            (drafts / _REPORT_FILE).write_text(page, encoding="utf-8", errors="replace")
            (drafts / _REPORT_FILE).replace(job.folder / _REPORT_FILE)
    return summary


@cache
def _has_kernels(settings: PipelineSettings) -> bool:
    return load_cached(lambda: compile_kernels(settings))


def _events(
    signal: Signal, options: AnalysisOptions, collected: Collected, progress: Progress
) -> Iterator[Event | Alarm]:
    info = signal.info
    pipeline = make_pipeline(info, collected.settings)
    size = max(1, round((options.chunk_ms or _DEFAULT_CHUNK_MS) * info.rate_hz / 1000))
    if options.recovery_s is not None:
        yield from pipeline.mark("recovery", options.recovery_s)

    def pieces() -> Iterator[Chunk]:
        for chunk in signal.chunks():
            collected.add_chunk(chunk)
            yield from _split(chunk, size)
            total = signal.sample_count
            progress(min(1.0, collected.sample_count / total) if total else None)

    yield from events_with_alarms(pipeline, pieces(), collected.limits)
    if isinstance(pipeline, Pipeline):
        collected.notes += pipeline.notes
    if options.recovery_s is not None and options.recovery_s > collected.duration_s:
        collected.notes.append(
            f"--recovery-s is {options.recovery_s:g}, after the end at {collected.duration_s:g} s."
        )


def _split(chunk: Chunk, size: int) -> Iterator[Chunk]:
    yield replace(chunk, samples_mv=chunk.samples_mv[:size])
    for start in range(size, len(chunk.samples_mv), size):
        yield Chunk(chunk.samples_mv[start : start + size], lead_off=chunk.lead_off)
