"""Users' text for the headers and annotations that hold only ASCII."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from anyascii import anyascii

from ..plaintext import one_line

# Outside a Greek word, a mu is the prefix micro. Spelt as m, it would turn 5 µg into 5 mg.
_MICRO = re.compile("(?<![\u0370-\u03ff])[\u00b5\u03bc](?![\u0370-\u03ff])")
# Without a space between them, one and a half would read as 11/2.
_BEFORE_A_FRACTION = re.compile("(?<=[0-9])(?=[\u00bc-\u00be\u2150-\u215e])")


def ascii_line(text: str) -> str:
    """Drop accents, and spell other scripts in Latin letters."""
    letters = _BEFORE_A_FRACTION.sub(" ", _MICRO.sub("u", one_line(text)))
    return "".join(map(_spelt, unicodedata.normalize("NFC", letters))).strip()


def ascii_labels(names: Sequence[str], width: int) -> list[str]:
    """Names that are still distinct after being cut to `width` ASCII characters."""
    labels = [ascii_line(name)[:width].strip() for name in names]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{number} {label}"[:width].strip() for number, label in enumerate(labels, 1)]


def note_on_changes(what: str, texts: Iterable[tuple[str, str]]) -> list[str]:
    """A note if any text was not written as given. `texts` holds pairs of the two."""
    changed = [(given, written) for given, written in texts if one_line(given).strip() != written]
    if not changed:
        return []
    given, written = changed[0]
    return [
        f"This format holds only short ASCII text, so {len(changed)} {what} changed, such as "
        f"{given[:60]!r} to {written[:60]!r}. The csv export keeps the text whole."
    ]


def _spelt(letter: str) -> str:
    return anyascii(letter) or ("" if unicodedata.category(letter).startswith("M") else "?")
