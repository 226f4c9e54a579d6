"""Tables that list beats or their intervals, rather than samples."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from ...channels import Channel, ChannelRequest, choose, millivolts_per, names_ecg, seconds_per
from .._damage import Warnings
from ..beats import BeatSignal, ListColumn, ListLayout, check_beat_count, find_list, list_signal
from ._cells import UNDELIMITED, is_value, number, split
from ._columns import Column
from ._lines import Lines, TextSource
from ._rows import RowParser
from ._table_head import TableHead

# So many rows show what a table holds: several seconds of an ECG at any usual rate.
_JUDGED_ROWS = 10_000
# A wider table is a list only if a heading says so.
_MOST_UNNAMED_COLUMNS = 4
# Our own tables have a row for each pass and lead, or markers among the beats.
_OWN_ROWS = {"pass": "exact", "lead": "fused", "type": "beat"}
_WITH_UNIT = re.compile(r"\W*?([\d.,]+)\s?(m?s)\W*")


def open_beat_list(
    source: TextSource, head: TableHead, request: ChannelRequest
) -> BeatSignal | None:
    """Open the table if it is a list of beats. None leaves it to be read as samples."""
    is_told = bool(request.holds or seconds_per(request.unit or ""))
    if request.holds == "samples" or (not is_told and _names_samples(head, request)):
        return None
    if _has_decimal_commas(head):
        source = TextSource(source.name, source.read, UNDELIMITED)
        head = TableHead.of(source)
    columns = _columns(head, request, is_told)
    layout = find_list(source.name, columns, request, head.about.rate_hz) if columns else None
    return layout and _read(source, head, layout)


def _names_samples(head: TableHead, request: ChannelRequest) -> bool:
    about = head.about
    return bool(
        request.unit
        or len(request.leads or ()) > 1
        or (any(map(millivolts_per, about.units)) and "rr_ms" not in head.layout.headings)
        or any(map(names_ecg, [*about.names, *about.kinds]))
    )


def _has_decimal_commas(head: TableHead) -> bool:
    """Whether rows such as "0,812" or "812,5" are one number, as no column counts or times them."""
    layout = head.layout
    if layout.delimiter != "," or layout.width != 2 or layout.headings[1]:
        return False
    wholes, fractions = head.cells(0), head.cells(1)
    if not all(
        cell.isdecimal() and len(cell) < 19 for cell in wholes + fractions if is_value(cell)
    ):
        return False
    first, second = (np.diff(head.values(index)[:_JUDGED_ROWS]) for index in (0, 1))
    is_timed = np.all(first == 1) or np.mean(first > 20) > 0.9 or np.mean(second > 0) > 0.9
    return not is_timed


def _columns(head: TableHead, request: ChannelRequest, is_told: bool) -> list[ListColumn]:
    layout, about = head.layout, head.about

    def describe(index: int, values: np.ndarray) -> ListColumn:
        return ListColumn(
            index=index,
            heading=layout.headings[index],
            unit=about.units[index],
            values=values,
            is_clock=head.holds_clock_times(index),
        )

    named = [i for i in range(layout.width) if describe(i, np.empty(0)).names_intervals]
    places = [
        index
        for index in range(layout.width)
        if index in named
        or _has_units(head, index)
        or (
            layout.holds_values[index]
            and index not in about.ignored
            and not head.holds_dates(index)
        )
    ]
    is_named = bool(named)
    if not places or not (is_told or is_named or len(places) <= _MOST_UNNAMED_COLUMNS):
        return []
    lines = _own_rows(head, head.lines).part(0, _JUDGED_ROWS)
    parser = RowParser(layout, [_column(head, index) for index in places], Warnings(), timed=False)
    values = np.concatenate([values for values, _ in parser.parse([lines])])
    columns = [describe(index, column) for index, column in zip(places, values.T, strict=True)]
    if not request.leads:
        return columns
    if not is_told and not is_named:
        return []
    channels = [
        Channel(name=name or f"column {index + 1}", heading=layout.headings[index])
        for index, name in enumerate(about.names)
    ]
    chosen = choose(head.file_name, channels, request.leads)[0]
    return [column for column in columns if column.index == chosen or column.is_rising]


def _has_units(head: TableHead, index: int) -> bool:
    return all(map(_WITH_UNIT.fullmatch, head.cells(index)[:5] or [""]))


def _column(head: TableHead, index: int) -> Column:
    """A spreadsheet may save the unit with each number, as in "812 ms"."""
    if not _has_units(head, index):
        return head.column(index)

    def convert(cell: str) -> float:
        match = _WITH_UNIT.fullmatch(cell)
        # No interval is under 10 ms, so there a comma before three digits groups thousands.
        value = match and number(match[1], "," if match[2] == "ms" else "")
        if value is None:
            raise ValueError(cell)
        return value

    return Column(index, convert=convert)


def _own_rows(head: TableHead, lines: Lines) -> Lines:
    """Keep only the fused exact beats of a table that Leadwise wrote."""
    headings, delimiter = head.layout.headings, head.layout.delimiter
    wanted = [(headings.index(name), word) for name, word in _OWN_ROWS.items() if name in headings]
    if not wanted or not {"time_s", "rr_ms"} <= set(headings):
        return lines

    def is_wanted(text: str) -> bool:
        cells = split(text, delimiter) if all(word in text for _, word in wanted) else []
        return all(cells[index : index + 1] == [word] for index, word in wanted)

    kept = list(map(is_wanted, lines.texts))
    return lines._replace(
        numbers=list(itertools.compress(lines.numbers, kept)),
        texts=list(itertools.compress(lines.texts, kept)),
        unended=lines.unended and kept[-1],
    )


def _read(source: TextSource, head: TableHead, layout: ListLayout) -> BeatSignal:
    def batches() -> Iterator[Lines]:
        later = itertools.islice(source.read(), 1, None) if head.lines.share < 1 else ()
        return (_own_rows(head, lines) for lines in itertools.chain([head.lines], later))

    # The first batch gives an estimate, so that a list far past the limit is refused at once.
    check_beat_count(source.name, 0.8 * len(next(batches()).texts) / head.lines.share)
    columns = [_column(head, column.index) for column in (layout.intervals, layout.times) if column]
    for column in columns:
        head.check_readable(column)
    warnings, parts, count = Warnings(), [], 0
    parser = RowParser(head.layout, columns, warnings, timed=len(columns) == 2)
    for values, lost in parser.parse(batches()):
        # An unreadable line may have been a beat.
        parts.append(np.insert(values, np.flatnonzero(lost), np.nan, axis=0))
        check_beat_count(source.name, count := count + len(values))
    values = np.concatenate(parts)
    return list_signal(
        source.name,
        layout.rr_ms(values[:, 0]) if layout.intervals else None,
        layout.stamps_s(values[:, -1]) if layout.times else None,
        device="List of RR intervals" if layout.intervals else "List of beat times",
        start_unix_s=layout.start_unix_s or head.about.start_unix_s,
        notes=[*layout.notes, *head.about.notes, *warnings.finish()],
    )
