"""Beat classes, and the episodes that follow from the beats: AF, pauses, rates and bigeminy."""

from ._af_stage import AfStage
from ._class_stage import ClassStage, class_by_timing, compile_class_kernels, compile_timing_kernels
from ._pattern_stage import PatternStage
from ._pause_stage import PauseStage

__all__ = [
    "AfStage",
    "ClassStage",
    "PatternStage",
    "PauseStage",
    "class_by_timing",
    "compile_class_kernels",
    "compile_timing_kernels",
]
