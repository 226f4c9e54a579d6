"""Who goes first when a ward keeps every core busy."""

import contextlib
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_NICENESS = 12

_Made = TypeVar("_Made")


def lower_priority() -> None:
    """Let this process, or on Linux this thread, wait for those that a live beat passes through."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.nice(_NICENESS)


def make_with_low_priority_threads(make: Callable[[], _Made]) -> _Made:
    """Call `make` so that the threads which it starts have a low priority. Only Linux can."""
    if sys.platform != "linux":
        return make()
    # A thread hands its priority down, and cannot get it back.
    with ThreadPoolExecutor(1, initializer=lower_priority) as pool:
        return pool.submit(make).result()
