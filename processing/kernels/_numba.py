"""All that Leadwise uses of Numba's private members.

`pyproject.toml` caps Numba at the newest release that the tests of this file have passed with.
"""

import hashlib
import itertools
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize, sigutils, types
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ._fingerprint import fingerprint
from ._store import read_entry, write_entry
from ._warm_up import is_passed_over, obtaining, register

_SETTINGS_THAT_CHANGE_CODE = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# A change here may change the machine code of every kernel.
_THIS_FILE = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()

# Numba tells the variants of a function apart by a counter in their symbols. Kernels that were
# compiled by different processes meet in one, so each process counts from a number of its own.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def make_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function as one that is compiled, or loaded, when it is first called."""
    if config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
        return function
    register(function)
    return _KernelDispatcher(function)


def make_helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function as one that is compiled into the kernels that call it."""
    if config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
        return function
    return _HelperDispatcher(function)


class _KernelDispatcher(CPUDispatcher):
    """Compiles a kernel only if the store lacks it and no other process is compiling it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"nogil": True})
        self._cache = _KernelCache(self)

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        if is_passed_over(self.py_func):
            return lambda *_: 0
        return cast(Any, super())._compile_for_args(*args, **kws)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock:
            if tuple(sigutils.normalize_signature(sig)[0]) in self.overloads:
                return super().compile(sig)
            with obtaining(self.py_func, self._cache.entry_name(sig)):
                return super().compile(sig)


class _KernelCache(NullCache):
    """Takes the place of Numba's cache, which notices a change only in the kernel's own file."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._source: str | None = None

    def entry_name(self, sig: Any) -> str:
        # Not before the first call: a helper may be defined below its kernel.
        self._source = self._source or fingerprint(self._dispatcher)
        inputs = (
            (self._source, _THIS_FILE),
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
        # A helper needs its Python environment to print. Loading an entry sets it in the same way.
        for environment in cres._find_referenced_environments():
            cres.library.codegen.set_env(environment.env_name, environment)
        # Such code holds addresses, of a large constant array for one, that die with the process.
        if not cres.library.has_dynamic_globals:
            write_entry(self.entry_name(sig), serialize.dumps(cres._reduce()))


class _HelperDispatcher(CPUDispatcher):
    """Takes a helper as far as LLVM's intermediate code, which its kernel then takes further.

    Numba would optimise each helper and make machine code of it, and do so again within every
    function above it, which adds half to the time of compiling.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        # Without reference counting, passing an array costs nothing; nor can a helper make one.
        options = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
        super().__init__(function, targetoptions=options, pipeline_class=_HelperCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the helper once more for each constant that it is called with.
        numbers = (types.IntegerLiteral, types.BooleanLiteral)
        args = [types.unliteral(arg) if isinstance(arg, numbers) else arg for arg in args]
        return super().get_call_template(args, kws)

    def add_overload(self, cres: Any) -> None:
        # Callers look a function up by its entry point, so any object of its own will do.
        cres = cres._replace(entry_point=object())
        self.targetctx.insert_user_function(cres.entry_point, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} is a helper, which only a kernel can call.")


class _HelperCompiler(Compiler):
    def define_pipelines(self) -> Any:
        state: Any = self.state
        state.flags.no_compile = True
        state.library = _HelperLibrary(state.targetctx.codegen(), "helper")
        return super().define_pipelines()


class _HelperLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
