"""What formats share that store their samples back to back, and list pauses and markers apart."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...processing.basics import Floats, InputError
from ._damage import parsing
from ._file_limits import BLOCK_VALUES, MAX_MARKERS
from ._file_signal import Block

# A marker's place in stored samples from 0, and its label.
PlacedMarker = tuple[float, str]
# Gives the chosen channels from one stored sample up to another, and any markers among them.
RowReader = Callable[[int, int], tuple[Sequence[Floats], Iterable[PlacedMarker]]]

_LONGEST_LABEL = 200


class StoredRows:
    """Puts the stored samples and their markers on a time axis that has the pauses as gaps.

    Args:
        count: How many samples of each channel are stored.
        pauses: For each stored sample that follows a pause, how many samples are missing.
    """

    def __init__(
        self,
        file_name: str,
        count: int,
        rate_hz: float,
        markers: Sequence[PlacedMarker] = (),
        pauses: Mapping[int, int] | None = None,
    ) -> None:
        if count <= 0:
            raise InputError(f"{file_name} ends before its first samples; restore it from a copy.")
        if len(markers) > MAX_MARKERS:
            raise InputError(f"{file_name} has over {MAX_MARKERS:,} markers; export it with fewer.")
        self._count, self._rate_hz = count, rate_hz
        self._markers = sorted((m for m in markers if 0 <= m[0] <= count), key=lambda m: m[0])
        self._pauses = {at: lost for at, lost in sorted((pauses or {}).items()) if 0 < at < count}
        self._pause_places = list(self._pauses)
        self._lost_until = [0, *accumulate(self._pauses.values())]
        self.duration_s = (count + self._lost_until[-1]) / rate_hz

    def notes(self) -> list[str]:
        """What the user should know about the pauses."""
        if not self._pauses:
            return []
        return [
            f"The recording pauses, or was cut and joined, at {len(self._pauses):,} place(s). Each "
            f"is a gap, so times here run up to {self._lost_until[-1] / self._rate_hz:g} s ahead "
            "of a program that counts only the stored samples."
        ]

    def blocks(self, read: RowReader, width: int) -> Iterator[Block]:
        """One pass. `width` is how many channels `read` has to go through for each sample."""
        step = max(1, BLOCK_VALUES // width)
        waiting = deque(self._markers)
        for first, end in zip(
            [0, *self._pause_places], [*self._pause_places, self._count], strict=True
        ):
            for start in range(first, end, step):
                stop = min(start + step, end)
                columns, found = read(start, stop)
                due = list(found)
                while waiting and (waiting[0][0] < stop or stop == self._count):
                    due.append(waiting.popleft())
                due.sort(key=lambda marker: marker[0])
                markers = tuple((self._time_s(at), label[:_LONGEST_LABEL]) for at, label in due)
                yield Block(columns, self._pauses.get(start, 0), markers)

    def _time_s(self, place: float) -> float:
        lost = self._lost_until[bisect_right(self._pause_places, place)]
        return float(place + lost) / self._rate_hz


def read_values(path: Path, offset: int, value_type: np.dtype, count: int) -> np.ndarray:
    """So many numbers from a place in a file."""
    values = np.fromfile(path, value_type, count, offset=offset)
    if len(values) < count:
        raise InputError(f"{path.name} has shrunk while it was being read; open it again.")
    return values


def note_if_cut(held: int, claimed: int, rate_hz: float) -> list[str]:
    """A note if a file holds fewer samples than its header says."""
    if held >= claimed:
        return []
    return [
        f"The file is cut short: it holds {held / rate_hz:g} s of the {claimed / rate_hz:g} s "
        "that its header claims."
    ]


@contextmanager
def parsing_privately(file_name: str, library: str) -> Iterator[None]:
    """As `parsing`, without the library's own words, which may quote a patient's name or id."""
    with parsing(file_name, library):
        try:
            yield
        except (InputError, MemoryError, ImportError):
            raise
        except Exception as error:
            raise ValueError(type(error).__name__) from None
