"""Files that hold beats and no samples: RR lists, beat times, Polar's files, WFDB annotations."""

from ._annotations import (
    ANNOTATORS,
    WFDB_ANNOTATIONS,
    NoBeatsError,
    check_annotation_size,
    read_annotations,
)
from ._beat_signal import BeatSignal, check_beat_count
from ._list_columns import ListColumn
from ._list_layout import ListLayout, find_list
from ._polar_hrm import POLAR_HRM
from ._series import list_signal

__all__ = [
    "ANNOTATORS",
    "POLAR_HRM",
    "WFDB_ANNOTATIONS",
    "BeatSignal",
    "ListColumn",
    "ListLayout",
    "NoBeatsError",
    "check_annotation_size",
    "check_beat_count",
    "find_list",
    "list_signal",
    "read_annotations",
]
