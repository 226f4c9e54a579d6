"""Cells of delimited text: how a line splits, and the numbers and clock times in it."""

import contextlib
import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from .._file_signal import unix_time

# Two delimiters stand for more than a character: any run of blanks, and none at all.
BLANKS, UNDELIMITED = " ", ""

_MISSING = {"nan", "-nan", "na", "n/a", "null", "none", "-", "--", "?", ".", "<na>"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z]+(/0)?[!?])")
_PADDING = " \t'\"\u00a0\u2018\u2019\u201c\u201d"
_WORD = re.compile(r"""("[^"]*"|'[^']*'|\[[^\]]*\]|[^ \t]+)""")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u00a0\u2009\u202f\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_CLOCK = re.compile(
    r"\[?(?:(?P<date>\d{1,3} days?|\w{1,9}[-/. ]\w{1,9}(?:[-/. ]|, )\d{1,4}),?[T _]+)?"
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,4}):(?P<seconds>\d\d?)(?:[.,:](?P<fraction>\d+))?"
    r"\s?(?P<half>[AaPp][Mm])?\s?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?(?: [\d/]+)?\]?"
)


def split(line: str, delimiter: str) -> list[str]:
    """Give the cells without padding or quotes, and without the empty ones at the end."""
    if delimiter == UNDELIMITED:
        cells = [line]
    elif delimiter == BLANKS:
        cells = _WORD.findall(line)
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip(_PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(line: str) -> bool:
    text = line.lstrip(' "')
    return text.startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(text)


def is_missing(cell: str) -> bool:
    return not cell or cell.lower() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a clock time."""
    return not is_missing(cell) and (number(cell) is not None or is_clock(cell))


def is_clock(cell: str) -> bool:
    return ":" in cell and bool(_CLOCK.fullmatch(cell))


def number(cell: str, grouping: str = "") -> float | None:
    """Read a number: NaN if the cell marks it as missing, None if it is something else.

    A point or a comma is the decimal mark, unless it is `grouping` and groups thousands.
    """
    if not (grouping and grouping in cell) and "_" not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan
    cell = unicodedata.normalize("NFKC", cell).removeprefix('="').replace("\u2212", "-")
    cell = _SPACED_THOUSANDS.sub("", cell)
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(cell) and (mark == grouping or cell.count(".") + cell.count(",") > 1):
            cell = cell.replace(mark, "")
            break
    with contextlib.suppress(ValueError):
        return None if "_" in cell else float(cell.replace(",", "."))
    return None


def grouping_mark(cells: Sequence[str]) -> str:
    """The mark that groups thousands in a column: "," or ".", "" for none, "?" if it may be so."""
    text = "\n".join(cells)
    for mark, pattern in _GROUPED.items():
        marked = (cell for cell in cells if mark in cell)
        if mark not in text or not all(map(pattern.fullmatch, marked)):
            continue
        other = "." if mark == "," else ","
        # 987 beside 1,012 is a thousand; 1 or 2 beside it is a decimal that lost its zeros.
        plain = re.search(r"(?m)^[-+]?\d{3}$", text)
        wide = re.search(rf"(?m)^[-+]?\d{{3}}\{mark}", text)
        if other in text or re.search(rf"\{mark}\d{{3}}\{mark}", text) or (plain and not wide):
            return mark
        return "?" if mark == "," else ""
    return ""


def clock_seconds(cell: str) -> float:
    """Read a clock time: Unix time if it has an ISO date, else seconds of the day; else NaN."""
    if not (match := _CLOCK.fullmatch(cell.strip(_PADDING))):
        return math.nan
    date, hours, minutes, seconds, fraction, half, zone = match.groups()
    if date and not hours:  # After a date, two parts are hours and minutes.
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    within_hour_s = 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")
    return _hour_start_s(date, hour, zone) + within_hour_s


@lru_cache(maxsize=16)
def _hour_start_s(date: str | None, hour: int, zone: str | None) -> float:
    if date and (elapsed := re.fullmatch(r"(\d+) days?", date)):
        return 3600.0 * (24 * int(elapsed[1]) + hour)
    # Only a date that begins with the year is read: 01/02 could be either of two days.
    if date and (parts := re.fullmatch(r"(\d{4})\D(\d\d?)\D(\d\d?)", date)):
        offset = "Z" if zone == "UTC" else zone or ""
        with contextlib.suppress(ValueError):
            moment = f"{parts[1]}-{parts[2]:0>2}-{parts[3]:0>2}T{hour:02}:00{offset}"
            return unix_time(datetime.fromisoformat(moment)) or 0.0
    return 3600.0 * hour
