"""The whole numbers in a WFDB signal file, in each of its sample formats.

wfdb's public reader parses the header again for each window, cannot take a window of a record with
no stated length, and restarts the sum of format 8 in every window. The tests compare with it.
"""

import math
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

import numpy as np

from ....processing.basics import Integers


class _Packing(NamedTuple):
    """So many samples in so many bytes. `unpack` takes groups x bytes, and gives each sample."""

    samples: int
    size: int
    bits: int
    unpack: Callable[[Integers], list[Integers]]


def _unpack_212(group: Integers) -> list[Integers]:
    first, shared, second = group.T
    return [first | (shared & 15) << 8, second | (shared >> 4) << 8]


def _unpack_310(group: Integers) -> list[Integers]:
    low, high = group[:, 0] | group[:, 1] << 8, group[:, 2] | group[:, 3] << 8
    return [low >> 1 & 1023, high >> 1 & 1023, low >> 11 | (high >> 11) << 5]


def _unpack_311(group: Integers) -> list[Integers]:
    word = group[:, 0] | group[:, 1] << 8 | group[:, 2] << 16 | group[:, 3] << 24
    return [word & 1023, word >> 10 & 1023, word >> 20 & 1023]


_PACKED = {
    "212": _Packing(2, 3, 12, _unpack_212),
    "310": _Packing(3, 4, 10, _unpack_310),
    "311": _Packing(3, 4, 10, _unpack_311),
    "24": _Packing(1, 3, 24, lambda group: [group[:, 0] | group[:, 1] << 8 | group[:, 2] << 16]),
}
# The type of a sample, and the stored value that stands for zero.
_PLAIN = {"8": ("i1", 0), "80": ("u1", 128), "16": ("<i2", 0), "61": (">i2", 0)}
_PLAIN |= {"160": ("<u2", 32768), "32": ("<i4", 0)}
_FLAC_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


def read_values(file: BinaryIO, form: str, byte_offset: int, first: int, count: int) -> Integers:
    """Give `count` values from the `first` on, counted over all signals of the file."""
    if form in _PLAIN:
        kind, zero = _PLAIN[form]
        size = np.dtype(kind).itemsize
        file.seek(byte_offset + first * size)
        return np.frombuffer(file.read(count * size), kind, count).astype(np.int64) - zero
    packing = _PACKED[form]
    group, skipped = divmod(first, packing.samples)
    size = math.ceil((skipped + count) / packing.samples) * packing.size
    file.seek(byte_offset + group * packing.size)
    raw = file.read(size)
    # A file may end within its last group, once the last sample is whole.
    if len(raw) <= size - packing.size:
        raise ValueError("it ends early")
    groups = np.frombuffer(raw.ljust(size, b"\0"), np.uint8).reshape(-1, packing.size)
    values = np.column_stack(packing.unpack(groups.astype(np.int64))).ravel()
    sign = 1 << (packing.bits - 1)
    return (values[skipped : skipped + count] ^ sign) - sign


def read_flac(file: BinaryIO, signal_count: int, first: int, count: int) -> Integers:
    """Give `count` samples x signals, from the `first` on."""
    import soundfile

    with soundfile.SoundFile(file) as sound:
        if sound.format != "FLAC" or sound.channels != signal_count:
            raise ValueError(f"it is not FLAC with {signal_count} channel(s)")
        sound.seek(first)
        values = sound.read(count, dtype="int32", always_2d=True)
        if len(values) < count:
            raise ValueError("it ends early")
        # libsndfile scales every sample up to 32 bits.
        return np.asarray(values, np.int64) >> (32 - _FLAC_BITS[sound.subtype])
