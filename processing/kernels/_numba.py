"""All that Leadwise uses of Numba's private members.

`pyproject.toml` caps Numba at the newest release that the tests of this file have passed with.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ._fingerprint import fingerprint
from ._store import claim_entry, read_entry, write_entry

_SETTINGS_THAT_CHANGE_CODE = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def make_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function as one that is compiled, or loaded, when it is first called."""
    if config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
        return function
    return _KernelDispatcher(function)


def make_helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function as one that is compiled into the kernels that call it."""
    # Without reference counting, passing an array costs nothing; nor can a helper make one.
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    return numba.jit(**options)(function)


class _KernelDispatcher(CPUDispatcher):
    """Compiles a kernel only if the store lacks it and no other process is compiling it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"nogil": True})
        self._cache = _KernelCache(self)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock:
            if tuple(sigutils.normalize_signature(sig)[0]) in self.overloads:
                return super().compile(sig)
            name = self._cache.entry_name(sig)
            if read_entry(name) is not None:
                return super().compile(sig)
            with claim_entry(name):
                return super().compile(sig)


class _KernelCache(NullCache):
    """Takes the place of Numba's cache, which notices a change only in the kernel's own file."""

    def __init__(self, dispatcher: CPUDispatcher) -> None:
        self._dispatcher = dispatcher
        self._source: str | None = None

    def entry_name(self, sig: Any) -> str:
        # Not before the first call: a helper may be defined below its kernel.
        self._source = self._source or fingerprint(self._dispatcher)
        inputs = (
            self._source,
            [str(argument) for argument in sigutils.normalize_signature(sig)[0]],
            self._dispatcher.targetctx.codegen().magic_tuple(),  # The processor.
            (sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
            (numba.__version__, llvmlite.__version__, np.__version__),
            [repr(getattr(config, name)) for name in _SETTINGS_THAT_CHANGE_CODE],
        )
        function = self._dispatcher.py_func
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]
        return f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{digest}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        payload = read_entry(self.entry_name(sig))
        if payload is None:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        # Such code holds addresses, of a large constant array for one, that die with the process.
        if not cres.library.has_dynamic_globals:
            write_entry(self.entry_name(sig), serialize.dumps(cres._reduce()))
