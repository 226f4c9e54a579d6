"""The pipeline, which runs the stages in order."""

from ._beat_pipeline import BeatPipeline
from ._pipeline import Event, Pipeline
from ._warm_up import (
    STAGE_WARM_UPS,
    LiveOnlyPipeline,
    compile_kernels,
    compile_live_kernels,
    compile_longest_live_kernel,
)

__all__ = [
    "STAGE_WARM_UPS",
    "BeatPipeline",
    "Event",
    "LiveOnlyPipeline",
    "Pipeline",
    "compile_kernels",
    "compile_live_kernels",
    "compile_longest_live_kernel",
]
