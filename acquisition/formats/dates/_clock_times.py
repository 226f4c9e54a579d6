"""Clock times, with or without a date, as seconds."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import numpy as np

from ....processing.basics import Floats
from .._file_signal import unix_time
from ._date_order import DATE, DateOrder, readings

_MORNING, _AFTERNOON = "午前|上午|오전", "午後|下午|오후"
_TIME = (
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,4}):(?P<seconds>\d\d?)(?:[.,:](?P<fraction>\d+))?"
)
# After a date, the parts of a time may have other marks between them, or none.
_UNUSUAL_TIME = (
    r"(?P<hours>\d\d)[-._]?(?P<minutes>\d\d)[-._]?(?P<seconds>\d\d)(?:[-._,](?P<fraction>\d+))?"
)
_BETWEEN = rf"(?:,?[T _]+|:| (?:at|um|à|klo|kl\.|-) )(?:(?P<early_half>{_MORNING}|{_AFTERNOON}) ?)?"
_AFTER = (
    r"\s?(?P<half>[AaPp]\.?\s?[Mm]\.?)?"
    r"\s?(?P<zone>Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|[A-Z]{2,4}[TC]|Uhr)?"
)
_CLOCK = re.compile(
    rf"\[?(?:(?P<date>\d{{1,3}} days?|{DATE}){_BETWEEN})?{_TIME}{_AFTER}"
    rf"(?:,? (?P<late_date>{DATE}))?\]?"
)
_UNUSUAL_CLOCK = re.compile(rf"(?P<date>{DATE}){_BETWEEN}{_UNUSUAL_TIME}{_AFTER}(?P<late_date>)")
_FIELDS = ("date", "late_date", "hours", "minutes", "seconds", "fraction", "early_half", "half")
_ANY_ORDER = DateOrder()


def is_clock(cell: str) -> bool:
    return _match(cell) is not None


def date_of(cell: str) -> str:
    """The date in a clock time; empty if it has none."""
    match = _match(cell)
    return (match and (match["date"] or match["late_date"])) or ""


def clock_seconds(cell: str, order: DateOrder = _ANY_ORDER) -> float:
    """Read a clock time: Unix time if it has a date, else seconds of the day; else NaN."""
    if not (match := _match(cell)):
        return math.nan
    date, late_date, hours, minutes, seconds, fraction, early_half, half = match.group(*_FIELDS)
    if date and not hours:  # After a date, two parts are hours and minutes.
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0)
    if half := half or early_half:
        hour = hour % 12 + (12 if half[0] in "Pp" or half in _AFTERNOON else 0)
    within_hour_s = 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")
    return _hour_start_s(date or late_date, hour, match["zone"], order) + within_hour_s


def settle_dates(dates: Sequence[str], example_time: str = "") -> tuple[DateOrder, list[str]]:
    """Find the order of a column's dates, with a note if that stays open."""
    dates = [text for text in dict.fromkeys(dates) if readings(text)]
    if not dates:
        return _ANY_ORDER, []
    # Where the clock has AM and PM, and the date has slashes, the month mostly comes first.
    is_american = "/" in dates[0] and re.search(r"(?i)\d\s?[ap]m", example_time)
    orders = ("mdy", "dmy", "ymd") if is_american else _ANY_ORDER.orders
    fits = {
        o: sum(o in readings(text) for text in dates) for o in orders if o in readings(dates[0])
    }
    spans = {}
    for order in (order for order, count in fits.items() if count == max(fits.values())):
        days = [readings(text)[order] for text in dates if order in readings(text)]
        spans[order] = max(days) - min(days)
    left = tuple(order for order, span in spans.items() if span == min(spans.values()))
    first, *others = dict.fromkeys(readings(dates[0])[order] for order in left)
    notes = [
        f"The date {dates[0]!r} is ambiguous: it is taken as {first.isoformat()} (year, month, "
        f"day), but could be {other.isoformat()}. Only the start time depends on that; write the "
        "year first to settle it."
        for other in others[:1]
    ]
    return DateOrder(left, dates[0]), notes


def read_moment(text: str) -> tuple[float | None, list[str]]:
    """The Unix time of a date with a time, and a note if the date can be read in two ways."""
    text = " ".join(text.split())
    if not readings(date_of(text)):
        return None, []
    order, notes = settle_dates([date_of(text)], text)
    seconds = clock_seconds(text, order)
    # The years of a month with an unknown name are earlier, as are most dates of birth.
    return (
        (seconds, notes) if seconds > datetime(2000, 1, 2, tzinfo=UTC).timestamp() else (None, [])
    )


def local_seconds(days: Floats, of_day_s: Floats) -> Floats:
    """Unix times, from the days since 1970 and the seconds of each day on the local clock."""
    hours = 24 * days + of_day_s // 3600
    distinct, places = np.unique(np.nan_to_num(hours), return_inverse=True)
    starts_s = np.array([_local_hour_s(hour) for hour in distinct.tolist()])
    return np.where(np.isfinite(hours), starts_s[places] + of_day_s % 3600, np.nan)


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > 80:
        return None
    match = _CLOCK.fullmatch(cell) if ":" in cell else None
    return match or (_UNUSUAL_CLOCK.fullmatch(cell) if len(cell) > 14 else None)


@lru_cache(maxsize=16)
def _hour_start_s(date: str | None, hour: int, zone: str | None, order: DateOrder) -> float:
    if not date:
        return 3600.0 * hour
    if elapsed := re.fullmatch(r"(\d+) days?", date):
        return 3600.0 * (24 * int(elapsed[1]) + hour)
    if (days := order.days(date)) is None:
        return 3600.0 * hour
    if offset := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone or ""):
        ahead_s = int(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
        return 3600.0 * (24 * days + hour) - ahead_s
    # Other names of zones mean different things in different countries.
    is_utc = zone in ("Z", "UTC", "GMT")
    return 3600.0 * (24 * days + hour) if is_utc else _local_hour_s(24 * days + hour)


def _local_hour_s(hours: float) -> float:
    """The Unix time at which the local clock shows so many hours since 1970."""
    if not abs(hours) < 2e6:
        return math.nan
    return unix_time(datetime(1970, 1, 1) + timedelta(hours=hours)) or 3600.0 * hours
