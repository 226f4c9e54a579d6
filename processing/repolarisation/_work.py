"""Work that can be done a little at a time, so that a live beat never waits for much of it."""

from collections.abc import Generator
from typing import TypeVar

_Result = TypeVar("_Result")

Work = Generator[None, None, _Result]
"""Yields between its pieces, and returns its result."""


def finish(work: Work[_Result]) -> _Result:
    """Do at once what could have been spread over time."""
    while True:
        try:
            next(work)
        except StopIteration as finished:
            return finished.value
