"""The first batch of a table's lines, from which its layout and its spelling are learnt."""

import re
from collections.abc import Sequence

import numpy as np

from ....processing.basics import Floats, InputError, Integers
from .._damage import Warnings
from ..dates import date_of, is_clock, is_date, settle_dates
from ..stamps import TIME_NAME
from ._cells import grouping_mark, is_value, split
from ._columns import Column, clock_column, date_column
from ._headings import TableDescription, describe
from ._lines import Lines, TextSource
from ._rows import RowParser
from ._table_layout import TableLayout, find_layout

# The rows whose spelling decides how a column is read.
_SPELLING_ROWS = 4000


class TableHead:
    """`lines` begin with the first row of data."""

    def __init__(
        self, file_name: str, lines: Lines, layout: TableLayout, about: TableDescription
    ) -> None:
        self.file_name = file_name
        self.lines = lines
        self.layout = layout
        self.about = about
        texts = lines.texts[:: len(lines.texts) // _SPELLING_ROWS | 1]
        self._spelled = [split(text, layout.delimiter) for text in texts]
        self._columns: dict[int, Column] = {}

    @classmethod
    def of(cls, source: TextSource) -> "TableHead":
        lines = source.head()
        layout = find_layout(source.name, lines.texts, source.delimiter)
        about = describe(lines.texts, layout)
        return cls(source.name, lines.part(about.start), layout, about)

    def cells(self, index: int) -> list[str]:
        """A sample of the cells of a column that are not empty."""
        return [row[index] for row in self._spelled if index < len(row) and row[index]]

    def holds_clock_times(self, index: int) -> bool:
        cells = [row[index] for row in self._spelled[:50] if index < len(row) and row[index]]
        return 2 * sum(map(is_clock, cells)) > len(cells)

    def holds_dates(self, index: int) -> bool:
        cells = [row[index] for row in self._spelled[:50] if index < len(row) and row[index]]
        # 20240314 is a date only under such a heading, and if it stays the same for many rows.
        if cells and cells[0].isdecimal():
            is_named = TIME_NAME.search(self.about.names[index])
            if not is_named or len(set(cells)) > 2:
                return False
        return 2 * sum(map(is_date, cells)) > len(cells)

    def dates(self, index: int) -> list[str]:
        """The dates in a column of clock times, the first row's first."""
        return [date for date in map(date_of, self.cells(index)) if date]

    def column(self, index: int) -> Column:
        if index not in self._columns:
            self._columns[index] = self._learn(index)
        return self._columns[index]

    def read(self, columns: Sequence[Column], *, timed: bool = False) -> tuple[Floats, Integers]:
        """Give the values (rows x columns), and the samples missing before each row."""
        parser = RowParser(self.layout, columns, Warnings(), timed=timed)
        values, lost = zip(*parser.parse([self.lines]), strict=True)
        return np.concatenate(values), np.concatenate(lost)

    def values(self, index: int) -> Floats:
        return self.read([self.column(index)], timed=True)[0][:, 0]

    def check_readable(self, column: Column) -> None:
        """A stray word is a missing sample, but many are a spelling that is not understood."""
        cells = self.cells(column.index)
        odd = [cell for cell in cells if re.search(r"\d", cell) and column.read(cell) is None]
        if len(odd) > max(5, len(cells) / 50):
            texts = (text.replace('""', '"') for text in self.lines.texts)
            line = next((i for i, text in enumerate(texts) if odd[0] in text), 0)
            raise InputError(
                f"Line {self.lines.numbers[line]} of {self.file_name} has {odd[0][:40]!r} in "
                f"column {column.index + 1}, like many others; save plain numbers, such as -0.25."
            )

    def _learn(self, index: int) -> Column:
        if (is_time := self.holds_clock_times(index)) or self.holds_dates(index):
            dates = self.dates(index) if is_time else self.cells(index)
            order, notes = settle_dates(dates, " ".join(self._spelled[0]))
            self.about.notes += [note for note in notes if note not in self.about.notes]
            return clock_column(index, order) if is_time else date_column(index, order)
        cells = list(filter(is_value, self.cells(index)))
        grouping = grouping_mark(cells)
        if grouping == "?":
            grouping = self._settle_commas(index, cells[0])
        wholes = [cell for cell in cells if re.fullmatch(r"[-+]?\d+", cell)]
        is_whole = len(wholes) == len(cells) and max(map(len, wholes), default=0) in (3, 4)
        return Column(index, grouping=grouping, is_whole=is_whole)

    def _settle_commas(self, index: int, example: str) -> str:
        """Decide from the rest of the table what the comma means in a column of "1,234"."""
        text = "\n".join(cell for row in self._spelled for cell in row if not is_clock(cell))
        if re.search(r"(?m)(^-?0,|,(\d{1,2}|\d{4,})$)", text) or self.layout.delimiter == ";":
            return ""
        if re.search(r"(?m)^[-+]?\d*\.\d+$", text):
            return ","
        self.about.notes.append(
            f"In column {index + 1}, the comma in {example!r} is taken as a decimal mark; if it "
            "groups thousands, amplitudes are 1,000 times too small."
        )
        return ""
