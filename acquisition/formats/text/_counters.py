"""Columns that number the samples, and the losses that they show."""

import re
from dataclasses import dataclass

import numpy as np

from ....processing.basics import Floats, Integers
from ..stamps import BREAK

COUNTER_NAME = re.compile(
    r"(?i)(sample|frame|packet|row)s?[\s_]*(#|no\.?|nr\.?|num(ber)?|index|idx|id|count(er)?|interval)?"
    r"|n?seq(uence)?|index|idx|count(er)?|i|n|no\.?|nr\.?|#|unnamed: 0|"
)
_LONGEST_COUNTED_GAP = 2**27


@dataclass(frozen=True)
class CounterColumn:
    """A column that numbers the samples, and starts again at `modulus` if that is known."""

    step: int
    modulus: int | None

    def losses(self, counts: Floats, previous: float) -> Integers:
        """The samples lost before each row; `previous` is the count before the first, or NaN."""
        counts = np.concatenate([[previous], np.where(np.abs(counts) < 2**53, counts, np.nan)])
        steps = np.nan_to_num(np.diff(counts), nan=self.step)
        if self.modulus:
            steps %= self.modulus
        else:
            # A counter that has not yet started again will do so at a power of two.
            modulus = 2 ** np.ceil(np.log2(np.fmax(counts[:-1], 1) + 1))
            wraps = (steps < 0) & (modulus >= 256) & (steps + modulus < modulus / 16)
            steps = np.where(wraps, steps + modulus, steps)
        lost = np.round(steps / self.step) - 1
        # One wrong count between two right ones is a slip, not a gap and a break.
        slips = np.flatnonzero((lost[:-1] != 0) & (lost[:-1] + lost[1:] == 0))
        lost[slips] = lost[slips + 1] = 0
        return np.where((lost < 0) | (lost > _LONGEST_COUNTED_GAP), BREAK, lost).astype(np.int64)


def find_counter(counts: Floats) -> CounterColumn | None:
    """Recognise whole numbers that nearly always rise by the same step."""
    counts = counts[np.abs(counts) < 2**53]
    steps = np.diff(counts)
    if not len(steps) or np.any(counts != np.round(counts)):
        return None
    step = int(np.median(steps))
    if step < 1 or np.mean(steps == step) < 0.7:
        return None
    restarts = counts[1:][steps < 0]
    # Small counters, such as BITalino's 0 to 15, start again many times within the first rows.
    modulus = int(counts.max() - counts.min()) + step
    return CounterColumn(step, modulus if len(restarts) and modulus <= 256 else None)
