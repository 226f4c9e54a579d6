"""Users' text, made fit for formats that give some characters a meaning."""

import unicodedata


def text_cell(text: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky else text


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def as_compared(name: str) -> str:
    """A name as the file systems of Windows and macOS compare it."""
    return unicodedata.normalize("NFC", name).casefold().rstrip(". ")
