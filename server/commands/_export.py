"""`leadwise export`."""

from pathlib import Path
from typing import Annotated

import typer

from ...acquisition.plaintext import one_line
from ...devices.schemes import open_signal, parse_source, proposed_bed_name
from ...processing.basics import PipelineSettings
from . import _options
from ._foreground import say
from ._options import given


def export(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="An ECG file, or a recording's folder, run or file."),
    ],
    to: Annotated[
        str, typer.Option(metavar="FORMAT", help="bdf, wfdb, csv, or rr (a list for Kubios).")
    ],
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="The file to write, or a folder that exists.")
    ],
    leads: _options.Leads = None,
    rate: _options.Rate = None,
    unit: _options.Unit = None,
    holds: _options.Holds = None,
    subject: _options.SubjectOption = None,
) -> None:
    """Convert a recording or an ECG file, with its beats, for another program.

    A recording gives the beats that were published while it was made. Any other file is analysed.

    Examples:
        leadwise export recordings/bed1 --to bdf --out bed1.bdf
        leadwise export holter.edf --to rr --out holter.txt
        leadwise export samples.csv --rate 500 --unit uV --to wfdb --out samples
    """
    from ...acquisition.export import export_recording, export_signal
    from ...acquisition.recording import open_recording

    settings = PipelineSettings(**given(subject=subject))
    names = _options.lead_names(leads)
    signal = open_signal(
        file, leads=names, rate_hz=rate, unit=unit, holds=holds, subject=subject, must_end=True
    )
    spec = parse_source(file)
    if signal.info.recorded_settings is not None:
        paths, notes = export_recording(
            open_recording(Path(spec.target).expanduser()), to, out, signal
        )
        if subject is not None:
            notes.append("--subject has no effect, since a recording's beats are not found again.")
    else:
        _compile_if_needed(settings)
        paths, notes = export_signal(signal, proposed_bed_name(file), settings, to, out)
    for note in notes:
        say(one_line(f"note: {note}"))
    for path in paths:
        print(path)


def _compile_if_needed(settings: PipelineSettings) -> None:
    from ...processing.kernels import load_cached
    from ...processing.pipeline import compile_kernels
    from ..batch import compile_and_tell

    if not load_cached(lambda: compile_kernels(settings)):
        compile_and_tell()
