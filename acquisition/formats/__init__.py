"""Readers for the files that users have."""

from ._formats import format_names
from ._open_file import open_file
from ._own_annotations import (
    BEAT_ANNOTATION,
    CLASS_PREFIX,
    GAP_ANNOTATION,
    RHYTHM_PREFIX,
    marker_annotation,
)

__all__ = [
    "BEAT_ANNOTATION",
    "CLASS_PREFIX",
    "GAP_ANNOTATION",
    "RHYTHM_PREFIX",
    "format_names",
    "marker_annotation",
    "open_file",
]
