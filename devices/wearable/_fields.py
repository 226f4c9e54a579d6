"""The numbers in frames: reading them for the driver, and writing them for the emulator."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...processing.basics import Integers
from ._checksums import CHECKSUMS
from ._frame_layout import FrameLayout, Number


class Fields(NamedTuple):
    """The content of some frames. Fields that a layout lacks mean nothing."""

    counters: Integers  # frames
    status: Integers  # frames
    codes: Integers  # frames x samples x channels


def _shifts(number: Number) -> Integers:
    shifts = 8 * np.arange(number.size, dtype=np.int64)
    return shifts[::-1] if number.order == "big" else shifts


class FieldReader:
    """Decodes whole frames, giving only the `wanted` channels.

    Reads are small and frequent, so their cost lies in the number of NumPy calls. One call puts
    the bytes of every number at the top of a 32-bit word, and one shift extends their signs.
    """

    def __init__(self, layout: FrameLayout, wanted: Sequence[int]) -> None:
        channels = layout.channels
        absent = Number(offset=0, size=1)
        slots = [row * channels.count + each for row in range(channels.samples) for each in wanted]
        numbers = [(layout.counter or absent, 0), (layout.status or absent, 0)]
        numbers += [(channels, slot) for slot in slots]
        places = []
        for number, slot in numbers:
            own = number.offset + slot * number.size + _shifts(number) // 8
            places += [0] * (4 - number.size) + own.tolist()
        self._places = np.array(places)
        self._shifts = np.array([32 - 8 * number.size for number, _ in numbers], dtype=np.int64)
        self._length = layout.frame.length
        self._shape = (-1, channels.samples, len(wanted))

    def read(self, frames: list[bytes]) -> Fields:
        """Counters and status words come out signed, which changes none of their own bits."""
        table = np.frombuffer(b"".join(frames), np.uint8).reshape(-1, self._length)
        values = table.take(self._places, axis=1).view("<i4") >> self._shifts
        return Fields(values[:, 0], values[:, 1], values[:, 2:].reshape(self._shape))


def write_frames(layout: FrameLayout, fields: Fields) -> bytes:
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
