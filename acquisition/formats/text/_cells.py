"""Cells of delimited text: how a line splits, and the numbers and clock times in it."""

import contextlib
import csv
import math
import re
import unicodedata
from collections.abc import Sequence

from ..dates import is_clock

# Two delimiters stand for more than a character: any run of blanks, and none at all.
BLANKS, UNDELIMITED = " ", ""

_MISSING = {"nan", "-nan", "na", "n/a", "null", "none", "-", "--", "?", ".", "<na>"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z]+(/0)?[!?])")
PADDING = " \t'\"\u00a0\u2018\u2019\u201c\u201d"
_WORD = re.compile(r"""("[^"]*"|'[^']*'|\[[^\]]*\]|[^ \t]+)""")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u00a0\u2009\u202f\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}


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
    cells = [cell.strip(PADDING) for cell in cells]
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
