"""Choose the writer and the file names, and leave either a whole export or nothing."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from unicodedata import category

from ...processing.basics import InputError, PipelineSettings, check_choice
from ..recording import Recording
from ..sources import Signal
from ._ascii import ascii_line
from ._bdf import write_bdf
from ._content import Content, analysed_content, published_content
from ._replace import replace_together
from ._text import write_csv, write_rr
from ._wfdb import write_wfdb

# Each takes the paths that it may write, and returns notes for the user.
_WRITERS: dict[str, Callable[[Content, list[Path]], list[str]]] = {
    "bdf": write_bdf,
    "wfdb": write_wfdb,
    "csv": write_csv,
    "rr": write_rr,
}
_OTHER_NAMES = {"bdf+": "bdf", "kubios": "rr"}
_WFDB_SUFFIXES = (".hea", ".dat", ".qrs")


def export_recording(
    recording: Recording, to: str, out: Path, chosen_leads: Signal | None = None
) -> tuple[list[Path], list[str]]:
    """Write a recording with its published results. Gives the files and any notes.

    Args:
        out: The file to write, or a folder that exists.
        chosen_leads: The samples to write in place of all the recording's leads.
    """
    signal = chosen_leads or recording
    _check_format(signal, to)
    return _export(lambda: published_content(recording, signal), recording.bed, to, out)


def export_signal(
    signal: Signal, name: str, settings: PipelineSettings, to: str, out: Path
) -> tuple[list[Path], list[str]]:
    """Analyse any other signal, and write it likewise. In a folder, its files get `name`."""
    _check_format(signal, to)
    return _export(lambda: analysed_content(signal, settings), name, to, out)


def _check_format(signal: Signal, to: str) -> None:
    if _OTHER_NAMES.get(to.lower(), to.lower()) == "bdf":
        signal.info.require_waveform("BDF", "export it with --to rr, csv or wfdb")


def _export(
    read: Callable[[], Content], name: str, to: str, out: Path
) -> tuple[list[Path], list[str]]:
    to = _OTHER_NAMES.get(to.lower(), to.lower())
    check_choice("format", to, tuple(_WRITERS))
    paths = _file_names(to, out / _stem(to, name) if out.is_dir() else out)
    for path in paths:
        if path.exists() and (path.stat().st_size or not path.is_file()):
            raise InputError(f"{path} exists already; remove it, or choose another --out.")
    content = read()
    folder = paths[0].parent
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as drafts:
        notes = _WRITERS[to](content, [Path(drafts, path.name) for path in paths])
        written = [path for path in paths if Path(drafts, path.name).exists()]
        replace_together(Path(drafts), folder, (path.name for path in written))
    return written, content.notes + notes


def _stem(to: str, name: str) -> str:
    """A name for the files, in ASCII if it is a WFDB record's."""
    letters = ascii_line(name) if to == "wfdb" else name
    # The marks are the vowels of Hindi and Thai.
    kept = (c if c.isalnum() or c == "-" or category(c) in ("Mn", "Mc") else "_" for c in letters)
    return "".join(kept) or "export"


def _file_names(to: str, out: Path) -> list[Path]:
    if to == "wfdb":
        name = out.stem if out.suffix in _WFDB_SUFFIXES else out.name
        if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
            raise InputError(
                f"{name!r} cannot name a WFDB record, which takes only ASCII letters, digits, - "
                f"and _; give --out a name such as {_stem(to, name)}."
            )
        return [out.with_name(name + suffix) for suffix in _WFDB_SUFFIXES]
    if not out.suffix:
        out = out.with_suffix(".txt" if to == "rr" else f".{to}")
    tables = ("beats", "episodes") if to == "csv" else ()
    return [out, *(out.with_stem(f"{out.stem}_{table}") for table in tables)]
