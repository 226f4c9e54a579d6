"""How loops are compiled with Numba, and kept between runs."""

from ._decorators import Record, Records, helper, kernel
from ._store import cache_folder

__all__ = ["Record", "Records", "cache_folder", "helper", "kernel"]
