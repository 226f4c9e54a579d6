"""How much a MATLAB file would unpack to, found before SciPy sets memory aside for it.

SciPy's `whosmat` gives the size of a struct or a cell array, but not that of the arrays in it.
"""

import math
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from ....processing.basics import InputError
from .._file_limits import check_whole_size

# Each array becomes a Python object, however small it is.
MAX_ARRAYS = 500_000

_HEADER_BYTES = 128
_PIECE_BYTES = 2**20
# The types of elements, and the classes of arrays.
_INT32, _UINT32, _MATRIX, _COMPRESSED = 5, 6, 14, 15
_CELL, _STRUCT, _OBJECT, _SPARSE = 1, 2, 3, 5


def check_mat_size(path: Path) -> None:
    """Refuse a file of versions 4 to 7 that claims too much. Raises anything if it is damaged."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if 0 in header[:4]:
            from scipy.io import whosmat

            file.seek(0)
            check_whole_size(path.name, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
            return
        tally = _Tally(path.name, "<" if header[-2:] == b"IM" else ">")
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{tally.order}II", tag)
            end = file.tell() + size
            if kind != _COMPRESSED:
                file.seek(-8, 1)
            tally.walk(_Variable(file, end, is_compressed=kind == _COMPRESSED))
            file.seek(end)


def check_array_count(file_name: str, count: int) -> None:
    if count > MAX_ARRAYS:
        raise InputError(
            f"{file_name} claims over {MAX_ARRAYS:,} arrays in its structs and cells; save the ECG "
            "alone, as one array."
        )


class _Variable:
    """The bytes of one variable, unpacked a piece at a time."""

    def __init__(self, file: BinaryIO, end: int, *, is_compressed: bool) -> None:
        self._file = file
        self._end = end
        self._unpacker = zlib.decompressobj() if is_compressed else None
        self._piece = memoryview(b"")

    def take(self, size: int, *, keep: bool = True) -> bytes:
        kept = b""
        while size and (self._piece or self._refill()):
            part, self._piece = self._piece[:size], self._piece[size:]
            size -= len(part)
            if keep:
                kept += part
        return kept

    def _refill(self) -> bool:
        while not self._piece:
            data = self._unpacker.unconsumed_tail if self._unpacker else b""
            data = data or self._file.read(min(_PIECE_BYTES, self._end - self._file.tell()))
            piece = self._unpacker.decompress(data, _PIECE_BYTES) if self._unpacker else data
            self._piece = memoryview(piece)
            if not piece and (not data or (self._unpacker and self._unpacker.eof)):
                return False
        return True


class _Tally:
    """Adds up every array, at any depth. An array's parts follow it, so one flat pass meets all."""

    def __init__(self, file_name: str, order: str) -> None:
        self.order = order
        self._file_name = file_name
        self._values = self._bytes = self._arrays = self._members = self._elements = 0

    def walk(self, variable: _Variable) -> None:
        part = array_class = length = name_bytes = 0
        while len(tag := variable.take(8)) == 8:
            kind, size = struct.unpack(f"{self.order}II", tag)
            part, data = part + 1, b""
            if kind >> 16:  # A small element has its size and its data within the tag.
                kind, size, data = kind & 0xFFFF, kind >> 16, tag[4:]
            elif kind == _MATRIX:
                part, self._arrays = 0, self._arrays + 1
            else:
                self._bytes += size
                self._check()
                data = variable.take(size + -size % 8, keep=size <= 256)
            is_numbers = kind in (_INT32, _UINT32)
            count = min(size, len(data)) // 4
            numbers = struct.unpack_from(f"{self.order}{count}I", data) if is_numbers else ()
            # The parts are: flags, dimensions, name, a class name, the width of field names, those.
            width_part = 4 + (array_class == _OBJECT)
            if part == 1:
                array_class, length = numbers[0] & 0xFF if numbers else 0, 0
            elif part == 2 and numbers and array_class != _SPARSE:
                length = math.prod(numbers)
                self._values += length
                self._members += length if array_class in (_CELL, _STRUCT, _OBJECT) else 0
            elif array_class in (_STRUCT, _OBJECT) and part == width_part:
                name_bytes = numbers[0] if numbers else 0
            elif array_class in (_STRUCT, _OBJECT) and part == width_part + 1:
                self._members += length * max(0, size // max(1, name_bytes) - 1)
            self._elements += 1
            self._check()

    def _check(self) -> None:
        check_whole_size(self._file_name, max(self._values, self._bytes // 8))
        check_array_count(self._file_name, max(self._arrays, self._members, self._elements // 8))
