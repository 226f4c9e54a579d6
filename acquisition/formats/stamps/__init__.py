"""The rate and the gaps of samples that each carry a time stamp."""

from ._cadence import Cadence, measure, rough_period, round_rate
from ._gaps import BREAK, Rows, find_gaps, split_at_gaps

__all__ = [
    "BREAK",
    "Cadence",
    "Rows",
    "find_gaps",
    "measure",
    "rough_period",
    "round_rate",
    "split_at_gaps",
]
