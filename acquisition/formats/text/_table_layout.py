"""The shape of a table, found from its first lines: delimiter, headings, first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ....processing.basics import InputError
from ...channels import MAX_CHANNELS, check_channel_count, is_unit, millivolts_per, names_ecg
from .._file_format import UnknownFormatError
from ..dates import is_clock
from ._cells import BLANKS, UNDELIMITED, is_comment, is_missing, is_value, split
from ._lines import TooWideError
from ._privacy import is_personal

_NARROW_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011", "()[][]")
_SAMPLED_LINES = 200
# A heading is still looked for this many rows after something that looks like data.
_LATE_HEADING_ROWS = 12
# So few lines of so many numbers are channels, not samples.
_FEW_LINES, _MANY_CELLS = 16, 100
_BRACKETED = re.compile(r" ?[(\[].*")
_UNIT_LIKE = re.compile(r"-|\(.*\)|\[.*\]|(hh?:)?mm?:ss.*|[\d.,]+ ?(sec|s|ms)")


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """Where the table is.

    Attributes:
        start: The index of the first line of data.
        width: The cells in a row, or in the heading if that has more.
        headings: The heading of each column; empty if there is none.
        units: What a row under the headings says of each column.
        holds_values: For each column, whether it is not text.
    """

    delimiter: str
    start: int
    width: int
    headings: list[str]
    units: list[str]
    holds_values: list[bool]


def find_layout(file_name: str, lines: Sequence[str], delimiter: str | None = None) -> TableLayout:
    filled = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    # Titles are at the top, and a footer is short, so most of the later lines are data.
    later = filled[len(filled) // 2 :]
    # An odd step also meets the rows of channels that have only every 2nd, 4th... filled in.
    sample = later[:: len(later) // _SAMPLED_LINES | 1]
    delimiter = _find_delimiter(sample, lines) if delimiter is None else delimiter
    rows = [split(line, delimiter) for line in sample]
    rows = [row for row in rows if any(map(is_value, row))]
    if not rows:
        raise UnknownFormatError(
            f"{file_name} has no rows of numbers; give text with one sample on each line."
        )
    usual_width = Counter(map(len, rows)).most_common(1)[0][0]
    if usual_width > MAX_CHANNELS:
        reason = (
            f"the columns would be {usual_width} channels, but at most {MAX_CHANNELS} are supported"
        )
        raise TooWideError(file_name, reason)
    if len(filled) <= _FEW_LINES and usual_width >= _MANY_CELLS:
        raise TooWideError(file_name, f"it has {len(filled)} line(s) of {usual_width} numbers")
    numeric = [
        column
        for column in range(usual_width)
        if sum(map(is_value, _column(rows, column))) > 0.8 * len(rows)
    ]
    start = _find_start(lines, delimiter, numeric, usual_width)
    # A date above one column of numbers is not its first sample.
    if usual_width == 1 and not is_clock(rows[-1][0]):
        while dated := [i for i, line in enumerate(lines[start : start + 20]) if is_clock(line)]:
            start += dated[-1] + 1
            start += _find_start(lines[start:], delimiter, numeric, 1)
    headings, units = _find_headings(lines[:start], delimiter, usual_width)
    # "Unit,µV" over one column is a statement.
    if usual_width == 1 and len(headings) == 2 and millivolts_per(headings[1]):
        headings, units = [], []
    if 1 < len(headings) < usual_width:
        headings = _widen(file_name, headings, rows, delimiter)
        units = [""] * (len(headings) - len(units)) + units if not headings[0] else units
    # A cell beyond the others in one row is damage; in several, it is a column.
    widths = sorted(map(len, rows))
    width = max(usual_width, len(headings), widths[len(widths) * 9 // 10] if not headings else 0)
    check_channel_count(file_name, width)
    padding = [""] * width
    headings = (headings + padding)[:width]
    return TableLayout(
        delimiter=delimiter,
        start=start,
        width=width,
        headings=headings,
        units=(units + padding)[:width],
        holds_values=[
            _holds_values(_column(rows, index), heading) for index, heading in enumerate(headings)
        ],
    )


def _column(rows: Sequence[list[str]], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row)]


def _find_delimiter(sample: Sequence[str], lines: Sequence[str]) -> str:
    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    def values_by(delimiter: str) -> float:
        cells = [cell for line in sample for cell in split(line, delimiter) if not is_missing(cell)]
        return sum(map(is_value, cells)) / max(1, len(cells))

    for delimiter in ";|":
        if in_most(re.escape(delimiter)):
            return delimiter
    if in_most("\t") and not in_most(",\t|\t,"):
        return "\t"
    blanks = in_most(r"\S +\S") and not in_most(", | ,")
    if not in_most(","):
        return BLANKS if blanks else UNDELIMITED
    if blanks and values_by(BLANKS) > values_by(","):
        return BLANKS
    return UNDELIMITED if _is_one_column(sample, lines) else ","


def _is_one_column(sample: Sequence[str], lines: Sequence[str]) -> bool:
    """Whether lines such as "1,25" are one number with a decimal comma, rather than two."""
    pairs = [
        re.fullmatch(r"\s*([-+\u2212]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?\s*", line) for line in sample
    ]
    numbers = [pair for pair in pairs if pair]
    if len(numbers) < max(1, 0.9 * len(sample) - 1):
        return False
    if any(pair[1][1:] == "0" != pair[1][0] and not pair[1].isdigit() for pair in numbers):
        return True
    wholes = [int(pair[1].replace("\u2212", "-")) for pair in numbers]
    if len(wholes) > 2 and wholes == sorted(set(wholes)):
        return False
    if any(re.match(r"0\d", pair[2] or "") for pair in numbers):
        return True
    first = next((i for i, line in enumerate(lines) if is_value(line.strip())), 0)
    above = [line for line in lines[:first] if line.strip()]
    return bool(above) and len(split(above[-1], ",")) == 1


def _find_start(lines: Sequence[str], delimiter: str, numeric: Sequence[int], width: int) -> int:
    """Give the index of the first row of data, which is not always the first row of numbers."""
    start = None
    headed = named = False  # Whether the row before `start` could be, and surely is, the headings.
    rows_since = 0
    for index, line in enumerate(lines):
        cells = split(line, delimiter)
        if (set(cells) <= {"", "-"} and (width > 1 or not cells)) or is_comment(line):
            continue
        own = [cells[column] for column in numeric if column < len(cells)] if numeric else cells
        clean = any(own) and all(is_missing(cell) or is_value(cell) for cell in own)
        values = sum(map(is_value, cells))
        # Right under the headings, a row with a stray word is data all the same.
        stained = len(cells) >= width > 1 and (values > 0 if named else headed and values > 2)
        if (
            start is None
            and not headed
            and _numbers_columns(cells)
            and (not cells[0] or "." in "".join(lines[index + 1 : index + 3]))
        ):
            headed = True
        elif clean or stained:
            start = index if start is None else start
            rows_since += 1
            if rows_since > _LATE_HEADING_ROWS:
                break
        elif not values and len(cells) >= width:
            names = any(names_ecg(cell) or names_ecg(_BRACKETED.sub("", cell)) for cell in cells)
            if start is None or (names and not named) or (not headed and width > 1):
                start, rows_since = None, 0
                headed, named = True, names or (named and any(map(is_unit, cells)))
        elif start is None:
            headed = named = False
    return start or 0


def _holds_values(cells: Sequence[str], heading: str) -> bool:
    """Numbers that cannot be read do not make an ECG column text: that has to be reported."""
    cells = [cell for cell in cells if not is_missing(cell)]
    if names_ecg(heading) and any(re.search(r"\d", cell) for cell in cells):
        return True
    return 2 * sum(map(is_value, cells)) >= len(cells) and bool(cells or heading)


def _numbers_columns(cells: Sequence[str]) -> bool:
    """Whether the row is the 0, 1, 2... that pandas writes over unnamed columns."""
    named = cells[1:] if not cells[0] else cells
    return len(cells) > 1 and list(named) == [str(column) for column in range(len(named))]


def _find_headings(above: Sequence[str], delimiter: str, width: int) -> tuple[list[str], list[str]]:
    """Give the headings and the units in the last lines before the data."""
    rows = []
    for line in [line for line in reversed(above) if re.search(r"\w", line)][:50]:
        text = line.lstrip("#%/ ") if is_comment(line) else line
        cells = _split_heading(text.translate(_NARROW_BRACKETS), delimiter, width)
        if not is_comment(line) or (len(cells) == width and not re.search("[=:{]", line)):
            rows.append(cells if width == 1 or len(cells) > 1 else [])
    if not rows or _numbers_columns(rows[0] or [""]) or is_personal(rows[0]):
        return [], []
    are_units = [is_unit(cell) or bool(_UNIT_LIKE.fullmatch(cell)) for cell in rows[0] if cell]
    if len(rows) > 1 and rows[1] and are_units and 2 * sum(are_units) > len(are_units):
        return [] if is_personal(rows[1]) else rows[1], rows[0]
    return rows[0], []


def _split_heading(line: str, delimiter: str, width: int) -> list[str]:
    if delimiter != BLANKS:
        return split(line, delimiter)
    # Where blanks separate the columns, they may also stand within a heading.
    readings = [re.split(pattern, line.strip()) for pattern in (r"\s+(?![(\[])", r"\s{2,}", "[,;]")]
    readings = [split("\t".join(cells), "\t") for cells in readings]
    return next((cells for cells in [split(line, BLANKS), *readings] if len(cells) == width), [])


def _widen(
    file_name: str, headings: list[str], rows: Sequence[list[str]], delimiter: str
) -> list[str]:
    """Make sense of a heading that is shorter than the rows under it."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    firsts = [int(row[0]) for row in rows if row[0].isdecimal() and len(row[0]) < 19]
    counts_rows = len(firsts) == len(rows) and firsts == sorted(set(firsts))
    has_points = any("." in cell for row in rows for cell in row)
    if (
        len(headings) == width - 1
        and counts_rows
        and (has_points or not re.search("(?i)time|sample|index", headings[0]))
    ):
        return ["", *headings]  # R writes no heading over its row names.
    if delimiter == ",":
        raise InputError(
            f"{file_name} has {len(headings)} headings over rows of {width} cells, such as "
            f"{','.join(rows[0])[:60]!r}; if those are decimal commas, save it with semicolons "
            "between the cells, and otherwise give every column a heading."
        )
    return headings
