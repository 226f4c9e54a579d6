"""The parts of XDF 1.0 that a recording uses, as pairs of encoders and decoders."""

import struct
from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import BinaryIO, NamedTuple

import numpy as np

from ...processing.basics import Floats

MAGIC = b"XDF:"
# The value of `can_drop_samples` in a stream's description. It keeps pyxdf, which ignores its case,
# from smoothing the stamps across a gap. MATLAB's `load_xdf` looks for "true" in lower case, and
# then runs a correction for video frames whose time grows with the square of the stream's length.
CAN_DROP_SAMPLES = "True"
# This holds four seconds of the largest stream that is accepted, so a longer chunk is damage.
_MAX_CHUNK_BYTES = 1 << 26
_SEARCH_BYTES = 1 << 16
_STAMPED = 8


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class DamageError(Exception):
    """The bytes are not what was written."""


class XdfChunk(NamedTuple):
    """`body` is `raw` less its length, its tag and any stream number."""

    tag: int
    stream: int | None
    body: memoryview
    raw: bytes


def encode_chunk(tag: Tag, body: bytes, stream: int | None = None) -> bytes:
    head = struct.pack("<H", tag) if stream is None else struct.pack("<HI", tag, stream)
    return _encode_count(len(head) + len(body)) + head + body


def read_chunk(file: BinaryIO) -> XdfChunk | None:
    """Read the next chunk; None at the end of the file."""
    width = file.read(1)
    if not width:
        return None
    prefix = width + file.read(width[0])
    length, start = _decode_count(prefix, 0)
    if not 2 <= length <= _MAX_CHUNK_BYTES:
        raise DamageError
    raw = prefix + file.read(length)
    if len(raw) < start + length:
        raise DamageError
    tag = int.from_bytes(raw[start : start + 2], "little")
    if tag not in (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET, Tag.STREAM_FOOTER):
        return XdfChunk(tag, None, memoryview(raw)[start + 2 :], raw)
    stream = int.from_bytes(raw[start + 2 : start + 6], "little")
    return XdfChunk(tag, stream, memoryview(raw)[start + 6 :], raw)


def encode_numbers(stream: int, stamps: Floats, values: Floats) -> bytes:
    """A chunk of a `double64` stream; `values` is samples x channels."""
    rows = np.empty(len(stamps), _row_type(values.shape[1]))
    rows["stamp_bytes"] = _STAMPED
    rows["stamp"] = stamps
    rows["values"] = values
    return encode_chunk(Tag.SAMPLES, _encode_count(len(rows)) + rows.tobytes(), stream)


def decode_numbers(body: memoryview, channel_count: int) -> Floats:
    """The values (samples x channels), as a read-only view of `body`."""
    count, start = _decode_count(body, 0)
    row_type = _row_type(channel_count)
    if len(body) - start != count * row_type.itemsize:
        raise DamageError
    return np.frombuffer(body, row_type, offset=start)["values"]


def encode_texts(stream: int, samples: Sequence[tuple[float, str]]) -> bytes:
    """A chunk of a stream with one `string` channel, from each sample's stamp and text."""
    parts = [_encode_count(len(samples))]
    for stamp, text in samples:
        encoded = text.encode("utf-8", "replace")
        parts += struct.pack("<Bd", _STAMPED, stamp), _encode_count(len(encoded)), encoded
    return encode_chunk(Tag.SAMPLES, b"".join(parts), stream)


def decode_texts(body: bytes) -> list[bytes]:
    count, position = _decode_count(body, 0)
    texts = []
    for _ in range(count):
        length, position = _decode_count(body, position + 1 + _STAMPED)
        texts.append(body[position : position + length])
        position += length
    return texts


def seek_boundary(file: BinaryIO, start: int) -> bool:
    """Move to the first boundary chunk at or after `start`; false if there is none."""
    while True:
        file.seek(start)
        block = file.read(_SEARCH_BYTES)
        if (found := block.find(BOUNDARY)) >= 0:
            file.seek(start + found)
            return True
        if len(block) < _SEARCH_BYTES:
            return False
        start += _SEARCH_BYTES - len(BOUNDARY)


def _encode_count(count: int) -> bytes:
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def _decode_count(data: bytes | memoryview, start: int) -> tuple[int, int]:
    """The number at `start`, and the position after it."""
    if start >= len(data) or data[start] not in (1, 4, 8):
        raise DamageError
    end = start + 1 + data[start]
    if end > len(data):
        raise DamageError
    return int.from_bytes(data[start + 1 : end], "little"), end


@cache
def _row_type(channel_count: int) -> np.dtype[np.void]:
    return np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), ("values", "<f8", (channel_count,))])


BOUNDARY = encode_chunk(Tag.BOUNDARY, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))
