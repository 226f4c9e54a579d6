"""A long table: one column says which channel each row belongs to.

The rows of each channel are read as a table of their own, so they may alternate, come in packets or
follow each other whole, and may differ in rate and in their cells.
"""

import itertools
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ....processing.basics import InputError
from ...channels import Channel, ChannelRequest, choose, is_unit, names_ecg, names_other_signal
from .._file_signal import Block, FileSignal
from ._cells import is_comment, is_missing, is_value, number, split
from ._headings import parse_heading
from ._lines import Lines, TextSource
from ._side_by_side import BlockCursor, side_by_side
from ._table import Table, TableLeads
from ._table_head import TableHead

_CHANNEL_HEADING = re.compile(
    r"(?i)(lead|channel|chan|ch|signal|sensor|variable|ableitung|kanal|canal|d[ée]rivation|voie)"
    r"[\s_.]*(name|id|label|type|no|nr|number|index)?"
)
_MAX_LABELS = 64
# The lines that show whether rows take turns, and the batches searched for a channel's first rows.
_INSPECTED_LINES = 3000
_HEAD_BATCHES = 8


def find_labels(source: TextSource, head: TableHead) -> tuple[int, list[str]] | None:
    """Give the column that names each row's channel, and the names; None for any other table."""
    delimiter = head.layout.delimiter
    rows = [split(text, delimiter) for text in head.lines.texts[:_INSPECTED_LINES]]
    rows = [row for row in rows if any(map(is_value, row))]
    width = head.layout.width
    is_headed = [bool(_CHANNEL_HEADING.fullmatch(name)) for name in head.about.names]
    for index in sorted(range(width if width > 1 else 0), key=lambda index: not is_headed[index]):
        labels = [row[index] if index < len(row) else "" for row in rows]
        distinct = set(head.cells(index)) | set(labels)
        if not _may_be_labels(labels, distinct) or head.holds_dates(index):
            continue
        if head.layout.holds_values[index]:
            is_label = _number_channels(head, rows, labels, is_headed=is_headed[index])
        else:
            is_label = is_headed[index] or _name_signals(distinct) or _take_turns(rows, labels)
        if is_label:
            found = _all_labels(source, head, index)
            if len(found) > 1 or (found and names_ecg(found[0]) and is_headed[index]):
                return index, found
    return None


def open_long_table(
    source: TextSource, head: TableHead, index: int, labels: Sequence[str], request: ChannelRequest
) -> FileSignal:
    tables = _tables(source, head, index, labels, request)
    places = [(label, at) for label, table in tables.items() for at in _signals(table)]
    channels = [_channel(label, tables[label], column) for label, column in places]
    chosen = choose(source.name, channels, request.leads)
    # Leads of one label that follow each other are read in one pass.
    groups = [
        (tables[label], list(group))
        for label, group in itertools.groupby(chosen, key=lambda place: places[place][0])
    ]
    parts = [TableLeads(table, [places[i][1] for i in group]) for table, group in groups]
    fastest_hz = max(part.rate_hz or 0.0 for part in parts)
    firsts_s = [table.timing.first_stamp_s or 0.0 for table, _ in groups]
    delays_s = [first_s - min(firsts_s) for first_s in firsts_s]
    rates_hz = []
    for (_, group), part in zip(groups, parts, strict=True):
        # Rates that were measured apart never come out quite equal.
        rate_hz = part.rate_hz if part.rate_hz and part.rate_hz < 0.995 * fastest_hz else fastest_hz
        rates_hz.append(rate_hz or request.rate_hz or 1.0)
        for place in group:
            channels[place] = replace(channels[place], rate_hz=rate_hz or None)

    def read() -> Iterator[Block]:
        each = zip(parts, groups, rates_hz, delays_s, strict=True)
        return side_by_side(
            [
                BlockCursor(part.blocks(), len(group), rate_hz, round(delay_s * rate_hz))
                for part, (_, group), rate_hz, delay_s in each
            ]
        )

    notes = [note for table, _ in groups for note in table.head.about.notes]
    ends_s = [(part.duration_s or 0.0) + delay for part, delay in zip(parts, delays_s, strict=True)]
    return FileSignal(
        source.name,
        channels,
        chosen,
        request,
        read,
        device=head.about.device,
        duration_s=max(ends_s) or None,
        start_unix_s=groups[delays_s.index(0)][0].head.about.start_unix_s,
        notes=list(dict.fromkeys(notes)),
    )


def _may_be_labels(labels: Sequence[str], distinct: set[str]) -> bool:
    if len(distinct) > min(_MAX_LABELS, len(labels) / 4):
        return False
    is_filled = sum(not is_missing(label) for label in labels) > 0.95 * len(labels)
    return is_filled and 2 * sum(map(is_unit, distinct - {"V"})) <= len(distinct)


def _name_signals(labels: set[str]) -> bool:
    """A lone "V" is just as likely the class of a beat, and "rest ECG" a condition."""
    signals = [label for label in labels if names_ecg(label) or names_other_signal(label)]
    plainly = [label for label in signals if re.fullmatch(r"(?i)e[ck]g[\W\d_]*", label)]
    return bool(plainly) or 2 * len([label for label in signals if len(label.split()) == 1]) > len(
        labels
    )


