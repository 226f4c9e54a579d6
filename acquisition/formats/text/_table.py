"""A table with a column for each channel and a row for each sample."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....processing.basics import Floats, InputError, Integers
from ...channels import Channel, ChannelRequest, choose, is_unit
from .._damage import Warnings
from .._file_signal import Block, FileSignal
from ..stamps import split_at_gaps
from ._lines import TextSource
from ._marker_columns import ColumnMarkers, find_marker_columns
from ._rows import RowParser
from ._sparse_rows import find_stride, thin
from ._table_head import TableHead
from ._timing import TableTiming


def open_table(source: TextSource, head: TableHead, request: ChannelRequest) -> FileSignal:
    table = Table(source, head, request.rate_hz)
    chosen = choose(source.name, table.channels, request.leads)
    leads = TableLeads(table, chosen)
    return FileSignal(
        source.name,
        [replace(channel, rate_hz=leads.rate_hz) for channel in table.channels],
        chosen,
        request,
        leads.blocks,
        device=head.about.device,
        duration_s=leads.duration_s,
        start_unix_s=head.about.start_unix_s,
        notes=head.about.notes,
    )


class Table:
    """What the head of a table shows. Its `channels` have no rate until some are chosen."""

    def __init__(self, source: TextSource, head: TableHead, given_hz: float | None) -> None:
        self.source = source
        self.head = head
        self.timing = TableTiming(head, given_hz)
        self.row_hz = self.timing.rate_hz or given_hz
        about, layout = head.about, head.layout
        not_signals = self.timing.not_signals | about.ignored
        self.markers = find_marker_columns(head, not_signals)
        unit = self._unit_in_rows()
        self.channels = [
            Channel(
                name=about.names[index] or f"column {index + 1}",
                unit=about.units[index] or unit,
                kind=about.kinds[index],
                heading=layout.headings[index],
                is_signal=bool(layout.holds_values[index] or about.units[index])
                and index not in not_signals,
            )
            for index in range(layout.width)
        ]

    def _unit_in_rows(self) -> str:
        """The unit, if a column gives the same one in every row."""
        names = enumerate(self.head.about.names)
        found = [set(self.head.cells(i)) for i, name in names if name.lower() in ("unit", "units")]
        return min(found[0]) if len(found) == 1 == len(found[0]) and is_unit(min(found[0])) else ""


class TableLeads:
    """Some channels of a table, and the reading of them.

    Attributes:
        rate_hz: None if the file does not give it.
        duration_s: An estimate from the first batch of lines.
    """

    def __init__(self, table: Table, chosen: Sequence[int]) -> None:
        head, timing = table.head, table.timing
        self._table = table
        self._columns = [head.column(index) for index in chosen]
        for column in self._columns:
            head.check_readable(column)
        parsed = head.read([*self._columns, *timing.columns], timed=bool(timing.columns))
        values = parsed[0][:, : len(chosen)]
        if not len(values) or (head.lines.share == 1 and np.isnan(values).all()):
            raise InputError(f"The ECG columns of {head.file_name} are empty; export it again.")
        self._stride = find_stride(values) if timing.rate_hz else 1
        self.rate_hz = timing.rate_hz and timing.rate_hz / self._stride
        lost = sum(float(np.abs(rows.lost).sum(dtype=float)) for rows in timing.rows([parsed]))
        row_count = len(values) / head.lines.share + lost
        self.duration_s = row_count / table.row_hz if table.row_hz else None

    def blocks(self) -> Iterator[Block]:
        table, warnings = self._table, Warnings()
        markers = ColumnMarkers(table.markers, self._stride, warnings)
        batches = markers.take_off(table.timing.rows(self._parse(warnings)))
        if self._stride > 1:
            batches = thin(batches, self._stride)
        if table.head.about.markers:
            yield Block(markers=tuple(table.head.about.markers))
        yield from split_at_gaps(batches, (table.row_hz or 1.0) / self._stride, warnings, markers)

    def _parse(self, warnings: Warnings) -> Iterator[tuple[Floats, Integers]]:
        table, head = self._table, self._table.head
        columns = [*self._columns, *(m.column for m in table.markers), *table.timing.columns]
        parser = RowParser(head.layout, columns, warnings, timed=bool(table.timing.columns))
        later = itertools.islice(table.source.read(), 1, None) if head.lines.share < 1 else ()
        row_count = 0
        for values, lost in parser.parse(itertools.chain([head.lines], later)):
            row_count += len(values)
            yield values, lost
        if row_count < (head.about.row_count or 0) - 1:
            warnings.add(
                "cuts",
                f"The file is cut short: it holds {row_count:,} of the {head.about.row_count:,} "
                "rows that its header claims.",
            )
