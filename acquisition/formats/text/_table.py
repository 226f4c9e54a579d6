"""A file of delimited text as a signal."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from ....processing.basics import Floats, InputError, Integers
from ...channels import Channel, ChannelRequest, choose, names_ecg, seconds_per
from .._damage import Warnings
from .._file_format import FileFormat
from .._file_signal import Block, FileSignal
from ..stamps import Rows, find_gaps, split_at_gaps
from ._cells import grouping_mark, is_clock, is_value, split
from ._headings import TIME_NAME, describe
from ._lines import Lines, is_text, read_lines
from ._rows import Column, RowParser
from ._table_layout import find_layout
from ._timing import (
    COUNTER_NAME,
    CounterColumn,
    TimeColumn,
    Unwrapper,
    find_clock,
    find_counter,
    rises,
)

# The rows whose spelling decides how a column is read.
_SPELLING_ROWS = 4000


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    table = _Table(path, request)
    return FileSignal(
        path.name,
        table.channels,
        table.chosen,
        request,
        table.blocks,
        device=table.about.device,
        duration_s=table.estimate_duration_s(),
        start_unix_s=table.about.start_unix_s or (table.clock and table.clock.start_unix_s),
        notes=table.about.notes,
    )


class _Table:
    """Everything that the first batch of lines shows, and the reading that follows from it."""

    def __init__(self, path: Path, request: ChannelRequest) -> None:
        self._path = path
        with closing(read_lines(path)) as batches:
            head = next(batches, Lines(1, []))
            self._is_short = next(batches, None) is None
        self._layout = layout = find_layout(path.name, head.texts)
        self.about = about = describe(head.texts, layout)
        self._head = Lines(about.start + 1, head.texts[about.start :], head.unended)
        texts = self._head.texts[:: len(self._head.texts) // _SPELLING_ROWS | 1]
        self._spelled = [split(text, layout.delimiter) for text in texts]
        self._counter: CounterColumn | None = None
        self.clock: TimeColumn | None = None
        # The counter's column and then the clock's, of those that there are.
        self._timing: list[Column] = []
        self._rate_hz = about.rate_hz
        not_signals = self._find_timing(request.rate_hz)

        def channels(rate_hz: float | None) -> list[Channel]:
            return [
                Channel(
                    name=about.names[index] or f"column {index + 1}",
                    unit=about.units[index],
                    rate_hz=rate_hz,
                    kind=about.kinds[index],
                    heading=layout.headings[index],
                    is_signal=bool(layout.holds_values[index] or about.units[index])
                    and index not in not_signals,
                )
                for index in range(layout.width)
            ]

        self.chosen = choose(path.name, channels(None), request.leads)
        self._columns = [self._column(index) for index in self.chosen]
        for column in self._columns:
            self._check_readable(column)
        values, _ = self._read_head(self._columns)
        if not len(values) or (self._is_short and np.isnan(values).all()):
            raise InputError(f"The ECG columns of {path.name} are empty; export it again.")
        self._head_rows = len(values)
        self._row_hz = self._rate_hz or request.rate_hz or 1.0
        self._stride = _stride(values) if self._rate_hz else 1
        self.channels = channels(self._rate_hz and self._rate_hz / self._stride)

    def estimate_duration_s(self) -> float | None:
        if not self._rate_hz and self._row_hz == 1.0:
            return None
        characters = sum(map(len, self._head.texts)) + len(self._head.texts)
        share = 1.0 if self._is_short else characters / self._path.stat().st_size
        return self._head_rows / share / self._row_hz

    def blocks(self) -> Iterator[Block]:
        warnings = Warnings()
        batches = self._rows(warnings)
        if self.clock:
            batches = find_gaps(batches, self.clock.cadence)
        if self._stride > 1:
            batches = _thin(batches, self._stride)
        return split_at_gaps(self._path.name, batches, self._row_hz / self._stride, warnings)

    def _find_timing(self, given_hz: float | None) -> set[int]:
        """Find the counter and the best clock; give all the columns that are not signals."""
        about, width = self.about, self._layout.width
        times = [
            index
            for index, name in enumerate(about.names)
            if self._holds_clock_times(index)
            or (TIME_NAME.search(name) and width > 1 and not names_ecg(name))
        ]
        counters = [
            index
            for index, name in enumerate(about.names)
            if (name or index == 0)
            and COUNTER_NAME.fullmatch(name)
            and index not in times
            and width > 1
        ]
        counters = [index for index in counters if self._layout.holds_values[index]]
        found = {index: find_counter(self._read_column(index)) for index in counters}
        # Without a heading, steps other than one are more likely to be milliseconds.
        found = {i: c for i, c in found.items() if c and (about.names[i] or c.step == 1 or times)}
        # Whatever its heading, a first column that only rises is not a signal.
        first = next((index for index in range(width) if index not in found), width)
        if (
            not times
            and first < width - 1
            and self._layout.holds_values[first]
            and rises(self._read_column(first))
        ):
            times = [first]
            # An ECG cannot rise like that, so the line above is a title and not headings.
            if names_ecg(about.names[first]):
                about.names = [""] * width
        if found:
            index, self._counter = next(iter(found.items()))
            self._timing.append(self._column(index))
        if about.trust_times:
            self._find_clock(times, given_hz)
        return {*times, *found, *(i for i in counters if about.names[i].lower() == "nseq")}

    def _find_clock(self, indices: Sequence[int], given_hz: float | None) -> None:
        about = self.about
        clocks, errors = [], []
        # Numbers first: they are quicker to read, and loggers add clock times only for the eye.
        for index in sorted(indices, key=self._holds_clock_times):
            column = self._column(index)
            values, lost = self._read_head([*self._timing, column], timed=True)
            if not len(values):
                continue
            times = Unwrapper().unwrap(values[:, -1]) if column.is_clock else values[:, -1]
            if self._counter:
                lost = self._counter.losses(values[:, 0], np.nan)
            positions = np.cumsum(1 + np.abs(lost))
            unit_s = 1.0 if column.is_clock else seconds_per(about.units[index])
            name = about.names[index] or f"column {index + 1}"
            try:
                clock = find_clock(
                    self._path.name, name, times, positions, unit_s, about.rate_hz or given_hz
                )
            except InputError as error:
                errors.append(error)
                continue
            if clock:
                clocks.append((clock, column))
                about.start_unix_s = about.start_unix_s or clock.start_unix_s
        if clocks:
            clock, column = min(clocks, key=lambda pair: round(pair[0].cadence.jitter_s, 3))
            self.clock = clock
            self._timing.append(column)
            self._rate_hz, notes = clock.cadence.settle(about.rate_hz)
            about.notes += [*clock.notes, *notes]
        elif errors:
            raise errors[0]
        elif indices:
            example = next((row[indices[0]] for row in self._spelled if row[indices[0] :]), "")
            problem = f"Times such as {example[:40]!r} in {self._path.name} show no sampling rate"
            if not (about.rate_hz or given_hz):
                raise InputError(f"{problem}; give it with --rate HZ.")
            about.notes.append(f"{problem} and are not used, so gaps cannot be seen.")

    def _check_readable(self, column: Column) -> None:
        """A stray word is a missing sample, but many are a spelling that is not understood."""
        cells = [row[column.index] for row in self._spelled if row[column.index :]]
        odd = [cell for cell in cells if re.search(r"\d", cell) and column.read(cell) is None]
        if len(odd) > max(5, len(cells) / 50):
            line = next(
                i for i, text in enumerate(self._head.texts) if odd[0] in text.replace('""', '"')
            )
            raise InputError(
                f"Line {self._head.first + line} of {self._path.name} has {odd[0][:40]!r} in "
                f"column {column.index + 1}, like many others; save plain numbers, such as -0.25."
            )

    def _cells(self, index: int) -> list[str]:
        return [row[index] for row in self._spelled if index < len(row) and is_value(row[index])]

    def _holds_clock_times(self, index: int) -> bool:
        cells = [row[index] for row in self._spelled[:50] if index < len(row) and row[index]]
        return 2 * sum(map(is_clock, cells)) > len(cells)

    def _column(self, index: int) -> Column:
        if self._holds_clock_times(index):
            return Column(index, is_clock=True)
        cells = self._cells(index)
        grouping = grouping_mark(cells)
        if grouping == "?":
            grouping = self._settle_commas(index, cells[0])
        wholes = [cell for cell in cells if re.fullmatch(r"[-+]?\d+", cell)]
        is_whole = len(wholes) == len(cells) and max(map(len, wholes), default=0) in (3, 4)
        return Column(index, grouping=grouping, is_whole=is_whole)

    def _settle_commas(self, index: int, example: str) -> str:
        """Decide from the rest of the table what the comma means in a column of "1,234"."""
        text = "\n".join(cell for row in self._spelled for cell in row if not is_clock(cell))
        if re.search(r"(?m)(^-?0,|,(\d{1,2}|\d{4,})$)", text) or self._layout.delimiter == ";":
            return ""
        if re.search(r"(?m)^[-+]?\d*\.\d+$", text):
            return ","
        self.about.notes.append(
            f"In column {index + 1}, the comma in {example!r} is taken as a decimal mark; if it "
            "groups thousands, amplitudes are 1,000 times too small."
        )
        return ""

    def _read_head(self, columns: Sequence[Column], timed: bool = False) -> tuple[Floats, Integers]:
        parts = list(RowParser(self._layout, columns, Warnings(), timed=timed).parse([self._head]))
        return np.concatenate([part[0] for part in parts]), np.concatenate(
            [part[1] for part in parts]
        )

    def _read_column(self, index: int) -> Floats:
        return self._read_head([self._column(index)], timed=True)[0][:, 0]

    def _rows(self, warnings: Warnings) -> Iterator[Rows]:
        leads = len(self._columns)
        parser = RowParser(
            self._layout, [*self._columns, *self._timing], warnings, timed=bool(self._timing)
        )
        later = itertools.islice(read_lines(self._path), 1, None)
        unwrapper = Unwrapper() if self.clock and self._timing[-1].is_clock else None
        count, row_count = np.nan, 0
        for values, lost in parser.parse(itertools.chain([self._head], later)):
            stamps = unwrapper.unwrap(values[:, -1]) if unwrapper else values[:, -1]
            if self._counter and len(values):
                lost, count = self._counter.losses(values[:, leads], count), values[-1, leads]
            row_count += len(values)
            yield Rows(
                values[:, :leads], stamps * (self.clock.unit_s if self.clock else np.nan), lost
            )
        if row_count < (self.about.row_count or 0) - 1:
            warnings.add(
                "cuts",
                f"The file is cut short: it holds {row_count:,} of the {self.about.row_count:,} "
                "rows that its header claims.",
            )


def _stride(values: Floats) -> int:
    """If the leads are filled in only every so many rows, beside faster channels: that many."""
    steps = np.diff(np.flatnonzero(np.isfinite(values).any(axis=1)))
    stride = int(np.median(steps)) if len(steps) >= 10 else 1
    return stride if np.mean(steps == stride if stride > 1 else 1.0) > 0.95 else 1


def _thin(batches: Iterator[Rows], stride: int) -> Iterator[Rows]:
    """Keep the rows that are filled in, and count in their own samples what lies between."""
    position, last = 0, None
    for rows in batches:
        positions = position + rows.positions()
        position += int(np.sum(1 + np.abs(rows.lost)))
        filled = np.isfinite(rows.values).any(axis=1)
        if filled.any():
            kept = positions[filled]
            steps = np.diff(kept, prepend=kept[0] % stride - stride if last is None else last)
            last = kept[-1]
            lost = np.maximum(np.ceil(steps / stride) - 1, 0).astype(np.int64)
            yield Rows(rows.values[filled], rows.stamps_s[filled], lost)


TEXT = FileFormat(name="delimited text", recognise=is_text, open=_open)