def _number_channels(
    head: TableHead, rows: Sequence[list[str]], labels: Sequence[str], *, is_headed: bool
) -> bool:
    if not all(map(str.isdecimal, labels)) or sum(head.layout.holds_values) < 3:
        return False
    if is_headed:
        return _take_turns(rows, labels) or _in_order(labels)
    if not _take_turns(rows, labels):
        return False
    # The numbers could also count the samples in a packet. Then neighbouring rows would be alike.
    values, count = np.array([number(row[-1]) for row in rows], float), len(set(labels))
    values = np.where(np.abs(values) < 1e30, values, 0.0)
    return np.abs(values[count:] - values[:-count]).sum() < 0.7 * np.abs(np.diff(values)).sum()


def _take_turns(rows: Sequence[list[str]], labels: Sequence[str]) -> bool:
    """Whether a changing cell, the time, stays the same for just one row of each label."""
    if (count := len(set(labels))) < 2:
        return False
    for column in range(min(map(len, rows))):
        cells = [row[column] for row in rows]
        runs = sum(1 for _ in itertools.groupby(cells))
        if (
            abs(runs * count - len(rows)) < 0.1 * len(rows)
            and len(set(cells)) == runs
            and len(set(zip(cells, labels, strict=True))) == len(rows)
        ):
            return True
    return False


def _in_order(labels: Sequence[str]) -> bool:
    """Whether each label's rows follow each other, or come in packets of one size."""
    sizes = [len(list(run)) for _, run in itertools.groupby(labels)]
    return len(sizes) == len(set(labels)) or len(set(sizes[:-1])) == 1 < sizes[0]


def _all_labels(source: TextSource, head: TableHead, index: int) -> list[str]:
    """The labels in the whole file, since a channel's rows may all come after another's."""
    counts: dict[str, int] = {}
    spellings: dict[str, str] = {}
    for lines in itertools.chain([head.lines], itertools.islice(source.read(), 1, None)):
        # Once labels have taken turns for a whole batch, all have been seen.
        changes, previous = 0, ""
        for text in lines.texts[: -1 if lines.unended else None]:
            cells = split(text, head.layout.delimiter)
            label = cells[index] if index < len(cells) else ""
            label = spellings.setdefault(label.casefold(), label)
            if label and (label in counts or (any(map(is_value, cells)) and not is_comment(text))):
                counts[label] = counts.get(label, 0) + 1
                changes, previous = changes + (label != previous), label
        if len(counts) > _MAX_LABELS:
            raise InputError(
                f"Column {index + 1} of {source.name} names over {_MAX_LABELS} channels; export "
                "the rows of the ECG alone."
            )
        if changes > 4 * len(counts):
            break
    # A label on a single row is a slip, a total or an event.
    return [label for label, count in counts.items() if count > 1]


def _tables(
    source: TextSource, head: TableHead, index: int, labels: Sequence[str], request: ChannelRequest
) -> dict[str, Table]:
    tables = {}
    errors = []
    for label in labels:
        own = TextSource(source.name, lambda label=label: _own_lines(source, head, index, label))
        try:
            own_head = TableHead.of(replace(own, delimiter=head.layout.delimiter))
            own_head.about.ignored.add(index)
            tables[label] = Table(own, own_head, request.rate_hz)
        except InputError as error:
            # The rows of events or of a slow sensor need not make a table that could be analysed.
            if names_ecg(label):
                raise
            errors.append(error)
    if not tables:
        raise errors[0]
    return tables


def _own_lines(
    source: TextSource, head: TableHead, index: int, label: str
) -> Generator[Lines, None, None]:
    """The lines above the table, and then the rows of one label, with a long first batch."""
    numbers, texts, notes, batch_count, key = [], [], [], 0, label.casefold()
    for lines in source.read():
        above = len(lines.texts) and sum(n < head.lines.numbers[0] for n in lines.numbers[:10_000])
        own = [
            place
            for place, text in enumerate(lines.texts)
            if key in text.casefold()
            and place >= above
            and "".join(split(text, head.layout.delimiter)[index : index + 1]).casefold() == key
        ]
        kept = [*range(above), *own]
        numbers += [lines.numbers[place] for place in kept]
        texts += [lines.texts[place] for place in kept]
        notes += lines.notes
        batch_count += bool(own or batch_count)
        is_full = len(texts) >= len(head.lines.texts) or batch_count >= _HEAD_BATCHES
        if lines.share == 1 or (is_full and batch_count):
            unended = lines.unended and own[-1:] == [len(lines.texts) - 1]
            yield Lines(numbers, texts, unended, lines.share, tuple(notes))
            numbers, texts, notes = [], [], []


def _signals(table: Table) -> list[int]:
    """The columns that hold samples in a label's rows."""
    markers = {marker.column.index for marker in table.markers}
    found = [index for index, channel in enumerate(table.channels) if channel.is_signal]
    found = [index for index in found if index not in markers and table.head.cells(index)]
    # A subject's number is the same in every row, unlike a signal.
    return [index for index in found if len(set(table.head.cells(index))) > 1] or found


def _channel(label: str, table: Table, column: int) -> Channel:
    channel = table.channels[column]
    name, unit = parse_heading(f"channel {label}" if label.isdecimal() else label, ())
    if len(_signals(table)) > 1:
        name = f"{name} {channel.name}"
    return replace(channel, name=name, unit=unit or channel.unit, kind=channel.name, heading=label)
