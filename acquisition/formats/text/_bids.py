"""BIDS physiological recordings: a table without headings, and JSON sidecars that describe it."""

import contextlib
import csv
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....processing.basics import InputError
from ...channels import ChannelRequest
from ...plaintext import read_head, read_text
from .._damage import one_line
from .._file_format import FileFormat
from .._file_signal import FileSignal
from ..dates import read_moment
from ._cells import number, split
from ._headings import TableDescription
from ._lines import file_source
from ._table import open_table
from ._table_head import TableHead

_NAME = re.compile(r"(?i).*physio\.(tsv\.gz|tsv|json)")
# A file in `sub-01/ses-1/func` inherits from each folder up to the data set's own.
_FOLDER_LEVELS = 4


def _is_bids(path: Path, _: bytes) -> bool:
    return path.is_file() and bool(_sidecars(path))


def _sidecars(path: Path) -> list[Path]:
    """The sidecars of a table, the nearest first. One that was renamed has only its own."""
    if _NAME.fullmatch(path.name):
        return list(_inherited(path, "physio.json"))
    own = path.with_name(re.sub(r"(?i)\.tsv(\.gz)?$", ".json", path.name))
    if own == path or not own.is_file():
        return []
    text = read_head(own, 2**16)
    return [own] if b'"Columns"' in text and b'"SamplingFrequency"' in text else []


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    if path.suffix.lower() == ".json":
        tables = [path.with_suffix(ending) for ending in (".tsv.gz", ".tsv")]
        if (table := next((table for table in tables if table.is_file()), None)) is None:
            raise InputError(
                f"{path.name} is a sidecar; give the _physio.tsv.gz that it describes."
            )
        path = table
    sidecar: dict[str, Any] = {}
    for file in reversed(_sidecars(path)):
        sidecar |= _read_sidecar(file)
    source = file_source(path)
    head = TableHead.of(source)
    about = head.about
    _name_columns(path.name, sidecar, about)
    about.device, about.rate_hz = "BIDS physio", _number(sidecar.get("SamplingFrequency")) or None
    # The first sample's time, on the axis of the scan and of its events.
    first_s = _number(sidecar.get("StartTime")) or 0.0
    about.markers = sorted(marker for marker in _events(path, first_s, about) if marker[0] >= 0)
    about.start_unix_s = _start_unix_s(path, first_s, about) or about.start_unix_s
    if _number(sidecar.get("StartTime")) is None:
        about.notes.append("The sidecar gives no StartTime; the run is taken to begin at 0 s.")
    elif first_s:
        about.notes.append(
            f"Times count from the first sample, which is at {first_s:g} s of the run (StartTime)."
        )
    return open_table(source, head, request)


def _entities(name: str) -> set[str]:
    return set(name.partition(".")[0].split("_")[:-1])


def _folders(path: Path) -> Iterator[Path]:
    for folder in path.absolute().parents[:_FOLDER_LEVELS]:
        yield folder
        # Only the folders of a kind of data, a session and a subject lie within a data set.
        names = (folder.name, folder.parent.name)
        if not any(name.startswith(("sub-", "ses-")) for name in names):
            return


def _inherited(path: Path, ending: str) -> Iterator[Path]:
    """The files that apply to this one, because it has all of their entities; the nearest first."""
    own = _entities(path.name)
    for folder in _folders(path):
        found = [file for file in folder.glob(f"*{ending}") if _entities(file.name) <= own]
        found = [file for file in found if file.name.rpartition("_")[2] == ending]
        yield from sorted(found, key=lambda file: -len(_entities(file.name)))


def _read_sidecar(file: Path) -> dict[str, Any]:
    try:
        fields = json.loads(read_text(file))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{file.name} is not valid JSON ({one_line(error)}); correct it."
        ) from error
    if not isinstance(fields, dict):
        raise InputError(f"{file.name} holds no JSON object; correct it.")
    return fields


def _name_columns(file_name: str, sidecar: dict[str, Any], about: TableDescription) -> None:
    names = sidecar.get("Columns")
    if not isinstance(names, list) or len(names) != len(about.names):
        raise InputError(
            f"{file_name} has {len(about.names)} column(s), but its sidecar names "
            f"{len(names) if isinstance(names, list) else 'none'} under Columns; correct that."
        )
    about.names = [str(name) for name in names]
    # Some converters give all the units as one list.
    listed = sidecar.get("Units")
    listed = listed if isinstance(listed, list) and len(listed) == len(names) else about.units
    for index, name in enumerate(about.names):
        own = sidecar.get(name)
        own = own if isinstance(own, dict) else {}
        about.units[index] = str(own.get("Units") or listed[index])
        about.kinds[index] = str(own.get("MeasureType") or "")


def _events(path: Path, first_s: float, about: TableDescription) -> Iterator[tuple[float, str]]:
    if not _NAME.fullmatch(path.name) or not (file := next(_inherited(path, "events.tsv"), None)):
        return
    for row in _rows(file, "onset", about):
        if (onset_s := _number(row.get("onset"))) is not None:
            labels = (row.get(name) for name in ("trial_type", "value"))
            label = next((label for label in labels if label and label != "n/a"), "event")
            yield onset_s - first_s, label


def _start_unix_s(path: Path, first_s: float, about: TableDescription) -> float | None:
    """The table of scans says when this file began, or else the run that it belongs to."""
    if (file := next(_inherited(path, "scans.tsv"), None)) is None:
        return None
    run = {entity for entity in _entities(path.name) if not entity.startswith("recording-")}
    starts = {}
    for row in _rows(file, "filename", about):
        name = (row.get("filename") or "").rpartition("/")[2]
        if start_s := read_moment(row.get("acq_time") or "")[0]:
            if name == path.name:
                return start_s
            if run == {entity for entity in _entities(name) if not entity.startswith("echo-")}:
                starts[name] = start_s + first_s
    return min(starts.values(), default=None)


def _rows(file: Path, column: str, about: TableDescription) -> list[dict[str, str]]:
    """The rows under the line that names this column, by their headings in lower case."""
    with contextlib.suppress(InputError, csv.Error, StopIteration):
        lines = read_text(file).split("\n")
        start = next(i for i, line in enumerate(lines) if column in line.lower().replace(" ", "_"))
        delimiter = next((mark for mark in "\t;," if mark in lines[start]), "\t")
        names = [name.lower().replace(" ", "_") for name in split(lines[start], delimiter)]
        if column in names:
            rows = (split(line, delimiter) for line in lines[start + 1 :])
            return [dict(zip(names, row, strict=False)) for row in rows]
    kind = file.name.rpartition("_")[2]
    about.notes.append(f"The run's {kind} is left out: it has no column {column}, or is too large.")
    return []


def _number(value: Any) -> float | None:
    found = number(str(value)) if isinstance(value, str | int | float) else None
    return found if found is not None and math.isfinite(found) else None


BIDS = FileFormat(name="BIDS physio", recognise=_is_bids, open=_open)
