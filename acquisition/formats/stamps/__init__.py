"""The rate and the gaps of samples that each carry a time stamp."""

from ._cadence import Cadence, measure, round_rate
from ._gaps import BREAK, Rows, find_gaps, split_at_gaps
from ._stamped_markers import StampedMarkers
from ._time_column import TIME_NAME, TimeColumn, calendar_time, find_clock, rises

__all__ = [
    "BREAK",
    "TIME_NAME",
    "Cadence",
    "Rows",
    "StampedMarkers",
    "TimeColumn",
    "calendar_time",
    "find_clock",
    "find_gaps",
    "measure",
    "rises",
    "round_rate",
    "split_at_gaps",
]
