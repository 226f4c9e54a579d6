"""How damage in a file reaches the user: as one error, or as a few warnings."""

import logging
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from ...processing.basics import InputError

_NOTES_PER_KIND = 3


def one_line(error: BaseException) -> str:
    """A library's error, short enough to quote in one of ours."""
    return " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__


def out_of_memory(file_name: str) -> InputError:
    return InputError(
        f"Memory ran out while {file_name} was being read; close other programs, or export it as "
        "EDF or text, which are read in pieces."
    )


def _is_lack_of_memory(error: BaseException) -> bool:
    """The loader of libraries, zlib and HDF5 each say so in their own words."""
    words = r"(?i)cannot allocate memory|failed to map segment|memory allocation failed|Error -4 "
    return any(
        isinstance(cause, MemoryError) or re.search(words, str(cause))
        for cause in (error, error.__cause__ or error.__context__)
    )


@contextmanager
def parsing(file_name: str, library: str) -> Iterator[None]:
    """Run a library on a file that may be damaged, without its own warnings and tracebacks."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    # On bad bytes these parsers raise anything, from `struct.error` to `UnboundLocalError`.
    except Exception as error:
        if _is_lack_of_memory(error):
            raise out_of_memory(file_name) from error
        if isinstance(error, ImportError):
            raise InputError(
                f"Reading {file_name} needs {library}, which cannot be loaded "
                f"({one_line(error)}); install it again."
            ) from error
        raise InputError(
            f"{file_name} is cut or damaged ({library}: {one_line(error)}); restore it from a "
            "copy, or export it again."
        ) from error
    finally:
        logger.setLevel(level)


class Warnings:
    """The first few warnings of each kind, and a count of the rest."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._waiting: list[str] = []

    def add(self, kind: str, note: str) -> None:
        """`kind` is a plural, such as "unreadable values"."""
        self._counts[kind] += 1
        if self._counts[kind] <= _NOTES_PER_KIND:
            self._waiting.append(note)

    def take(self) -> tuple[str, ...]:
        notes, self._waiting = tuple(self._waiting), []
        return notes

    def finish(self) -> tuple[str, ...]:
        return self.take() + tuple(
            f"In all, the file has {count:,} {kind}."
            for kind, count in self._counts.items()
            if count > _NOTES_PER_KIND
        )
