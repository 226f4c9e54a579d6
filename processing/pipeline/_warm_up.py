"""Calls on dummy input that compile the pipeline's kernels, or load them, before they are due."""

import numpy as np

from .. import repolarisation
from ..basics import PipelineSettings
from ..hrv import compile_hrv_kernels
from ..kernels import WarmUp, compile_ahead
from ..rhythm import compile_class_kernels, compile_timing_kernels
from ..stages import Stage
from ._pipeline import Pipeline

_RATE_HZ = 250
_DURATION_S = 12

STAGE_WARM_UPS: tuple[WarmUp, ...] = (
    compile_class_kernels,
    compile_timing_kernels,
    compile_hrv_kernels,
)
"""One for each stage with kernels that a few seconds of regular beats do not reach.

Each can run in a process of its own, so a stage that is slow to compile belongs here too.
"""


class LiveOnlyPipeline(Pipeline):
    """A pipeline without its stages, which gives live beats and markers and nothing else."""

    def _make_stages(self, calibrated: bool) -> list[Stage]:
        return []


def compile_live_kernels() -> None:
    """Compile or load all that a `LiveOnlyPipeline` will run."""
    LiveOnlyPipeline(_RATE_HZ, ["II"]).push(np.zeros(_RATE_HZ))


def compile_longest_live_kernel() -> None:
    """Compile the live pass's decisions alone, while another process compiles its filters."""
    compile_ahead(compile_live_kernels, "._live._decide")


def compile_kernels(settings: PipelineSettings | None = None) -> None:
    """Compile or load all that a pipeline will run, so that no beat waits."""
    from_beat_s = np.arange(_DURATION_S * _RATE_HZ) / _RATE_HZ % 0.8 - 0.4
    pipeline = Pipeline(_RATE_HZ, ["II"], settings)
    pipeline.push(np.exp(-((from_beat_s / 0.015) ** 2)))
    pipeline.flush()
    for warm_up in STAGE_WARM_UPS:
        warm_up()
    if pipeline.settings.repolarisation:
        repolarisation.compile_repolarisation_kernels()
