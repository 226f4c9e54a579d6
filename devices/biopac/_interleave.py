"""Network Data Transfer's single connection: bare values, in the order in which they fall due."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...processing.basics import Floats

_KINDS = {"double": "f8", "float": "f4", "short": "i2"}
_ORDERS = {"big": ">", "little": "<"}


def value_type(description: dict[str, str]) -> np.dtype:
    """The NumPy type for AcqKnowledge's `{type, endian}`."""
    return np.dtype(_ORDERS[description["endian"]] + _KINDS[description["type"]])


class WireChannel(NamedTuple):
    """A delivered channel. It has a value at every tick that `divider` divides."""

    divider: int
    dtype: np.dtype
    scale: float = 1.0
    offset: float = 0.0


class Deinterleaver:
    """Turns bytes, cut anywhere, into rows at the fastest channel's rate.

    Slower channels are interpolated linearly, so rows then wait for their next value.
    """

    def __init__(self, channels: Sequence[WireChannel]) -> None:
        dividers = [channel.divider for channel in channels]
        self._channels = channels
        self._row_ticks = math.gcd(*dividers)
        self._cycle_ticks = math.lcm(*dividers)
        starts: list[list[int]] = [[] for _ in channels]
        self._cycle_bytes = 0
        for tick in range(0, self._cycle_ticks, self._row_ticks):
            for own, channel in zip(starts, channels, strict=True):
                if tick % channel.divider == 0:
                    own.append(self._cycle_bytes)
                    self._cycle_bytes += channel.dtype.itemsize
        # For each channel, where its bytes stand in a cycle.
        self._places = [
            (np.array(own)[:, None] + np.arange(channel.dtype.itemsize)).ravel()
            for own, channel in zip(starts, channels, strict=True)
        ]
        mixed = self._cycle_ticks > self._row_ticks
        self._ahead_bytes = sum(channel.dtype.itemsize for channel in channels) if mixed else 0
        self._pending = b""

    def push(self, data: bytes) -> Floats:
        """Give the rows (samples x channels, in AcqKnowledge's units) that are now complete."""
        data = self._pending + data
        cycles = max(0, len(data) - self._ahead_bytes) // self._cycle_bytes
        self._pending = data[cycles * self._cycle_bytes :]
        rows = np.empty((cycles * self._cycle_ticks // self._row_ticks, len(self._channels)))
        if not cycles:
            return rows
        # One more cycle, of which only the first tick need have come.
        size = (cycles + 1) * self._cycle_bytes
        table = np.frombuffer(data.ljust(size, b"\0"), np.uint8, size).reshape(cycles + 1, -1)
        for column, (channel, places) in enumerate(zip(self._channels, self._places, strict=True)):
            values = table.take(places, axis=1).view(channel.dtype).ravel()
            if channel.dtype.kind == "i":
                values = values * channel.scale + channel.offset
            spacing = channel.divider // self._row_ticks
            if spacing > 1:
                values = np.interp(np.arange(len(rows)) / spacing, np.arange(len(values)), values)
            rows[:, column] = values[: len(rows)]
        return rows
