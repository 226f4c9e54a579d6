"""How loops are compiled with Numba, and kept between runs."""

from ._decorators import Record, Records, helper, interpreted, kernel
from ._store import cache_folder
from ._warm_up import (
    WarmUp,
    compile_ahead,
    compile_unclaimed,
    kernel_names,
    load_cached,
    watching_kernels,
)

__all__ = [
    "Record",
    "Records",
    "WarmUp",
    "cache_folder",
    "compile_ahead",
    "compile_unclaimed",
    "helper",
    "interpreted",
    "kernel",
    "kernel_names",
    "load_cached",
    "watching_kernels",
]
