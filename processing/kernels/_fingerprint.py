"""A digest of everything that Numba reads when it compiles a function.

Numba builds a kernel's helpers and constants into its machine code, whichever file they come from.
The digest therefore follows every global name that the code uses. It is taken from the code and
the values that this process has loaded, so that a file which is replaced while the process runs
cannot label old code as new. Paths, line numbers and file times play no part in it.
"""

import dis
import hashlib
import sys
from collections.abc import Callable, Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Numba has its own code for what these offer, so its version stands for their contents.
_KNOWN_TO_NUMBA = frozenset({"numba", "numpy", *sys.stdlib_module_names})


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a hexadecimal digest of a function, its helpers and its constants."""
    return hashlib.sha256("\0".join(_describe(function, set())).encode()).hexdigest()


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, ModuleType):
        yield value.__name__
    elif hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe(value.py_func, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if id(value) not in seen and _is_ours(value.__module__):
            seen.add(id(value))
            yield from _describe(_parts_of(value), seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype!r} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, EnumMeta):
        yield repr(list(value))
    elif callable(value) and hasattr(value, "__name__"):
        yield f"{value.__name__} {getattr(value, '_fields', '')}"
    else:
        yield repr(value)


def _parts_of(function: FunctionType) -> tuple[Any, ...]:
    """Return a function's code, and the values that it takes from outside."""
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    for code in _with_inner(function.__code__):
        loaded = None
        for instruction in dis.get_instructions(code):
            if instruction.opname == "LOAD_GLOBAL":
                loaded = function.__globals__.get(instruction.argval)
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and _is_our_module(loaded):
                loaded = getattr(loaded, instruction.argval, None)
            elif instruction.opname != "EXTENDED_ARG":
                loaded = None
            if loaded is not None:
                values.append(loaded)
    return (function.__code__, function.__defaults__, *values)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _is_our_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and _is_ours(value.__name__)


def _is_ours(module_name: str | None) -> bool:
    return (module_name or "").partition(".")[0] not in _KNOWN_TO_NUMBA
