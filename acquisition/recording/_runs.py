"""Find the files that a path stands for, and group them into runs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...processing.basics import InputError
from ._batch import Batch, read_batches
from ._header import FILE_END, SIGNATURE, Header, read_header
from ._xdf import MAGIC, DamageError

_FILE_NAME = re.compile(r"(?P<run>.+_\d{8}T\d{6}Z)_\d{4,}\.xdf")
_SIGNATURE_WITHIN_BYTES = 128
_TAIL_BYTES = 1 << 16


@dataclass(frozen=True)
class Run:
    """The files written between one start and stop of recording, in order.

    Attributes:
        first_index: The bed's index of the first sample.
        end_index: The index after the last sample.
        end_unix_s: The time of `end_index`.
        dropped: Samples and events that the disk could not take.
    """

    header: Header
    paths: tuple[Path, ...]
    first_index: int
    start_unix_s: float
    end_index: int
    end_unix_s: float
    dropped: int

    @property
    def name(self) -> str:
        """What the user types, after the folder, to open this run alone."""
        match = _FILE_NAME.fullmatch(self.paths[0].name)
        return match["run"] if match else self.paths[0].name

    def batches(self) -> Iterator[Batch]:
        """Every whole batch, once, even if a file was copied or a write repeated."""
        last_number = -1
        for path in self.paths:
            for batch in _file_batches(path, self.header):
                if batch.number > last_number:
                    last_number = batch.number
                    yield batch


def find_files(path: Path) -> Iterator[Path]:
    """Our files under a path: a file, a run's name, a bed's folder, or a folder of beds."""
    if path.is_file():
        return filter(_is_ours, [path])
    if path.is_dir():
        here = any(map(_is_ours, path.glob("*.xdf")))
        return filter(_is_ours, path.glob("*.xdf" if here else "*/*.xdf"))
    matches = ((file, _FILE_NAME.fullmatch(file.name)) for file in path.parent.glob("*.xdf"))
    return (file for file, match in matches if match and match["run"] == path.name)


def find_runs(path: Path) -> tuple[list[Run], list[str]]:
    """The runs that hold samples, oldest first, and a note on each file that is not whole."""
    files: dict[str, list[tuple[Header, Path]]] = {}
    notes = []
    for file in sorted(find_files(path)):
        try:
            with file.open("rb") as handle:
                header = read_header(handle, file.name)
                handle.seek(max(0, file.stat().st_size - len(FILE_END)))
                if handle.read() != FILE_END:
                    notes.append(
                        f"{file.name} was cut short or is still being written; "
                        "its whole part is used."
                    )
        except DamageError:
            notes.append(f"{file.name} is cut or damaged within its header, and is left out.")
        else:
            files.setdefault(header.run, []).append((header, file))
    runs = [run for parts in files.values() if (run := _run_of(parts))]
    if not runs:
        raise InputError(
            f"The recording {path} holds no samples: it was stopped, cut or damaged before the "
            "first. Choose another recording."
        )
    return sorted(runs, key=lambda run: run.header.started_unix_s), notes


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(_SIGNATURE_WITHIN_BYTES)
    except OSError:
        # Opening it properly will report why, where leaving it out would hide an hour.
        return bool(_FILE_NAME.fullmatch(path.name))
    if start.startswith(MAGIC) and SIGNATURE in start:
        return True
    ruined = len(start) < _SIGNATURE_WITHIN_BYTES or not start.startswith(MAGIC)
    return ruined and bool(_FILE_NAME.fullmatch(path.name))


def _run_of(parts: list[tuple[Header, Path]]) -> Run | None:
    parts.sort(key=lambda part: part[0].part)
    header, paths = parts[0][0], tuple(path for _, path in parts)
    batches = (batch for path in paths for batch in _file_batches(path, header))
    first = next((batch for batch in batches if batch.first_index is not None), None)
    if first is None or first.first_index is None:
        return None
    last = next(filter(None, (_last_placed(path, header) for path in reversed(paths))), first)
    count = len(last.samples_mv)
    end_index = (last.first_index or 0) + count
    if end_index <= first.first_index:
        return None
    return Run(
        header=header,
        paths=paths,
        first_index=first.first_index,
        start_unix_s=first.unix_time,
        end_index=end_index,
        end_unix_s=last.unix_time + count / (header.info.rate_hz * header.speed),
        dropped=last.dropped,
    )


def _last_placed(path: Path, header: Header) -> Batch | None:
    """Search backwards from the end, so that opening a day's recording is quick."""
    start, tail_bytes, last = path.stat().st_size, _TAIL_BYTES, None
    while last is None and start > 0:
        start, tail_bytes = max(0, start - tail_bytes), tail_bytes * 4
        for batch in _file_batches(path, header, start):
            last = last if batch.first_index is None else batch
    return last


def _file_batches(path: Path, header: Header, start: int = 0) -> Iterator[Batch]:
    with path.open("rb") as file:
        file.seek(start)
        yield from read_batches(file, len(header.info.leads))
