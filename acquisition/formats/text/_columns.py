"""How to read the cells of one column."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ..dates import DateOrder, clock_seconds
from ._cells import PADDING, number


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        grouping: The mark that groups thousands, if any.
        is_whole: It began with whole numbers in the hundreds, so that a later "1,024" is one too.
        convert: For cells that are not numbers, gives one, or raises `ValueError`.
        is_label: It holds the text of markers, so any cell is right in it.
    """

    index: int
    grouping: str = ""
    is_whole: bool = False
    convert: Callable[[str], float] | None = None
    is_label: bool = False

    def read(self, cell: str) -> float | None:
        """NaN for a missing value; None for one that cannot be read."""
        if self.convert:
            try:
                return self.convert(cell) if cell else math.nan
            except ValueError:
                return None
        if self.is_whole and cell.lstrip("-")[1:-3] in (".", ","):
            return number(cell, cell[-4])
        return number(cell, self.grouping)


def clock_column(index: int, order: DateOrder) -> Column:
    """Clock times, which are read as seconds."""

    def convert(cell: str) -> float:
        if math.isnan(seconds := clock_seconds(cell.strip(PADDING), order)):
            raise ValueError(cell)
        return seconds

    return Column(index, convert=convert)


def date_column(index: int, order: DateOrder) -> Column:
    """Dates without a time, which are read as days since 1970."""

    @lru_cache(maxsize=16)
    def convert(cell: str) -> float:
        if (days := order.days(cell.strip(PADDING))) is None:
            raise ValueError(cell)
        return days

    return Column(index, convert=convert)
