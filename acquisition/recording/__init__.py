"""Recordings: XDF files that survive a crash, and reading them back."""

from ._batch import is_exact_fused
from ._reader import Recording, is_recording, open_recording
from ._recorder import Recorder
from ._xdf import (
    BOUNDARY,
    CAN_DROP_SAMPLES,
    MAGIC,
    DamageError,
    Tag,
    XdfChunk,
    read_chunk,
    seek_boundary,
)

__all__ = [
    "BOUNDARY",
    "CAN_DROP_SAMPLES",
    "MAGIC",
    "DamageError",
    "Recorder",
    "Recording",
    "Tag",
    "XdfChunk",
    "is_exact_fused",
    "is_recording",
    "open_recording",
    "read_chunk",
    "seek_boundary",
]
