"""Starting child processes, and those among them that compile the kernels."""

from ._build import BuildProgress, KernelBuild, build_kernels
from ._spawn import STOP_SIGNALS, start_child, usable_cores

__all__ = [
    "STOP_SIGNALS",
    "BuildProgress",
    "KernelBuild",
    "build_kernels",
    "start_child",
    "usable_cores",
]
