"""Columns of markers: text or codes that mark a row when they change, or a trigger line."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....processing.basics import Floats, Integers
from .._damage import Warnings
from .._file_limits import MAX_MARKERS
from ..stamps import Rows
from ._cells import PADDING, is_missing, number
from ._columns import Column
from ._table_head import TableHead

# "Note" and "label" are left out: such columns often tell who was recorded.
_MARKER_NAME = re.compile(
    r"(?i)(event|marker|trigger|comment|annotation|ereignis|kommentar)s?"
    r"([\s_.]*(channel|code|name|type|label|text|\d{1,2}))?"
)
_MAX_LABEL_CHARACTERS = 200
# Markers change the value in fewer rows than this; a measured voltage, in nearly all.
_MOST_CHANGES = 0.2


class MarkerColumn:
    """Reads each cell as a code, which is NaN or 0 where there is no marker.

    Attributes:
        threshold: For a trigger line that was recorded as a voltage, the level of a pulse.
    """

    def __init__(self, name: str, column: Column, threshold: float | None = None) -> None:
        self._name = name
        self._threshold = threshold
        self._codes: dict[str, float] = {}
        self._labels = [""]
        self.column = column
        if threshold is None:
            self.column = Column(column.index, convert=self._code, is_label=True)

    def changes(self, values: Floats, previous: float) -> tuple[list[tuple[int, str]], float]:
        """Give the row and the label of each marker, and what to pass as `previous` next time."""
        codes = np.nan_to_num(values) if self._threshold is None else values > self._threshold
        codes = codes.astype(np.int64)
        rows = np.flatnonzero((np.diff(codes, prepend=previous) != 0) & (codes > 0)).tolist()
        labels = self._labels if self._threshold is None else ["", self._name]
        return [(row, labels[codes[row]]) for row in rows], codes[-1] if len(codes) else previous

    def _code(self, cell: str) -> float:
        if (code := self._codes.get(cell)) is not None:
            return code
        text = cell.strip(PADDING)[:_MAX_LABEL_CHARACTERS]
        value = number(text)
        if is_missing(text) or value == 0 or text.lower() == "false":
            code = math.nan
        else:
            code = len(self._labels)
        if len(self._codes) >= MAX_MARKERS:
            return math.nan
        self._codes[cell] = code
        if code > 0:
            self._labels.append(text if value is None else f"{self._name} {value:.12g}")
        return code


def find_marker_columns(head: TableHead, taken: Iterable[int]) -> list[MarkerColumn]:
    found, taken = [], set(taken)
    for index, name in enumerate(head.about.names):
        if index in taken or not _MARKER_NAME.fullmatch(name):
            continue
        cells = head.cells(index)
        if not (cells and head.layout.holds_values[index]) or None in map(number, cells):
            found.append(MarkerColumn(name, Column(index)))
            continue
        values = np.nan_to_num(head.values(index), posinf=0, neginf=0)
        if np.all(values == np.round(values)) and np.mean(np.diff(values) != 0) < _MOST_CHANGES:
            found.append(MarkerColumn(name, Column(index)))
            continue
        low, high = values.min(), values.max()
        # A line of pulses is at one of two levels, but for its edges. Noise alone is not.
        if high > low and np.mean(np.abs(values - (low + high) / 2) < (high - low) / 4) < 0.02:
            found.append(MarkerColumn(name, head.column(index), (low + high) / 2))
    return found


class ColumnMarkers:
    """One pass. `take_off` notes the markers in rows, and a call gives those that are due."""

    def __init__(self, columns: Sequence[MarkerColumn], stride: int, warnings: Warnings) -> None:
        self._columns = columns
        self._stride = stride
        self._warnings = warnings
        self._waiting: deque[tuple[float, str]] = deque()

    def take_off(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Give the rows without their last columns, which are those of the markers."""
        position, count, previous = 0, 0, [0.0] * len(self._columns)
        for rows in batches:
            own = rows.values.shape[1] - len(self._columns)
            found = []
            for place, column in enumerate(self._columns):
                changes, previous[place] = column.changes(
                    rows.values[:, own + place], previous[place]
                )
                found += changes
            if count <= MAX_MARKERS < (count := count + len(found)):
                note = f"The file has over {MAX_MARKERS:,} markers; the later ones are left out."
                self._warnings.add("limits on markers", note)
            if found and count <= MAX_MARKERS:
                places = ((position + rows.positions()) / self._stride).tolist()
                self._waiting += ((places[row], label) for row, label in sorted(found))
            position += int(np.sum(1 + np.abs(rows.lost)))
            yield rows._replace(values=rows.values[:, :own])

    def __call__(self, _: Rows, positions: Integers) -> list[tuple[float, str]]:
        due = []
        while self._waiting and len(positions) and self._waiting[0][0] < positions[-1] + 1:
            due.append(self._waiting.popleft())
        return due
