"""The file of samples: binary, which is read in pieces, or text, which is loaded whole."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from .._file_limits import check_whole_size
from .._stored_rows import parsing_privately, read_values
from ._vhdr import Vhdr

_VALUE_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


def _is_vectorized(header: Vhdr) -> bool:
    """Whether one whole channel follows another, rather than one sample of all channels."""
    return header.choice("DataOrientation", "MULTIPLEXED", "VECTORIZED") == "VECTORIZED"


class BinarySamples:
    """The chosen channels in stored steps. `count` is how many whole samples each has."""

    def __init__(self, header: Vhdr, path: Path, chosen: Sequence[int]) -> None:
        self._path, self._chosen = path, chosen
        code = _VALUE_TYPES[header.choice("BinaryFormat", *_VALUE_TYPES)]
        # The byte order that a header states is that of integers only.
        big = header.choice("UseBigEndianOrder", "NO", "YES") == "YES" and code != "f4"
        self._type = np.dtype((">" if big else "<") + code)
        for key in ("ChannelOffset", "SegmentHeaderSize"):
            if header.count(key):
                raise header.refusal(key)
        self._offset = header.count("DataOffset")
        # Beside an `.ahdr`, the samples have one more channel than the header lists.
        self.width = len(header.channels) + (header.path.suffix.lower() == ".ahdr")
        held_bytes = path.stat().st_size - self._offset - header.count("TrailerSize")
        values = held_bytes // self._type.itemsize
        claimed = header.count("DataPoints")
        self.count = values // self.width
        self._channel_length = None
        if _is_vectorized(header):
            if not claimed and values % self.width:
                raise header.refusal("DataPoints")
            self._channel_length = claimed or self.count
            self.count = values - max(chosen) * self._channel_length
        self.count = min(self.count, self._channel_length or claimed or self.count)

    def read(self, start: int, stop: int) -> list[np.ndarray]:
        if length := self._channel_length:
            return [self._values(index * length + start, stop - start) for index in self._chosen]
        rows = self._values(start * self.width, (stop - start) * self.width)
        return [rows[index :: self.width] for index in self._chosen]

    def _values(self, first: int, count: int) -> np.ndarray:
        return read_values(
            self._path, self._offset + first * self._type.itemsize, self._type, count
        )


class TextSamples:
    """The same, from numbers that are separated by blanks."""

    def __init__(self, header: Vhdr, path: Path, chosen: Sequence[int]) -> None:
        # Each number takes two characters at least.
        check_whole_size(header.path.name, path.stat().st_size // 2)
        skipped, comma = header.count("SkipColumns"), header.choice("DecimalSymbol", ".", ",")
        with parsing_privately(header.path.name, "numpy"), path.open(encoding="latin-1") as file:
            lines = (
                line.replace(comma, ".") for line in islice(file, header.count("SkipLines"), None)
            )
            if _is_vectorized(header):
                wanted = {
                    index: np.loadtxt([line.split(None, skipped)[-1]], ndmin=1)
                    for index, line in enumerate(lines)
                    if index in chosen
                }
                self._columns = [wanted[index] for index in chosen]
            else:
                columns = [skipped + index for index in chosen]
                self._columns = list(np.loadtxt(lines, usecols=columns, ndmin=2).T)
        self.width = len(chosen)
        self.count = min(map(len, self._columns))

    def read(self, start: int, stop: int) -> list[np.ndarray]:
        return [column[start:stop] for column in self._columns]
