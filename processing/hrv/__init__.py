"""Interval labels and heart rate variability."""

from ._hrv_stage import HrvStage, compile_hrv_kernels
from ._label_table import (
    BEAT_KIND,
    LABEL,
    LABELS,
    LOOKAHEAD_S,
    MEASURED_COLUMNS,
    NOISE,
    NORMAL,
    RR_MS,
    TIME_S,
)
from ._measure import measure_hrv, rr_spectrum
from ._nonlinear import entropies
from ._series import beat_row, checked_intervals, labelled_table, table_from_intervals
from ._spectrum import table_spectrum
from ._time_domain import time_domain
from ._window import LEAST_BEATS, measure_window

__all__ = [
    "BEAT_KIND",
    "LABEL",
    "LABELS",
    "LEAST_BEATS",
    "LOOKAHEAD_S",
    "MEASURED_COLUMNS",
    "NOISE",
    "NORMAL",
    "RR_MS",
    "TIME_S",
    "HrvStage",
    "beat_row",
    "checked_intervals",
    "compile_hrv_kernels",
    "entropies",
    "labelled_table",
    "measure_hrv",
    "measure_window",
    "rr_spectrum",
    "table_from_intervals",
    "table_spectrum",
    "time_domain",
]
