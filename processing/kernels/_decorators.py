"""How per-sample loops are compiled, and how they hold their state.

State lives in NumPy records. A kernel takes one of them at no cost, where a dozen separate
arrays would each be checked and reference-counted on every call.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ._numba import make_helper, make_kernel

Record = Any
"""One element of a structured array; its dtype lists the fields."""

Records = Any
"""A structured array, usually with one element per lead."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    return cast(_Function, make_kernel(function))


def interpreted(function: _Function) -> _Function:
    """Return a kernel without helpers as plain Python, which is slow but needs no compiling."""
    return getattr(function, "py_func", function)


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that is cached as a part of them."""
    return cast(_Function, make_helper(function))
