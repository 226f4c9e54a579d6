"""LabChart's text export: blocks of rows, each under its own header, with comments at row ends."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ....processing.basics import Floats, InputError, Integers
from ...channels import Channel, ChannelRequest, check_channel_count, choose, unit_ratio
from .._damage import Warnings
from .._file_format import HEAD_BYTES, FileFormat
from .._file_limits import MAX_STAMPED_GAP_S
from .._file_signal import Block, FileSignal
from .._gzip import unpacked_head
from .._labchart_blocks import leave_out, pause_samples
from ..dates import DateOrder, clock_seconds
from ..stamps import BREAK, Rows, calendar_time, split_at_gaps
from ._cells import BLANKS, number, split
from ._columns import Column
from ._headings import rate_from_interval
from ._lines import Lines, decode_head, read_lines
from ._rows import RowParser
from ._sparse_rows import find_stride, thin
from ._table_layout import TableLayout

_HEADER_LINE = re.compile(r'[\s"]*([A-Z][A-Za-z]+)=')
# A comment begins with the number of its channel, or with a star for all.
_COMMENT = re.compile(r'[\s,;"]+#(?:\*|\d+)\s')
# With fewer characters, a serial date does not give the second.
_EXACT_SERIAL_LENGTH = 14


@dataclass
class _Header:
    """The lines above one block. `fields` has the cells after each key."""

    delimiter: str = "\t"
    fields: dict[str, list[str]] = field(default_factory=dict)

    def rate_hz(self) -> float | None:
        return rate_from_interval(" ".join(self.fields.get("Interval", [])))

    def titles(self) -> list[str]:
        return self.fields.get("ChannelTitle") or [""] * len(self.fields.get("Range", []))

    def unit(self, index: int) -> str:
        """A channel is in the unit of its range, unless it was converted to another."""
        span, converted, top = (
            "".join(self.fields.get(key, [])[index : index + 1])
            for key in ("Range", "UnitName", "TopValue")
        )
        if converted not in ("", "*") or top not in ("", "*"):
            return converted.strip("*")
        return span.lstrip("-+±0123456789.,").strip()

    def start_unix_s(self) -> float | None:
        """The serial number may be rounded, and the date beside it is in an unknown order."""
        serial, *written = self.fields.get("ExcelDateTime") or [""]
        rough_s = calendar_time(number(serial) or 0.0)
        text = "".join(written[:1]).removesuffix(" UT")
        exact_s = [clock_seconds(text, DateOrder((order,))) for order in DateOrder().orders]
        near_s = [time_s for time_s in exact_s if rough_s and abs(time_s - rough_s) <= 86_400]
        return near_s[0] if near_s else rough_s if len(serial) >= _EXACT_SERIAL_LENGTH else None


def _is_labchart(_: Path, head: bytes) -> bool:
    keys = re.findall(rf"(?m)^{_HEADER_LINE.pattern}", _head_text(head))
    return "Interval" in keys and ("ChannelTitle" in keys or "Range" in keys)


def _head_text(head: bytes) -> str:
    return decode_head(unpacked_head(head, HEAD_BYTES)).replace("\r", "\n")


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    export = _Export(path, request)
    return FileSignal(
        path.name,
        export.channels,
        export.chosen,
        request,
        export.blocks,
        device="LabChart text export",
        duration_s=export.duration_s,
        start_unix_s=export.first.start_unix_s(),
    )


class _Export:
    def __init__(self, path: Path, request: ChannelRequest) -> None:
        self._path = path
        if (found := next(_parts(path), None)) is None:
            raise InputError(f"{path.name} ends before its first samples; export it again.")
        self.first, lines = found
        titles = self.first.titles()
        check_channel_count(path.name, len(titles))
        if (row_hz := self.first.rate_hz()) is None:
            raise InputError(f"The Interval in {path.name} cannot be read; export it again.")
        self._row_hz = row_hz
        channels = [Channel(name=name, unit=self.first.unit(i)) for i, name in enumerate(titles)]
        self.channels = channels
        self.chosen = choose(path.name, channels, request.leads)
        block = _BlockReader(path.name, self.first, lines, self.chosen, Warnings())
        values = np.concatenate([rows.values for rows in block.rows(lines, [])])
        if not len(values):
            raise InputError(f"{path.name} ends before its first samples; export it again.")
        self._stride = find_stride(values)
        self.channels = [replace(channel, rate_hz=row_hz / self._stride) for channel in channels]
        self.duration_s = len(values) / lines.share / row_hz

    def blocks(self) -> Iterator[Block]:
        warnings, markers = Warnings(), []
        rate_hz = self._row_hz / self._stride
        batches = self._rows(warnings, markers)
        batches = thin(batches, self._stride) if self._stride > 1 else batches
        for block in split_at_gaps(batches, rate_hz, warnings):
            yield replace(block, markers=tuple(markers))
            markers.clear()

    def _rows(self, warnings: Warnings, markers: list[tuple[float, str]]) -> Iterator[Rows]:
        position, began_s = 0, self.first.start_unix_s()
        by_block = itertools.groupby(_parts(self._path), key=lambda part: id(part[0]))
        for count, (_, parts) in enumerate(by_block, start=1):
            header, first_lines = next(parts)
            units = [(header.unit(index), self.first.unit(index)) for index in self.chosen]
            ratios = np.array([unit_ratio(*pair) or np.nan for pair in units])
            titles = header.titles()
            is_alike = header.rate_hz() == self._row_hz and titles == self.first.titles()
            if not is_alike or np.isnan(ratios).all():
                leave_out(count, warnings)
                continue
            pause = 0
            if position:
                since_s = began_s and (start_s := header.start_unix_s()) and start_s - began_s
                pause = pause_samples(count, since_s, position, self._row_hz, warnings)
            block = _BlockReader(self._path.name, header, first_lines, self.chosen, warnings)
            for lines in itertools.chain([first_lines], (lines for _, lines in parts)):
                comments: list[str] = []
                for rows in block.rows(lines, comments):
                    if len(rows.lost):
                        rows.lost[0], pause = pause or rows.lost[0], 0
                        positions = position + rows.positions()
                        position = int(positions[-1]) + 1
                        times_s = (positions / self._row_hz).tolist()
                        markers += [(times_s[0], comment) for comment in comments]
                        comments.clear()
                        yield rows._replace(values=rows.values * ratios)


class _BlockReader:
    """The rows of one block. Before the channels, they may have a date and a time."""

    def __init__(
        self, name: str, header: _Header, lines: Lines, chosen: Sequence[int], warnings: Warnings
    ) -> None:
        texts = [_COMMENT.split(text)[0] for text in lines.texts[:50] if re.search(r"\d", text)]
        delimiter = header.delimiter if header.delimiter in "".join(texts) else BLANKS
        rows = [split(text, delimiter) for text in texts] or [[]]
        width = sorted(map(len, rows))[len(rows) // 2]
        count = len(header.titles())
        if not 0 <= (first := width - count) <= 3:
            raise InputError(
                f"Line {lines.numbers[0]} of {name} has {width} cells for {count} channels; export "
                "it again, with tabs between the cells."
            )
        columns = [Column(first + index) for index in chosen]
        example = next(row for row in rows if len(row) == width)
        is_timed = [number(cell) is not None for cell in example[:first]]
        self._is_timed = any(is_timed)
        columns += [Column(is_timed.index(True))] if self._is_timed else []
        blank = [""] * width
        layout = TableLayout(
            delimiter=delimiter, start=0, width=width, headings=blank, units=blank, holds_values=[]
        )
        self._parser = RowParser(layout, columns, warnings, timed=self._is_timed)
        self._period_s = 1 / (header.rate_hz() or 1.0)
        self._last_s = np.nan

    def rows(self, lines: Lines, comments: list[str]) -> Iterator[Rows]:
        """Give runs of rows. Before each, `comments` gains those that are on its first row."""
        marked = [place for place, text in enumerate(lines.texts) if "#" in text]
        for start, stop in zip([0, *marked], [*marked, None], strict=True):
            run = lines.part(start, stop)
            if run.texts:
                run.texts[0], *found = _COMMENT.split(run.texts[0] + " ")
                comments += filter(
                    None, (" ".join(comment.split()).strip(' "') for comment in found)
                )
                yield from itertools.starmap(self._timed, self._parser.parse([run]))

    def _timed(self, values: Floats, lost: Integers) -> Rows:
        """LabChart leaves no rows out, but someone who edits the file may."""
        if self._is_timed and len(values):
            times_s = np.where(np.abs(values[:, -1]) < 1e12, values[:, -1], np.nan)
            excess_s = np.diff(times_s, prepend=self._last_s) - self._period_s
            self._last_s = times_s[-1]
            # Times are written with six or seven digits.
            is_step = np.abs(excess_s) > np.maximum(self._period_s / 2, 2e-5 * np.abs(times_s))
            is_gap = (excess_s > 0) & (excess_s <= MAX_STAMPED_GAP_S)
            missing = np.where(is_gap, np.round(excess_s / self._period_s), BREAK)
            lost = np.where(is_step, missing, 0).astype(np.int64)
        own = values[:, : values.shape[1] - self._is_timed]
        return Rows(own, np.full(len(own), np.nan), lost)


def _parts(path: Path) -> Iterator[tuple[_Header, Lines]]:
    """Give runs of lines of data, each with the header of its block."""
    header, has_rows = _Header(), False
    for lines in read_lines(path):
        keyed = [
            i for i, text in enumerate(lines.texts) if "=" in text and _HEADER_LINE.match(text)
        ]
        for after, before in zip([-1, *keyed], [*keyed, None], strict=True):
            run = lines.part(after + 1, before)
            if header.titles() and any(re.search(r"\d", text) for text in run.texts):
                has_rows = True
                yield header, run._replace(notes=run.notes if before is None else ())
            if before is not None:
                if has_rows:
                    header, has_rows = _Header(), False
                key, _, rest = lines.texts[before].partition("=")
                rest = rest.lstrip('" ')
                header.delimiter = rest[0] if rest[:1] in tuple("\t;,|") else header.delimiter
                header.fields[key.strip(' \t"')] = split(
                    rest.removeprefix(header.delimiter), header.delimiter
                )


LABCHART_TEXT = FileFormat(name="LabChart text", recognise=_is_labchart, open=_open)
