"""How loops are compiled with Numba."""

from ._decorators import Record, Records, helper, kernel

__all__ = ["Record", "Records", "helper", "kernel"]
