"""The samples of one single-segment WFDB record, decoded a window at a time."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....processing.basics import Floats, InputError, Integers
from .._damage import one_line
from .._file_limits import BLOCK_VALUES, MAX_RECORD_BYTES
from .._file_signal import Block
from ._store import Store
from ._stored_values import read_flac, read_values
from ._wfdb_header import NO_FILE, SAMPLE_BYTES, WfdbHeader

# Each format marks a missing sample by its lowest value. Format 8 stores differences and cannot.
_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "16": 16, "61": 16, "160": 16}
_BITS |= {"516": 16, "24": 24, "524": 24, "32": 32}


class Segment:
    """Some signals of a record, by their positions in its header.

    Attributes:
        frame_count: The frames that the files hold, which is fewer than claimed if one is cut.
        notes: Warnings about that.
    """

    def __init__(self, store: Store, header: WfdbHeader, wanted: Sequence[int]) -> None:
        self._store = store
        self._header = header
        self._wanted = wanted
        self._frame_values = sum(signal.per_frame for signal in header.signals)
        files = dict.fromkeys(header.signals[index].file for index in wanted)
        if self._frame_values * 4 > MAX_RECORD_BYTES:
            raise InputError(
                f"The header of {next(iter(files))} claims {self._frame_values:,} samples in one "
                f"frame, but at most {MAX_RECORD_BYTES // 4:,} are supported; correct the header."
            )
        self._sizes: dict[str, int] = {}
        held = {file: self._frames_in(file) for file in files}
        shortest = min(held, key=held.__getitem__)
        claimed = header.frame_count or held[shortest]
        self.frame_count = min(claimed, held[shortest])
        self.notes: tuple[str, ...] = ()
        if self.frame_count < claimed:
            self.notes = (
                f"{shortest} is cut short: it holds {self.frame_count / header.frame_rate_hz:g} s "
                f"of the {claimed / header.frame_rate_hz:g} s that its header claims.",
            )

    def blocks(self) -> Iterator[Block]:
        """Give the wanted signals in their own units; they end early if a file is damaged."""
        # Each remote block costs a request.
        values = BLOCK_VALUES * (1 if self._store.remote is None else 8)
        step = max(1, values // self._frame_values)
        signals = self._header.signals
        previous = [signal.first for signal in signals]
        sums = dict.fromkeys(self._wanted, 0)
        for start in range(0, self.frame_count, step):
            stop = min(start + step, self.frame_count)
            try:
                stored = self._decode(start, stop, previous)
            except (ValueError, RuntimeError, LookupError) as error:
                raise InputError(
                    f"{signals[self._wanted[0]].file} is cut or damaged after "
                    f"{start / self._header.frame_rate_hz:g} s ({one_line(error)}); restore it "
                    "from a copy."
                ) from error
            for index, values in stored.items():
                sums[index] += int(values.sum())
                previous[index] = int(values[-1]) if len(values) else 0
            yield Block([self._scale(index, stored[index], stop - start) for index in self._wanted])
        if self.frame_count == self._header.frame_count:
            yield from self._check(sums)

    def _frames_in(self, file: str) -> int:
        signals = [signal for signal in self._header.signals if signal.file == file]
        first = signals[0]
        if file == NO_FILE:
            return 0
        if len({signal.format for signal in signals}) > 1:
            raise InputError(f"The header gives {file} more than one format; correct the header.")
        try:
            size = self._sizes[file] = self._store.size(file)
        except FileNotFoundError as error:
            raise InputError(
                f"The signal file {file} is missing; put it beside the header that names it."
            ) from error
        if not SAMPLE_BYTES[first.format]:
            if self._header.frame_count is None:
                raise InputError(
                    f"The header of {file} lacks the length, which FLAC needs; add it."
                )
            return self._header.frame_count
        values = math.floor(max(0, size - first.byte_offset) / SAMPLE_BYTES[first.format] + 1e-3)
        if first.format == "310" and (size - first.byte_offset) % 4 == 3:
            values -= 1  # The second sample of a group ends in the group's fourth byte.
        return values // sum(signal.per_frame for signal in signals)

    def _decode(self, start: int, stop: int, previous: list[int]) -> dict[int, Integers]:
        """Give the stored values of frames `start` to `stop`; a skewed signal may have fewer."""
        signals = self._header.signals
        stored = {index: np.empty(0, np.int64) for index in self._wanted}
        for file, skew in {(signals[index].file, signals[index].skew) for index in self._wanted}:
            if start + skew >= self.frame_count:
                continue
            columns = self._read_frames(file, start + skew, min(stop + skew, self.frame_count))
            for index, column in columns.items():
                if index in stored and signals[index].skew == skew:
                    is_differences = signals[index].format == "8"
                    stored[index] = previous[index] + column.cumsum() if is_differences else column
        return stored

    def _read_frames(self, file_name: str, start: int, stop: int) -> dict[int, Integers]:
        """Give the values of every signal in one file, by its position in the header."""
        held = {i: line for i, line in enumerate(self._header.signals) if line.file == file_name}
        first = next(iter(held.values()))
        widths = [signal.per_frame for signal in held.values()]
        with self._store.open(file_name, self._sizes[file_name]) as file:
            if SAMPLE_BYTES[first.format]:
                width = sum(widths)
                values = read_values(
                    file, first.format, first.byte_offset, start * width, (stop - start) * width
                )
                columns = np.split(values.reshape(-1, width), np.cumsum(widths)[:-1], axis=1)
            elif len(set(widths)) == 1:
                # In FLAC, the offset counts samples.
                offset = first.byte_offset + start * widths[0]
                columns = read_flac(file, len(held), offset, (stop - start) * widths[0]).T
            else:
                raise ValueError("FLAC cannot hold signals of different rates")
        return {index: column.ravel() for index, column in zip(held, columns, strict=True)}

    def _scale(self, index: int, stored: Integers, frame_count: int) -> Floats:
        signal = self._header.signals[index]
        values = np.full(frame_count * signal.per_frame, np.nan)
        values[: len(stored)] = (stored - signal.baseline) / signal.gain
        if signal.format in _BITS:
            values[: len(stored)][stored == -(2 ** (_BITS[signal.format] - 1))] = np.nan
        return values

    def _check(self, sums: dict[int, int]) -> Iterator[Block]:
        wrong = {
            signal.file
            for index, total in sums.items()
            if (signal := self._header.signals[index]).checksum
            and not signal.skew
            and (total - signal.checksum) % 2**16
        }
        for file in sorted(wrong):
            yield Block(notes=(f"{file} does not match its header's checksum; it may be damaged.",))
