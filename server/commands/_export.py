"""`leadwise export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def export(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="A bed's folder, or a run or file in it.")
    ],
    to: Annotated[
        str, typer.Option(metavar="FORMAT", help="bdf, wfdb, csv, or rr (a list for Kubios).")
    ],
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="The file to write, or a folder that exists.")
    ],
) -> None:
    """Convert a recording, with the beats that were published, for another program.

    Examples:
        leadwise export recordings/bed1 --to bdf --out bed1.bdf
    """
    from ...acquisition.export import export_recording
    from ...acquisition.recording import open_recording

    opened = open_recording(recording)
    paths, notes = export_recording(opened, to, out)
    for note in (*opened.info.notes, *opened.damage, *notes):
        print(f"note: {note}", file=sys.stderr)
    for path in paths:
        print(path)
