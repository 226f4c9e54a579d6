"""`leadwise analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from ...processing.basics import InputError
from . import _options
from ._options import given, option


def analyze(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE", help="ECG files, RR lists, or folders of recordings."),
    ],
    out: Annotated[Path, option("DIR", "Where to put a folder of results for each file.")],
    leads: _options.Leads = None,
    rate: _options.Rate = None,
    unit: _options.Unit = None,
    holds: _options.Holds = None,
    subject: _options.SubjectOption = None,
    limit: _options.LimitOption = None,
    detector: _options.Detector = None,
    fiducial: _options.FiducialOption = None,
    hrv_window_s: _options.HrvWindow = None,
    hrv_step_s: _options.HrvStep = None,
    hrv_correction: _options.HrvCorrection = None,
    hrv_vlf_hz: _options.VlfBand = None,
    hrv_lf_hz: _options.LfBand = None,
    hrv_hf_hz: _options.HfBand = None,
    repolarisation: _options.RepolarisationOption = None,
    vector_method: _options.VectorMethod = None,
    recovery_s: Annotated[
        float | None,
        option(
            "S",
            "When exercise ends, in seconds, for the cosRT hysteresis. The default is the "
            "peak of the heart rate.",
        ),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    jobs: Annotated[
        int | None,
        option("N", "How many files at a time. The default is one per core, up to 8.", min=1),
    ] = None,
    chunk_ms: Annotated[
        float | None, option("N", "Analyse so many ms at a time. No result depends on it.")
    ] = None,
) -> None:
    """Find beats and HRV in files, and write tables, a summary and a report for each.

    Examples:
        leadwise analyze rest.edf --out results
        leadwise analyze samples.csv --rate 500 --unit uV --out results
        leadwise analyze recordings/bed1 --repolarisation --out results
    """
    from ...acquisition.alarms import parse_limits
    from ..batch import AnalysisOptions, default_worker_count, plan_jobs, run_and_tell

    if out.exists() and not out.is_dir():
        raise InputError(f"--out is the file {out}; give a folder.")
    options = AnalysisOptions(
        leads=_options.lead_names(leads),
        rate_hz=rate,
        unit=unit,
        holds=holds,
        settings=given(
            subject=subject,
            detector=detector,
            fiducial=fiducial,
            hrv_window_s=hrv_window_s,
            hrv_step_s=hrv_step_s,
            hrv_correction=hrv_correction,
            hrv_vlf_hz=_options.band_edges("--hrv-vlf-hz", hrv_vlf_hz),
            hrv_lf_hz=_options.band_edges("--hrv-lf-hz", hrv_lf_hz),
            hrv_hf_hz=_options.band_edges("--hrv-hf-hz", hrv_hf_hz),
            repolarisation=repolarisation,
            vector_method=vector_method,
        ),
        limits=parse_limits(limit or ()),
        chunk_ms=chunk_ms,
        recovery_s=recovery_s,
        report=not no_report,
    )
    if run_and_tell(plan_jobs(files, out, options), jobs or default_worker_count()):
        raise typer.Exit(1)
