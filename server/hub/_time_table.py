"""Long series of numbers, held compactly."""

import math
from array import array

import numpy as np

from ...processing.basics import Floats


class TimeTable:
    """The latest rows of a table whose first column is time, at 8 bytes a value.

    A row that is no later than the one before it is left out.
    """

    def __init__(self, width: int, limit: int) -> None:
        self._width = width
        self._limit = limit
        self._values = array("d")
        self._last_s = -math.inf

    def add(self, time_s: float, *values: float | None) -> None:
        if time_s <= self._last_s:
            return
        self._last_s = time_s
        self._values.append(time_s)
        self._values.extend([math.nan if value is None else value for value in values])
        # A sixteenth at a time, so that the copying is rare.
        if len(self._values) > (self._limit + self._limit // 16) * self._width:
            del self._values[: -self._limit * self._width]

    def rows(self) -> Floats:
        """Give a copy: rows x columns, NaN where unknown."""
        return np.array(self._values).reshape(-1, self._width)[-self._limit :]
