"""Signals that are read apart, each with its own start, rate and gaps, put on one time axis."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....processing.basics import Floats
from .._file_signal import Block


class BlockCursor:
    """A place in the blocks of one signal of `width` leads, which begins `delay` samples late."""

    def __init__(self, blocks: Iterator[Block], width: int, rate_hz: float, delay: int) -> None:
        self.rate_hz = rate_hz
        self.notes: list[str] = []
        self.markers: list[tuple[float, str]] = []
        self._blocks = blocks
        self._delay_s = delay / rate_hz
        # The samples that are waiting, the number of the first of them, and that of the next due.
        self._values = np.empty((width, 0))
        self._first = delay
        self._position = 0

    def waiting(self) -> tuple[int, int] | None:
        """The first and the end of the next samples that are there; None at the end."""
        while not self._values.shape[1]:
            if (block := next(self._blocks, None)) is None:
                return None
            self._first += block.lost_before
            self.notes += block.notes
            self.markers += [(time_s + self._delay_s, label) for time_s, label in block.markers]
            if len(block.columns):
                self._values = np.array(block.columns)
        return self._first, self._first + self._values.shape[1]

    def skip(self, stop: int) -> None:
        self._position = max(self._position, min(stop, self._first) if self.waiting() else stop)

    def take(self, stop: int) -> Floats:
        """Give leads x samples up to this number, with NaN where there are none."""
        taken = np.full((len(self._values), max(0, stop - self._position)), np.nan)
        while self.waiting() and self._first < stop:
            part = self._values[:, : stop - self._first]
            taken[:, self._first - self._position :][:, : part.shape[1]] = part
            self._values, self._first = (
                self._values[:, part.shape[1] :],
                self._first + part.shape[1],
            )
        self._position += taken.shape[1]
        return taken


def side_by_side(cursors: Sequence[BlockCursor]) -> Iterator[Block]:
    """Give the leads of all together. A gap is where none has samples."""
    fastest_hz = max(cursor.rate_hz for cursor in cursors)
    scales = [fastest_hz / cursor.rate_hz for cursor in cursors]
    pairs = list(zip(cursors, scales, strict=True))
    position, said = 0, set()
    while True:
        spans = [np.multiply(span, scale) for c, scale in pairs if (span := c.waiting())]
        columns, lost = [], 0
        if spans:
            lost = max(0, math.floor(min(span[0] for span in spans)) - position)
            start = position + lost
            position = max(start + 1, math.ceil(min(span[1] for span in spans)))
            for cursor, scale in pairs:
                cursor.skip(round(start / scale))
                columns += list(cursor.take(round(position / scale)))
        notes = tuple(dict.fromkeys(n for c in cursors for n in c.notes if n not in said))
        markers = tuple(sorted({marker for cursor in cursors for marker in cursor.markers}))
        said.update(notes)
        for cursor in cursors:
            cursor.notes, cursor.markers = [], []
        yield Block(columns, lost, markers, notes)
        if not spans:
            return
