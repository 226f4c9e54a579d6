"""Users' text, made fit for formats that give some characters a meaning."""

import unicodedata
from collections.abc import Sequence


def text_cell(text: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky else text


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def ascii_line(text: str) -> str:
    """Drop accents, and put `?` for any other character outside ASCII."""
    letters = unicodedata.normalize("NFKD", one_line(text))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return bare.encode("ascii", "replace").decode("ascii").strip()


def ascii_labels(names: Sequence[str], width: int) -> list[str]:
    """Names that are still distinct after being cut to `width` ASCII characters."""
    labels = [ascii_line(name)[:width].strip() for name in names]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{number} {label}"[:width].strip() for number, label in enumerate(labels, 1)]
