"""The pipeline, which runs the stages in order."""

from ._pipeline import Event, Pipeline, compile_kernels

__all__ = ["Event", "Pipeline", "compile_kernels"]
