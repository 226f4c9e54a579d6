"""The lines of a text file of any length, a batch at a time."""

import io
import itertools
import re
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ....processing.basics import InputError
from ...plaintext import detect_encoding, is_guess
from .._file_format import UnknownFormatError
from .._file_limits import MAX_LINE_CHARACTERS
from .._gzip import GZIP_DAMAGE, open_unpacked, share_read

BATCH_CHARACTERS = 2**20
_MAX_WRAPPED_LINES = 5


class TooWideError(InputError):
    """The lines are too long for rows of a table, so each may be a whole channel.

    Attributes:
        reason: Why they are, in words that can follow "because".
    """

    def __init__(self, file_name: str, reason: str) -> None:
        super().__init__(f"In {file_name}, {reason}; save it with one sample on each line.")
        self.reason = reason


class Lines(NamedTuple):
    """Lines without their ends.

    Attributes:
        numbers: The number of each in its file, counting from 1.
        unended: The file stops in the last of them, without a line end.
        share: How much of the file has been read with these.
        notes: What the user should know about them.
    """

    numbers: Sequence[int]
    texts: list[str]
    unended: bool = False
    share: float = 1.0
    notes: tuple[str, ...] = ()

    def part(self, start: int, stop: int | None = None) -> "Lines":
        span = slice(start, stop)
        unended = self.unended and stop is None and start < len(self.texts)
        return self._replace(numbers=self.numbers[span], texts=self.texts[span], unended=unended)


@dataclass(frozen=True)
class TextSource:
    """Lines that hold a table: those of a file, or ones made from a sheet or from other lines.

    Attributes:
        read: Gives the lines from the first on, at each call.
        delimiter: What separates the cells, if that is known.
    """

    name: str
    read: Callable[[], Generator[Lines, None, None]]
    delimiter: str | None = None

    def head(self) -> Lines:
        batches = self.read()
        try:
            return next(batches, Lines([], []))
        finally:
            batches.close()


def file_source(path: Path) -> TextSource:
    return TextSource(path.name, lambda: read_lines(path))


def file_encoding(path: Path) -> str:
    with open_unpacked(path) as file:
        return detect_encoding(io.BufferedReader(_UpToDamage(file)).read(BATCH_CHARACTERS))


def read_text_pieces(path: Path, encoding: str) -> Generator[tuple[str, float, bool], None, None]:
    """Give a file's text in pieces, each with the share read and whether unpacking then failed."""
    with open_unpacked(path) as file:
        content = _UpToDamage(file)
        decoded = io.TextIOWrapper(io.BufferedReader(content), encoding, errors="replace")
        following = decoded.read(BATCH_CHARACTERS)
        _check_is_text(path, re.sub("\0+", "\ufffd", following)[:4096])
        while following:
            share = min(share_read(file, path), 0.999)
            text, following = following, decoded.read(BATCH_CHARACTERS)
            if "\0" in text:
                # A logger that loses power leaves blocks of zeros.
                text = re.sub("\0+", "\ufffd", text)
            text = text.replace("\ufeff", "").replace("\x1a", "")
            yield text, share if following else 1.0, content.is_damaged and not following


def read_lines(path: Path) -> Generator[Lines, None, None]:
    number, rest, encoding = 1, "", file_encoding(path)
    notes = [
        f"The text is not Unicode, and seems to be in the code page {encoding}; if names or "
        "markers look wrong, save it as UTF-8."
    ] * is_guess(encoding)
    for piece, share, is_damaged in read_text_pieces(path, encoding):
        text = rest + piece
        texts = text.split("\n")
        if max(map(len, texts)) > MAX_LINE_CHARACTERS:
            long = next(i for i, line in enumerate(texts) if len(line) > MAX_LINE_CHARACTERS)
            raise TooWideError(
                path.name, f"line {number + long} is over {MAX_LINE_CHARACTERS:,} characters long"
            )
        unended = share == 1 and bool(texts[-1]) and not is_damaged
        rest = "" if unended else texts.pop()
        if '"' in text:
            _join_wrapped_cells(texts)
        numbers = range(number, number + len(texts))
        number += len(texts)
        if is_damaged:
            notes.append(f"The compression is cut or damaged; {number - 1:,} lines of it are read.")
        yield Lines(numbers, texts, unended, share, tuple(notes))
        notes = []


class _UpToDamage(io.RawIOBase):
    """The bytes of a file, which end where its compression fails."""

    def __init__(self, file: BinaryIO) -> None:
        self._file: Any = file
        self.is_damaged = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        try:
            data = b"" if self.is_damaged else self._file.read1(len(buffer))
        except GZIP_DAMAGE:
            data, self.is_damaged = b"", True
        buffer[: len(data)] = data
        return len(data)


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


def decode_head(head: bytes) -> str:
    return head.decode(detect_encoding(head), errors="replace").lstrip("\ufeff")


def is_text(head: bytes) -> bool:
    """Whether a file that begins with these bytes is text."""
    text = decode_head(head)
    return not _is_binary(text) and "\0" not in text and len(text.splitlines()) > 2


def _is_binary(head: str) -> bool:
    return len(re.findall("[\x01-\x08\x0e-\x19\x1b-\x1f\ufffd]", head)) > max(2, len(head) / 50)


def _check_is_text(path: Path, head: str) -> None:
    if _is_binary(head):
        is_samples = path.suffix.lower() == ".dat"
        hint = "put its .hea file beside it" if is_samples else "export the ECG in another format"
        raise UnknownFormatError(f"{path.name} is not text, and its format is unknown; {hint}.")
