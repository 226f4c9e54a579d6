"""Guessing which source was meant, from the text alone. Nothing is opened or connected to."""

import difflib
import re

from ..declaration import Scheme
from ..driver import FILE
from ._table import SCHEMES

# This passes one wrong or swapped letter in a word of four, such as "mqqt".
_LEAST_LIKENESS = 0.74
_WORD_AND_REST = re.compile(r"([A-Za-z][A-Za-z0-9_-]*)(?:(:/*|//|[ ;/])(.*))?", re.DOTALL)


def typed_schemes() -> dict[str, Scheme]:
    """The schemes that are written before a colon, which a file's is not."""
    return {name: scheme for name, scheme in SCHEMES.items() if name != FILE}


def did_you_mean(text: str, query: str) -> str | None:
    """A question that offers the likely sources, or None if the text resembles none.

    Args:
        text: A source that names no file and no scheme, without its options.
        query: Its options, which the suggestions keep.
    """
    sources = _suggested_for(text.removesuffix(":")) or _with_mended_scheme(text)
    if not sources:
        return None
    if query:
        sources = [f"{source}{'&' if '?' in source else '?'}{query}" for source in sources]
    return f"Did you mean {' or '.join(f'`{source}`' for source in sources)}?"


def _suggested_for(text: str) -> list[str]:
    # Text with an @ may hold a password, which must not be printed.
    guesses = (s.suggest(text) for s in SCHEMES.values() if s.suggest and "@" not in text)
    return [guess for guess in guesses if guess]


def _with_mended_scheme(text: str) -> list[str]:
    if not (match := _WORD_AND_REST.fullmatch(text)):
        return []
    word, separator, rest = match[1], match[2] or "", match[3] or ""
    scheme = _scheme_like(word.lower())
    if separator in (" ", "/"):
        # This may well be a file's path, unless the rest fits the scheme too.
        rests = (rest, f"/{rest}") if scheme else ()
        guesses = (guess for rest in rests for guess in _suggested_for(rest))
        return [guess for guess in guesses if scheme and guess.startswith(f"{scheme.name}:")][:1]
    if scheme is None:
        return _suggested_for(rest) or _suggested_for(f"/{rest}") if separator else []
    if not rest or "@" in rest:
        return [scheme.form]
    slashes = "//" if "://" in scheme.form else "/" * (separator.count("/") % 2)
    return [f"{scheme.name}:{slashes}{rest}"]


def _scheme_like(word: str) -> Scheme | None:
    by_word = {
        name: scheme
        for scheme in typed_schemes().values()
        for name in (scheme.name, *scheme.other_names)
    }
    swapped = [name for name in by_word if sorted(name) == sorted(word)]
    close = swapped or difflib.get_close_matches(word, by_word, 1, _LEAST_LIKENESS)
    return by_word[close[0]] if close else None
