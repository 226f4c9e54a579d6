"""Ways to run a warm-up: a function that calls kernels on dummy input, so that they are compiled.

A plain call of a warm-up compiles whatever is missing, and waits for any kernel that another
process is compiling. The functions here let processes share that work, or leave it to others.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, Literal

from ._store import claim_entry, read_entry

WarmUp = Callable[[], object]

_Manner = Literal["plain", "cached", "unclaimed", "ahead"]
_manner: ContextVar[_Manner] = ContextVar("manner", default="plain")
_ahead_name: ContextVar[str] = ContextVar("ahead_name")
_kernel_names: set[str] = set()
_listeners: list[Callable[[str], object]] = []


class _InterruptedError(Exception):
    """Ends a warm-up at a kernel that it is not to run."""


def load_cached(warm_up: WarmUp) -> bool:
    """Compile nothing. Return whether the cache held every kernel that the warm-up calls."""
    return _run(warm_up, "cached")


def compile_unclaimed(warm_up: WarmUp) -> bool:
    """Stop at a kernel that another process is compiling. Return whether there was none."""
    return _run(warm_up, "unclaimed")


def compile_ahead(warm_up: WarmUp, name: str) -> None:
    """Compile only the kernel whose full name ends so, and leave those before it to others.

    They do nothing and return 0. The named kernel is not run, since its input is not prepared.
    """
    token = _ahead_name.set(name)
    try:
        _run(warm_up, "ahead")
    finally:
        _ahead_name.reset(token)


def kernel_names() -> frozenset[str]:
    """Return the full name of every kernel in the modules that have been imported."""
    return frozenset(_kernel_names)


@contextlib.contextmanager
def watching_kernels(listener: Callable[[str], object]) -> Iterator[None]:
    """Tell the listener the full name of each kernel that has been compiled or loaded."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def register(function: Callable[..., Any]) -> None:
    """Add a kernel to `kernel_names`."""
    _kernel_names.add(_full_name(function))


def is_passed_over(function: Callable[..., Any]) -> bool:
    """Return whether a call of this kernel, which is not loaded yet, is to do nothing."""
    return _manner.get() == "ahead" and not _full_name(function).endswith(_ahead_name.get())


@contextlib.contextmanager
def obtaining(function: Callable[..., Any], entry_name: str) -> Iterator[None]:
    """Surround the loading or compiling of a kernel."""
    manner = _manner.get()
    with contextlib.ExitStack() as stack:
        if read_entry(entry_name) is None:
            wait = manner != "unclaimed"
            if manner == "cached" or not stack.enter_context(claim_entry(entry_name, wait=wait)):
                raise _InterruptedError
        # A kernel that this one calls cannot be left out of it.
        stack.callback(_manner.reset, _manner.set("plain"))
        yield
    for listener in _listeners:
        listener(_full_name(function))
    if manner == "ahead":
        raise _InterruptedError


def _run(warm_up: WarmUp, manner: _Manner) -> bool:
    token = _manner.set(manner)
    try:
        warm_up()
    except _InterruptedError:
        return False
    finally:
        _manner.reset(token)
    return True


def _full_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"
