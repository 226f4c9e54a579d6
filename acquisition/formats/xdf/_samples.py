"""The samples in one chunk of any XDF stream. A sample's stamp is optional; NaN stands for none."""

import struct

import numpy as np

from ....processing.basics import Floats
from ...plaintext import decode_field

VALUE_TYPES = {"int8": "<i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
VALUE_TYPES |= {"float32": "<f4", "double64": "<f8"}
_STAMP_BYTES = 8


def count_samples(body: memoryview, value_bytes: int) -> int | None:
    """The samples, of so many bytes each, in a chunk; None if its length cannot be theirs."""
    if len(body) < 2:
        return None
    count, start = _number(body, 0)
    # What is left after a flag and the values of each sample must be whole time stamps.
    spare = len(body) - start - count * (1 + value_bytes)
    return count if 0 <= spare <= count * _STAMP_BYTES and spare % _STAMP_BYTES == 0 else None


def first_stamp(body: memoryview) -> float | None:
    _, start = _number(body, 0)
    is_stamped = len(body) > start + _STAMP_BYTES and body[start]
    return struct.unpack_from("<d", body, start + 1)[0] if is_stamped else None


def decode_numbers(
    body: memoryview, value_type: str, channel_count: int
) -> tuple[Floats, np.ndarray] | None:
    """Give the stamps and the values (samples x channels); None if the chunk is damaged."""
    size = channel_count * np.dtype(value_type).itemsize
    if (count := count_samples(body, size)) is None:
        return None
    raw = np.frombuffer(body, np.uint8, offset=1 + body[0])
    stamps_s = np.full(count, np.nan)
    if len(raw) == count * (1 + _STAMP_BYTES + size):
        rows = raw.reshape(count, 1 + _STAMP_BYTES + size)
        stamps_s = rows[:, 1:-size].copy().view("<f8").ravel()
        return (stamps_s, rows[:, -size:].copy().view(value_type)) if rows[:, 0].all() else None
    if (flags := _flag_places(raw, count, size)) is None:
        return None
    stamped = raw[flags] > 0
    stamp_bytes = (flags[stamped, None] + 1 + np.arange(_STAMP_BYTES)).ravel()
    stamps_s[stamped] = raw[stamp_bytes].view("<f8")
    is_value = np.ones(len(raw), bool)
    is_value[flags] = is_value[stamp_bytes] = False
    return stamps_s, raw[is_value].view(value_type).reshape(count, channel_count)


def decode_texts(body: memoryview, channel_count: int) -> list[tuple[float, str]] | None:
    """Give the stamp and the first channel of each sample; None if the chunk is damaged."""
    try:
        count, place = _number(body, 0)
        samples = []
        for _ in range(count):
            stamp_s = struct.unpack_from("<d", body, place + 1)[0] if body[place] else np.nan
            place += 1 + _STAMP_BYTES * bool(body[place])
            for channel in range(channel_count):
                length, place = _number(body, place)
                if not channel:
                    samples.append((stamp_s, decode_field(bytes(body[place : place + length]))))
                place += length
    except (IndexError, struct.error):
        return None
    return samples if place == len(body) else None


def fill_stamps(stamps_s: Floats, previous_s: float, period_s: float) -> Floats:
    """A sample without a stamp comes one nominal period after the one before it."""
    stamps_s = np.concatenate([[previous_s], stamps_s])
    rows = np.arange(len(stamps_s))
    latest = np.maximum.accumulate(np.where(np.abs(stamps_s) < 1e12, rows, 0))
    return (stamps_s[latest] + (rows - latest) * period_s)[1:]


def _flag_places(raw: np.ndarray, count: int, size: int) -> np.ndarray | None:
    """Find the byte that begins each sample, and says whether a stamp follows."""
    # Most writers that leave stamps out keep just the first of a chunk.
    lead = len(raw) - count * (1 + size)
    if lead == (_STAMP_BYTES if raw[0] else 0):
        places = np.arange(count) * (1 + size) + lead * (np.arange(count) > 0)
        if not raw[places[1:]].any():
            return places
    data, found, place = raw.tobytes(), [], 0
    while place < len(data):
        found.append(place)
        place += 1 + size + (_STAMP_BYTES if data[place] else 0)
    return np.array(found) if len(found) == count and place == len(data) else None


def _number(body: memoryview, place: int) -> tuple[int, int]:
    """A number that is stored after its own length, and the place after it."""
    end = place + 1 + body[place]
    return int.from_bytes(body[place + 1 : end], "little"), end
