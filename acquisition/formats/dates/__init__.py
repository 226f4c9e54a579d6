"""Dates and clock times, as people and programs spell them."""

from ._clock_times import (
    clock_seconds,
    date_of,
    is_clock,
    local_seconds,
    read_moment,
    settle_dates,
)
from ._date_order import DateOrder, is_date

__all__ = [
    "DateOrder",
    "clock_seconds",
    "date_of",
    "is_clock",
    "is_date",
    "local_seconds",
    "read_moment",
    "settle_dates",
]
