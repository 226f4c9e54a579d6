"""Text with a whole channel on each line, turned into a table with a column for each."""

import itertools
import re
from collections.abc import Generator, Iterator
from pathlib import Path

from ....processing.basics import InputError
from ...channels import check_channel_count
from .._file_limits import MAX_LINE_CHARACTERS, MAX_TRANSPOSED_CHARACTERS
from ._cells import PADDING, is_comment, is_missing, is_value
from ._lines import Lines, TextSource, file_encoding, read_text_pieces
from ._privacy import is_personal

# A line with fewer cells than this, beside much longer ones, is a title or a statement.
_LEAST_CELLS = 50
_BATCH_CELLS = 2**17
_PIECE_CHARACTERS = 2**12


def transposed_source(path: Path) -> TextSource:
    """The text is loaded whole. A first cell that is not a number names its line."""
    pieces, size = [], 0
    for piece, _, is_damaged in read_text_pieces(path, file_encoding(path)):
        pieces.append(piece)
        if is_damaged:
            raise InputError(f"{path.name} is cut or damaged; restore it from a copy.")
        if (size := size + len(piece)) > MAX_TRANSPOSED_CHARACTERS:
            raise InputError(
                f"{path.name} is over {MAX_TRANSPOSED_CHARACTERS:,} characters long, the most that "
                "is loaded whole; save it with one sample on each line."
            )
    whole = "".join(pieces)
    del pieces
    above, channels = [], []
    for count, line in enumerate(re.finditer(r"[^\n]+", whole)):
        check_channel_count(path.name, count // 2)
        text = line[0].strip().strip("[]")
        start = text[:MAX_LINE_CHARACTERS]
        delimiter = next((mark for mark in ";\t|, " if start.count(mark) >= _LEAST_CELLS), None)
        # A spreadsheet pads a title with delimiters.
        is_title = len(text.rstrip(f"{delimiter} ").split(delimiter, _LEAST_CELLS)) < _LEAST_CELLS
        if delimiter and not is_title and not is_comment(text):
            channels.append((text, delimiter))
        elif not channels:
            above.append(start.rstrip(",;\t"))
    if not channels:
        raise InputError(f"{path.name} has no rows of numbers; check that it is the right file.")
    check_channel_count(path.name, len(channels))
    firsts = [next(_cells(*channel), "") for channel in channels]
    names = ["" if is_value(first) or is_missing(first) else first[:80] for first in firsts]
    if any(names) and not any(firsts[:1]):
        # pandas writes an empty corner, and then the number or the time of each sample.
        names[0] = "index"
    headings = "\t".join(
        name if name and not is_personal([name]) else f"line {number}"
        for number, name in enumerate(names, 1)
    )

    def read() -> Generator[Lines, None, None]:
        columns = [
            itertools.islice(_cells(*channel), bool(name), None)
            for channel, name in zip(channels, names, strict=True)
        ]
        rows = map("\t".join, itertools.zip_longest(*columns, fillvalue=""))
        step, number, done = max(_LEAST_CELLS, _BATCH_CELLS // len(columns)), 1, 0
        texts = [*above, headings, *itertools.islice(rows, step)]
        while texts:
            following = list(itertools.islice(rows, step))
            done += sum(map(len, texts)) + len(texts)
            share = min(done / size, 0.999) if following else 1.0
            yield Lines(range(number, number + len(texts)), texts, share=share)
            number, texts = number + len(texts), following

    return TextSource(path.name, read, "\t")


def _cells(line: str, delimiter: str) -> Iterator[str]:
    # With commas between them, cells with a decimal comma are in quotes.
    if delimiter == "," and re.search(r'"-?\d+,\d+"', line[:_PIECE_CHARACTERS]):
        line = re.sub(r'"(-?\d+),(\d+)"', r"\1.\2", line)
    start = 0
    while start < len(line):
        stop = line.find(delimiter, start + _PIECE_CHARACTERS)
        stop = len(line) if stop < 0 else stop
        cells = line[start:stop].split(delimiter.strip(" ") or None)
        yield from (cell.strip(PADDING)[:80].replace("\t", " ") for cell in cells)
        start = stop + 1
