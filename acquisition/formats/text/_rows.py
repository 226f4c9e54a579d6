"""Lines of data as numbers: by NumPy while they are clean, and line by line where they are not."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....processing.basics import Floats, Integers
from .._damage import Warnings
from ._cells import (
    BLANKS,
    UNDELIMITED,
    is_comment,
    is_missing,
    is_value,
    split,
)
from ._columns import Column
from ._lines import Lines
from ._table_layout import TableLayout

# Fewer empty rows than this are a matter of layout; more, in a file without times, are a gap.
_EMPTY_ROWS_IN_GAP = 10
_SUMMARY = re.compile(r"(?i)(total|sum|summe|mean|average|median|mittelwert|min|max|std|sd):?")


class RowParser:
    """One pass over the data. If `timed`, the last of `columns` tells where each row belongs."""

    def __init__(
        self, layout: TableLayout, columns: Sequence[Column], warnings: Warnings, *, timed: bool
    ) -> None:
        self._layout = layout
        self._columns = columns
        self._warnings = warnings
        self._timed = timed
        # Rows that count as missing samples only if data follows them.
        self._empty_rows = 0
        self._unreadable_rows = 0
        self._started = False
        self._last_width = 0

    def parse(self, batches: Iterable[Lines]) -> Iterator[tuple[Floats, Integers]]:
        """Give the values (rows x columns), and the samples missing before each row."""
        for numbers, texts, unended, _, notes in batches:
            for note in notes:
                self._warnings.add("remarks", note)
            whole = texts[:-1] if unended else texts
            values = self._parse_clean(whole)
            if values is None:
                yield self._parse_each(numbers, whole)
            else:
                lost = np.zeros(len(values), np.int64)
                lost[0] = self._take_missing(numbers[0])
                self._last_width = len(split(whole[-1], self._layout.delimiter))
                yield values, lost
            if unended:
                yield self._parse_last(numbers[-1], texts[-1])

    def _parse_clean(self, texts: list[str]) -> Floats | None:
        """Parse lines that all have the same cells, and plain numbers where it matters."""
        delimiter, columns = self._layout.delimiter, self._columns
        if not texts or not all(texts) or any(column.grouping for column in columns):
            return None
        text = "\n".join(texts)
        if delimiter in (BLANKS, UNDELIMITED):
            regular = len(text.split()) == len(texts) * self._layout.width
        else:
            counts = {line.count(delimiter) for line in texts}
            width = self._layout.width
            regular = counts <= {width - 1} or (
                counts == {width} and all(line.rstrip(" ").endswith(delimiter) for line in texts)
            )
        has_totals = any(_SUMMARY.match(line.lstrip('"')) for line in texts[-5:])
        if not regular or has_totals or "#" in text or "%" in text:
            return None
        if delimiter != "," and "," in text:
            if any(column.is_label for column in columns):
                return None
            texts = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(
                texts,
                delimiter=delimiter.strip(BLANKS) or None,
                comments=None,
                quotechar='"',
                usecols=[column.index for column in columns],
                converters={c.index: c.convert for c in columns if c.convert} or None,
                ndmin=2,
            )
        except ValueError:
            return None
        wholes = values[:, [column.is_whole for column in columns]]
        if len(values) != len(texts) or (
            wholes.size and ("." in text or "," in text) and _any_thousands(wholes)
        ):
            return None
        return values

    def _parse_last(self, line_number: int, text: str) -> tuple[Floats, Integers]:
        """Parse a line without an end, in which the file may have been cut."""
        cells = split(text, self._layout.delimiter)
        needed = min(self._last_width, max(column.index for column in self._columns) + 2)
        if cells and (len(cells) < needed or cells[-1] == "-"):
            self._warnings.add(
                "cut lines", f"The file is cut in line {line_number}, which is left out."
            )
            return self._parse_each([], [])
        return self._parse_each([line_number], [text])

    def _parse_each(self, numbers: Sequence[int], texts: Sequence[str]) -> tuple[Floats, Integers]:
        rows, lost = [], []
        for line_number, text in zip(numbers, texts, strict=False):
            if (row := self._parse_line(line_number, text)) is not None:
                rows.append(row)
                lost.append(self._take_missing(line_number))
        return np.array(rows, np.float64).reshape(-1, len(self._columns)), np.array(lost, np.int64)

    def _parse_line(self, line_number: int, text: str) -> list[float] | None:
        layout = self._layout
        cells = split(text, layout.delimiter)
        if not cells:
            if text.strip() == '""':  # How pandas writes a missing value in a single column.
                return [math.nan] * len(self._columns)
            self._empty_rows += 1
            return None
        if is_comment(text) or cells == layout.headings[: len(cells)]:
            return None
        padded = cells + [""] * (layout.width - len(cells))
        row = [column.read(padded[column.index]) for column in self._columns]
        # With cells too many, or too few between blanks, no cell is surely in its column.
        shifted = len(cells) > layout.width or (
            layout.delimiter == BLANKS and len(cells) < self._last_width
        )
        untimed = self._timed and row[-1] is None
        values = [value for value, c in zip(row, self._columns, strict=True) if not c.is_label]
        if shifted or untimed or _is_prose(cells, values):
            self._unreadable_rows += 1
            self._warnings.add(
                "unreadable lines",
                f"Line {line_number} is not a row of the table and is left out.",
            )
            return None
        self._last_width = len(cells)
        if None in row:
            cell = padded[self._columns[row.index(None)].index]
            # Notes reach the results, and a word could be the patient's name.
            shown = repr(cell[:40]) if re.fullmatch(r"[A-Z]{1,3}|[\W\d]*\W\d*", cell) else "a cell"
            self._warnings.add(
                "lines with unreadable values",
                f"In line {line_number}, {shown} is not a number; it is taken as missing.",
            )
        return [math.nan if value is None else value for value in row]

    def _take_missing(self, line_number: int) -> int:
        """Settle what the rows since the last row of data stand for."""
        empty, unreadable = self._empty_rows, self._unreadable_rows
        self._empty_rows = self._unreadable_rows = 0
        started, self._started = self._started, True
        if self._timed or not started:
            return 0
        if empty >= _EMPTY_ROWS_IN_GAP:
            return empty + unreadable
        if empty:
            self._warnings.add(
                "places with empty lines",
                f"The empty line before line {line_number} is skipped; write NaN for a "
                "missing sample.",
            )
        return unreadable


def _is_prose(cells: Sequence[str], row: Sequence[float | None]) -> bool:
    """Whether a line is words without numbers, or a spreadsheet's line of totals."""
    if cells[0][:1].isalpha() and _SUMMARY.fullmatch(cells[0]):
        return True
    if any(value is not None and math.isfinite(value) for value in row):
        return False
    return not any(map(is_value, cells)) and not all(map(is_missing, cells))


def _any_thousands(values: Floats) -> bool:
    return bool(np.any(values != np.round(values)))
