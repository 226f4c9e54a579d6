"""The lines of a text file of any length, a batch at a time."""

import itertools
import re
from collections.abc import Generator
from pathlib import Path
from typing import NamedTuple

from ....processing.basics import InputError
from ...plaintext import detect_encoding, read_head
from .._file_format import UnknownFormatError
from .._file_limits import MAX_LINE_CHARACTERS

BATCH_CHARACTERS = 2**20
_MAX_WRAPPED_LINES = 5


class Lines(NamedTuple):
    """Consecutive lines without their ends. The first has the number `first`, counting from 1.

    Attributes:
        unended: The file stops in the last of them, without a line end.
    """

    first: int
    texts: list[str]
    unended: bool = False


def read_lines(path: Path) -> Generator[Lines, None, None]:
    encoding = detect_encoding(read_head(path, BATCH_CHARACTERS))
    number, rest = 1, ""
    with path.open(encoding=encoding, errors="replace") as file:
        following = file.read(BATCH_CHARACTERS)
        while following:
            text, following = rest + following, file.read(BATCH_CHARACTERS)
            if "\0" in text:
                # A logger that loses power leaves blocks of zeros.
                text = re.sub("\0+", "\ufffd", text)
            texts = text.replace("\ufeff", "").replace("\x1a", "").split("\n")
            if number == 1:
                _check_is_text(path, text[:4096])
            if max(map(len, texts)) > MAX_LINE_CHARACTERS:
                long = next(i for i, line in enumerate(texts) if len(line) > MAX_LINE_CHARACTERS)
                raise InputError(
                    f"Line {number + long} of {path.name} is over {MAX_LINE_CHARACTERS:,} "
                    "characters long; save it with one sample on each line."
                )
            unended = not following and bool(texts[-1])
            rest = "" if unended else texts.pop()
            if '"' in text:
                _join_wrapped_cells(texts)
            yield Lines(number, texts, unended)
            number += len(texts)


def _join_wrapped_cells(texts: list[str]) -> None:
    """Mend quoted cells that hold line ends. Comments take their place, to keep the numbering."""
    unpaired = [index for index, text in enumerate(texts) if text.count('"') % 2]
    done = -1
    for first, last in itertools.pairwise(unpaired):
        if (
            done < first >= last - _MAX_WRAPPED_LINES
            and re.search(r'(^|[,;\t])"[^"]*$', texts[first])
            and re.match(r'([^"]|"")*"([,;\t]|$)', texts[last])
            and len(joined := " ".join(texts[first : last + 1])) <= MAX_LINE_CHARACTERS
        ):
            texts[first : last + 1] = [joined] + ["#"] * (last - first)
            done = last


def is_text(_: Path, head: bytes) -> bool:
    """Whether a file begins with lines of text."""
    text = head.decode(detect_encoding(head), errors="replace")
    return not _is_binary(text) and "\0" not in text and len(text.splitlines()) > 2


def _is_binary(head: str) -> bool:
    return len(re.findall("[\x01-\x08\x0e-\x19\x1b-\x1f\ufffd]", head)) > max(2, len(head) / 50)


def _check_is_text(path: Path, head: str) -> None:
    if _is_binary(head):
        is_samples = path.suffix.lower() == ".dat"
        hint = "put its .hea file beside it" if is_samples else "export the ECG in another format"
        raise UnknownFormatError(f"{path.name} is not text, and its format is unknown; {hint}.")
