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

_MAX_DEPTH = 100
_HEADER_BYTES = 128
_PIECE_BYTES = 2**20
# The types of elements, and the classes of arrays.
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
# SciPy looks a type up in a table without checking it, and an unknown one crashes Python.
_NUMBER_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})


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
    """Goes through an array as SciPy will, to any depth, and adds up what it claims."""

    def __init__(self, file_name: str, order: str) -> None:
        self.order = order
        self._file_name = file_name
        self._values = self._bytes = self._arrays = 0

    def walk(self, variable: _Variable, depth: int = 0) -> None:
        kind, size = struct.unpack(f"{self.order}II", variable.take(8))
        if kind != _MATRIX or depth > _MAX_DEPTH:
            raise ValueError("something other than an array is in the place of one")
        if not size:
            return
        flags = struct.unpack(f"{self.order}4I", variable.take(16))[2]
        array_class, is_complex = flags & 0xFF, bool(flags & 0x800)
        length = 1
        if array_class != _OPAQUE:
            if len(shape := self._numbers(variable)) < 2:
                raise ValueError("an array has no dimensions")
            length = math.prod(shape)
            self._element(variable)  # Its name.
        if array_class in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE):
            count = self._member_count(variable, array_class, length)
            # An array of structs without fields takes memory all the same.
            self._arrays += max(count, length)
            check_array_count(self._file_name, self._arrays)
            for _ in range(count):
                self.walk(variable, depth + 1)
            return
        if array_class != _SPARSE:
            self._values += length
            check_whole_size(self._file_name, self._values)
        # A sparse array has two lists of indices before its values.
        for _ in range(1 + 2 * (array_class == _SPARSE) + (is_complex and array_class != _TEXT)):
            self._element(variable)

    def _member_count(self, variable: _Variable, array_class: int, length: int) -> int:
        for _ in range({_OBJECT: 1, _OPAQUE: 3}.get(array_class, 0)):
            self._element(variable)  # The names of its class.
        if array_class in (_STRUCT, _OBJECT):
            (name_bytes,) = self._numbers(variable)
            return length * (self._element(variable)[0] // name_bytes)
        return length if array_class == _CELL else 1

    def _numbers(self, variable: _Variable) -> tuple[int, ...]:
        size, data = self._element(variable)
        return struct.unpack_from(f"{self.order}{size // 4}I", data)

    def _element(self, variable: _Variable) -> tuple[int, bytes]:
        """Pass one run of numbers or letters; give its size and, if that is small, its bytes."""
        tag = variable.take(8)
        kind, size = struct.unpack(f"{self.order}II", tag)
        if (kind & 0xFFFF) not in _NUMBER_TYPES:
            raise ValueError(f"an array has the unknown type {kind & 0xFFFF}")
        if kind >> 16:  # A small element has its size and its data within the tag.
            return kind >> 16, tag[4:]
        self._bytes += size
        check_whole_size(self._file_name, self._bytes // 8)
        return size, variable.take(size + -size % 8, keep=size <= 256)
