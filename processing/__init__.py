"""Samples in, events out. Nothing here does I/O, reads a clock or starts a thread."""

from ._errors import InputError
from ._pipeline import Pipeline
from ._settings import PipelineSettings

__all__ = ["InputError", "Pipeline", "PipelineSettings"]
