"""Turn rows with time stamps into blocks with gaps, a batch at a time."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ....processing.basics import Floats, Integers
from .._damage import Warnings
from .._file_limits import MAX_STAMPED_GAP_S
from .._file_signal import Block
from ._cadence import Cadence, lasting_steps

# In place of a count of lost samples: time does not go on here, and how much is lost is unknown.
BREAK = -1


class Rows(NamedTuple):
    """Samples in file order.

    Attributes:
        values: Rows x leads.
        stamps_s: The time of each row; NaN if it has none.
        lost: The samples known to be lost just before each row, or `BREAK`.
    """

    values: Floats
    stamps_s: Floats
    lost: Integers

    def part(self, rows: slice) -> "Rows":
        return Rows(self.values[rows], self.stamps_s[rows], self.lost[rows])

    def positions(self) -> Integers:
        """The sample number of each row, counting lost samples, and one for a break."""
        return np.cumsum(1 + np.abs(self.lost)) - 1


def find_gaps(batches: Iterable[Rows], cadence: Cadence) -> Iterator[Rows]:
    """Add to `lost` what the stamps show. Rows are held back for one window, to look ahead."""
    held: Rows | None = None
    lags_s = np.empty(0)  # Of the held rows, and of up to a window of rows before them.
    position = 0
    for batch in itertools.chain(batches, [None]):
        if batch is not None and len(batch.lost):
            positions = position + batch.positions()
            position = int(positions[-1]) + 1
            lags_s = _fill(np.concatenate([lags_s, batch.stamps_s - positions * cadence.period_s]))
            parts = [batch] if held is None else [held, batch]
            held = Rows(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
        if held is None:
            continue
        ready = len(held.lost) if batch is None else max(0, len(held.lost) - cadence.window)
        offset = len(lags_s) - len(held.lost)
        keep_from = max(0, offset + ready - cadence.window)
        for index, step_s in lasting_steps(lags_s, cadence, max(1, offset), offset + ready):
            row = index - offset
            if 0 < step_s <= MAX_STAMPED_GAP_S:
                held.lost[row] = abs(held.lost[row]) + round(step_s * cadence.rate_hz)
            else:
                held.lost[row] = BREAK
            keep_from = max(keep_from, index)
        yield held.part(slice(ready))
        held, lags_s = held.part(slice(ready, None)), lags_s[keep_from:]


def split_at_gaps(
    batches: Iterable[Rows],
    rate_hz: float,
    warnings: Warnings,
    find_markers: Callable[[Rows, Integers], list[tuple[float, str]]] | None = None,
) -> Iterator[Block]:
    """Give a block for each run of rows, with the warnings that have come up by then.

    `find_markers` is given each batch with the position of each row, and gives the position and
    the label of each marker in it.
    """
    position = 0
    for rows in batches:
        found = find_markers(rows, position + rows.positions()) if find_markers else []
        waiting = deque(found)
        edges = sorted({0, *np.flatnonzero(rows.lost).tolist(), len(rows.lost)})
        for start, stop in itertools.pairwise(edges):
            if rows.lost[start] == BREAK:
                warnings.add(
                    "breaks in time",
                    f"The file's time goes back or leaps at {position / rate_hz:g} s; that is "
                    "taken as a break, which no interval spans.",
                )
            lost = abs(int(rows.lost[start]))
            position += lost + stop - start
            markers = []
            while waiting and waiting[0][0] < position:
                place, label = waiting.popleft()
                markers.append((place / rate_hz, label))
            yield Block(list(rows.values[start:stop].T), lost, tuple(markers), warnings.take())
    yield Block(notes=warnings.finish())


def _fill(lags_s: Floats) -> Floats:
    """Take a row without a stamp to be as punctual as the one before it."""
    known = np.isfinite(lags_s)
    if known.all() or not known.any():
        return lags_s
    return lags_s[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]
