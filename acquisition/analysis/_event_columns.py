"""Events kept as columns of numbers: a day of them as dictionaries would take gigabytes."""

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...processing.basics import Floats


class EventColumns:
    """The named fields of a series of events. None becomes NaN, and true becomes 1."""

    def __init__(self, *names: str) -> None:
        self._columns = {name: array("d") for name in names}

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __getitem__(self, name: str) -> Floats:
        return np.array(self._columns[name])

    def add(self, event: Mapping[str, Any]) -> None:
        for name, column in self._columns.items():
            column.append(math.nan if (value := event[name]) is None else value)
