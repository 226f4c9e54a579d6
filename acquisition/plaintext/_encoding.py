"""Text as people save it: any Unicode form or a Windows code page, and any line end."""

import codecs
from pathlib import Path

from ...processing.basics import InputError
from ._code_pages import guess_code_page, own_code_page

MAX_SMALL_FILE_BYTES = 4 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """Name the encoding of the text that begins with these bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: mostly ASCII, so every other byte is zero.
    even_zeros, odd_zeros = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if abs(even_zeros - odd_zeros) > len(head[:4096]) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    # A stray byte does not turn UTF-8 into a code page, whose letters are rarely valid UTF-8.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    invalid = text.count("\ufffd") - head.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid < (invalid if invalid <= 2 else 10 * invalid):
        return guess_code_page(head)
    return "utf-8"


def decode_field(raw: bytes) -> str:
    """Decode a name or a unit from a binary format that does not declare its encoding."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode(own_code_page(), errors="replace")


def read_text(path: str | Path) -> str:
    """Read a small text file whole, with every line end as a line feed."""
    raw = read_head(Path(path), MAX_SMALL_FILE_BYTES + 1)
    if len(raw) > MAX_SMALL_FILE_BYTES:
        raise InputError(
            f"{path} is over {MAX_SMALL_FILE_BYTES // 2**20} MB, too large for a file of its "
            "kind; check that it is the right file."
        )
    text = raw.decode(detect_encoding(raw + b"\n"), errors="replace")
    # Some tools add a second byte-order mark, and DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_head(path: Path, size: int) -> bytes:
    """Read the first bytes of a file, or say why it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}; check the path.") from error
