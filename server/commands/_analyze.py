"""`leadwise analyze`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...processing._errors import InputError
from ...processing._settings import DETECTORS, FIDUCIALS, VECTOR_METHODS


def _option(metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False, **limits)


def analyze(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="ECG files, or folders of recordings.")
    ],
    out: Annotated[Path, _option("DIR", "Gets a folder of results for each file.")],
    leads: Annotated[str | None, _option("A,B", "Channels by name or number (all ECG).")] = None,
    rate: Annotated[float | None, _option("HZ", "Sampling rate, if the file has none.")] = None,
    unit: Annotated[str | None, _option("U", "V, mV, uV or counts, if the file has none.")] = None,
    detector: Annotated[
        str | None, _option("NAME", f"For the exact pass: {', '.join(DETECTORS)}.")
    ] = None,
    fiducial: Annotated[
        str | None, _option("NAME", f"How exact beats are timed: {', '.join(FIDUCIALS)}.")
    ] = None,
    hrv_window_s: Annotated[float | None, _option("S", "Length of the HRV window (300).")] = None,
    hrv_step_s: Annotated[float | None, _option("S", "Time between HRV windows (10).")] = None,
    hrv_correction: Annotated[
        bool | None,
        typer.Option(help="Use NN intervals (default), or every RR interval.", show_default=False),
    ] = None,
    repolarisation: Annotated[
        bool | None, typer.Option(help="Also measure QT, cosRT and QT variability.")
    ] = None,
    vector_method: Annotated[
        str | None, _option("NAME", f"X, Y, Z for repolarisation: {', '.join(VECTOR_METHODS)}.")
    ] = None,
    recovery_s: Annotated[
        float | None, _option("S", "When exercise ends, for cosRT hysteresis (peak heart rate).")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    jobs: Annotated[int | None, _option("N", "Files at a time (cores, up to 8).", min=1)] = None,
    chunk_ms: Annotated[
        float | None, _option("N", "Feed this much at a time; the results stay the same.")
    ] = None,
) -> None:
    """Find beats and HRV in files, and write tables, a summary and a report for each."""
    from ..analysis._console import run_and_tell
    from ..analysis._job import AnalysisOptions, plan_jobs
    from ..analysis._parallel import default_worker_count

    settings = {
        "detector": detector,
        "fiducial": fiducial,
        "hrv_window_s": hrv_window_s,
        "hrv_step_s": hrv_step_s,
        "hrv_correction": hrv_correction,
        "repolarisation": repolarisation,
        "vector_method": vector_method,
    }
    names = None if leads is None else tuple(name.strip() for name in leads.split(","))
    if names is not None and not all(names):
        raise InputError(f"--leads is {leads!r}; give names or numbers, separated by commas.")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out is the file {out}; give a folder.")
    options = AnalysisOptions(
        leads=names,
        rate_hz=rate,
        unit=unit,
        settings={name: value for name, value in settings.items() if value is not None},
        chunk_ms=chunk_ms,
        recovery_s=recovery_s,
        report=not no_report,
    )
    if run_and_tell(plan_jobs(files, out, options), jobs or default_worker_count()):
        raise typer.Exit(1)
