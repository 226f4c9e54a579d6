"""Excel workbooks. openpyxl reads a sheet row by row, and the rows are then read as text is."""

import datetime
import itertools
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ....processing.basics import InputError
from ...channels import MAX_CHANNELS, ChannelRequest, names_ecg
from ...sources import Signal
from .._damage import parsing
from .._file_format import FileFormat
from .._file_limits import check_unpacked_size
from ._cells import is_value
from ._lines import Lines, TextSource
from ._open_text import open_lines
from ._table_head import TableHead

# Excel's own limit. A row's number can claim any size, and openpyxl fills in those before it.
_MAX_ROWS = 2**20
_BATCH_CELLS = 2**16
_PEEKED_ROWS = 100
_MAX_CELL_CHARACTERS = 1000


def _is_workbook(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\3\4"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        # A workbook that is cut has lost its list of contents.
        return path.suffix.lower() in (".xlsx", ".xlsm")


def _open(path: Path, request: ChannelRequest) -> Signal:
    with parsing(path.name, "openpyxl"), zipfile.ZipFile(path) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        check_unpacked_size(path.name, path.stat().st_size, unpacked_bytes)
    with _sheets(path) as sheets, parsing(path.name, "openpyxl"):
        peeks = [list(itertools.islice(_rows(sheet), _PEEKED_ROWS)) for sheet in sheets]
        titles = [sheet.title for sheet in sheets]
    counts = [sum(any(map(_is_numeric, row)) for row in rows) for rows in peeks]
    if not any(counts):
        raise InputError(f"{path.name} has no sheet with rows of numbers; give one that has.")
    # A sheet of personal details or of results has fewer rows than one of samples.
    tables = [index for index, count in enumerate(counts) if 2 * count > max(counts)]
    named = [i for i in tables if any(map(names_ecg, [titles[i], *itertools.chain(*peeks[i])]))]
    index = (named or tables)[0]
    # Text that was pasted into one column still has its own delimiter.
    delimiter = "\t" if any(len(row) > 1 for row in peeks[index]) else None
    source = TextSource(path.name, lambda: _lines(path, index), delimiter)
    head = TableHead.of(source)
    head.about.device = "Excel workbook"
    if len(tables) > 1:
        head.about.notes.append(
            f"The workbook has {len(tables)} sheets of samples; only sheet {index + 1} is read."
        )
    return open_lines(source, head, request)


@contextmanager
def _sheets(path: Path) -> Iterator[list[Any]]:
    # Given a path, openpyxl would go by its ending.
    with path.open("rb") as file:
        with parsing(path.name, "openpyxl"):
            from openpyxl import load_workbook

            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book.worksheets


def _lines(path: Path, index: int) -> Generator[Lines, None, None]:
    with _sheets(path) as sheets:
        claimed = sheets[index].max_row or _MAX_ROWS
        rows, number = _rows(sheets[index]), 1

        def batch() -> list[str]:
            texts, cell_count = [], 0
            with parsing(path.name, "openpyxl"):
                while cell_count < _BATCH_CELLS and (row := next(rows, None)) is not None:
                    texts.append("\t".join(row))
                    cell_count += len(row) + 1
            return texts

        texts = batch()
        while texts:
            following, stop = batch(), number + len(texts)
            share = min(stop / claimed, 0.999) if following else 1.0
            # Empty cells at the end of a row are not stored.
            tabs = max(text.count("\t") for text in texts[-50:])
            texts = [text + "\t" * (tabs - text.count("\t")) for text in texts]
            yield Lines(range(number, stop), texts, share=share)
            number, texts = stop, following


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Some programs misstate the size of a sheet, and openpyxl would believe them.
    sheet.reset_dimensions()
    for row in itertools.islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
        cells = [_text(value) for value in row[: MAX_CHANNELS + 1]]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, str):
        return " ".join(value[:_MAX_CELL_CHARACTERS].replace('"', " ").split())
    return "" if value is None else str(value)


def _is_numeric(cell: str) -> bool:
    return is_value(cell.replace(";", ",").rpartition(",")[2]) or is_value(cell)


WORKBOOK = FileFormat(name="Excel .xlsx", recognise=_is_workbook, suffixes=(".xlsx",), open=_open)
