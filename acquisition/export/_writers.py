"""Choose the writer and the file names, and leave either a whole export or nothing."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from ...processing.basics import InputError, check_choice
from ..recording import Recording
from ._bdf import write_bdf
from ._text import write_csv, write_rr
from ._wfdb import write_wfdb

# Each takes the paths to write, and returns notes for the user.
_WRITERS: dict[str, Callable[[Recording, list[Path]], list[str]]] = {
    "bdf": write_bdf,
    "wfdb": write_wfdb,
    "csv": write_csv,
    "rr": write_rr,
}
_OTHER_NAMES = {"bdf+": "bdf", "kubios": "rr"}
_WFDB_SUFFIXES = (".hea", ".dat", ".qrs")


def export_recording(recording: Recording, to: str, out: Path) -> tuple[list[Path], list[str]]:
    """Write a recording as `out`, or into it if it is a folder. Gives the files and any notes."""
    to = _OTHER_NAMES.get(to.lower(), to.lower())
    check_choice("format", to, tuple(_WRITERS))
    paths = _file_names(to, out / re.sub(r"[^\w-]", "_", recording.bed) if out.is_dir() else out)
    for path in paths:
        if path.exists() and (path.stat().st_size or not path.is_file()):
            raise InputError(f"{path} exists already; remove it, or choose another --out.")
    folder = paths[0].parent
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as drafts:
        notes = _WRITERS[to](recording, [Path(drafts, path.name) for path in paths])
        for path in paths:
            Path(drafts, path.name).replace(path)
    return paths, notes


def _file_names(to: str, out: Path) -> list[Path]:
    if to == "wfdb":
        name = out.stem if out.suffix in _WFDB_SUFFIXES else out.name
        if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
            raise InputError(
                f"{name!r} cannot name a WFDB record; use only letters, digits, - and _ in --out."
            )
        return [out.with_name(name + suffix) for suffix in _WFDB_SUFFIXES]
    if not out.suffix:
        out = out.with_suffix(".txt" if to == "rr" else f".{to}")
    return [out, out.with_stem(f"{out.stem}_beats")] if to == "csv" else [out]
