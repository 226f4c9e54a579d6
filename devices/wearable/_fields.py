"""The numbers in frames: reading them for the driver, and writing them for the emulator."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...processing._arrays import Integers
from ._checksums import CHECKSUMS
from ._layout import Layout, Number


class Fields(NamedTuple):
    """The content of some frames. Fields that a layout lacks are zero."""

    counters: Integers  # frames
    status: Integers  # frames
    codes: Integers  # frames x samples x channels


def _shifts(number: Number) -> Integers:
    shifts = 8 * np.arange(number.size, dtype=np.int64)
    return shifts[::-1] if number.order == "big" else shifts


def _read(table: NDArray[np.uint8], number: Number | None, count: int = 1) -> Integers:
    if number is None:
        return np.zeros((len(table), count), dtype=np.int64)
    part = table[:, number.offset : number.offset + count * number.size]
    return part.reshape(len(table), count, number.size) @ (1 << _shifts(number))


def read_fields(layout: Layout, frames: list[bytes]) -> Fields:
    """Decode whole frames."""
    table = np.frombuffer(b"".join(frames), np.uint8).reshape(-1, layout.frame.length)
    channels = layout.channels
    sign = layout.full_scale + 1
    codes = (_read(table, channels, channels.samples * channels.count) ^ sign) - sign
    return Fields(
        _read(table, layout.counter)[:, 0],
        _read(table, layout.status)[:, 0],
        codes.reshape(len(table), channels.samples, channels.count),
    )


def write_frames(layout: Layout, fields: Fields) -> bytes:
    """Encode frames. Counters wrap, and bytes that the layout does not describe are zero."""
    count = len(fields.codes)
    if not count:
        return b""
    table = np.zeros((count, layout.frame.length), dtype=np.uint8)
    for number, values in zip(
        (layout.counter, layout.status, layout.channels), fields, strict=True
    ):
        if number:
            part = ((values[..., None] >> _shifts(number)) & 0xFF).reshape(count, -1)
            table[:, number.offset : number.offset + part.shape[1]] = part
    sync, trailer = (
        np.frombuffer(bytes.fromhex(pattern.replace("x", "0")), np.uint8)
        for pattern in (layout.frame.sync, layout.frame.trailer)
    )
    table[:, : len(sync)] |= sync
    table[:, layout.frame.length - len(trailer) :] |= trailer
    if check := layout.checksum:
        size, compute = CHECKSUMS[check.kind]
        for row in table:
            value = compute(row[check.first : check.offset].tobytes())
            row[check.offset : check.offset + size] = list(value.to_bytes(size, check.order))
    return table.tobytes()
