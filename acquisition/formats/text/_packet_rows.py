"""A table with a packet on each row: a stamp, and then consecutive samples of one channel."""

import re
from collections.abc import Generator

import numpy as np

from ...channels import names_ecg
from ..stamps import rises
from ._cells import is_comment, is_value, number, split
from ._lines import Lines, TextSource
from ._table_head import TableHead

_LEAST_SAMPLES = 4
_INSPECTED_CELLS = 20_000


def unpacked_rows(source: TextSource, head: TableHead) -> TextSource | None:
    """Give a table with a row for each sample, if the rows are packets. Stamps are repeated."""
    layout = head.layout
    if layout.width < _LEAST_SAMPLES:
        return None
    texts = head.lines.texts[: max(20, _INSPECTED_CELLS // layout.width)]
    rows = [split(text, layout.delimiter) for text in texts]
    values = np.array([list(map(number, row)) for row in rows if len(row) == layout.width], float)
    if len(values) < 10:
        return None
    # Stamps and counters come first.
    is_time = [head.holds_clock_times(i) or rises(values[:, i]) for i in range(3)]
    first = max((index + 1 for index in range(3) if is_time[index]), default=0)
    if layout.width - first < _LEAST_SAMPLES or not _run_along_rows(values[:, first:]):
        return None
    # The samples are headed "ecg1", "ecg2" and so on, if at all.
    stem = re.sub(r"[\W\d_]+$", "", head.about.names[first])
    unit = head.about.units[first]
    name = (stem if names_ecg(stem) else "samples") + (f" ({unit})" if unit else "")
    stamp = [first - 1] if first else []
    headings = "\t".join([*(layout.headings[index] or "time" for index in stamp), name])

    def read() -> Generator[Lines, None, None]:
        above = [headings]
        for lines in source.read():
            numbers, texts = [0] * len(above), above
            for line_number, text in zip(lines.numbers, lines.texts, strict=True):
                cells = split(text, layout.delimiter)
                is_row = cells[first:] and is_value(cells[first]) and not is_comment(text)
                if is_row and line_number >= head.lines.numbers[0]:
                    before = "".join(f"{cells[index]}\t" for index in stamp)
                    texts += [before + cell for cell in cells[first:]]
                    numbers += [line_number] * (len(cells) - first)
            yield lines._replace(numbers=numbers, texts=texts)
            above = []

    return TextSource(source.name, read, "\t")


def _run_along_rows(values: np.ndarray) -> bool:
    """Whether each row goes on where the last one ended, while its columns are no signals."""
    values = values[(np.abs(values) < 1e30).all(axis=1)]
    if len(values) < 10:
        return False
    along = np.mean(np.abs(np.diff(values, axis=1)))
    down = np.mean(np.abs(np.diff(values, axis=0)))
    wrapped = np.mean(np.abs(values[1:, 0] - values[:-1, -1]))
    return bool(down > 1.5 * along and down > 1.5 * wrapped)
