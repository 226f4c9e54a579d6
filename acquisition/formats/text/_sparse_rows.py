"""Leads that are filled in only every so many rows, beside faster channels."""

from collections.abc import Iterator

import numpy as np

from ....processing.basics import Floats
from ..stamps import Rows


def find_stride(values: Floats) -> int:
    """Give the rows from one sample of the leads to the next."""
    steps = np.diff(np.flatnonzero(np.isfinite(values).any(axis=1)))
    stride = int(np.median(steps)) if len(steps) >= 10 else 1
    return stride if np.mean(steps == stride if stride > 1 else 1.0) > 0.95 else 1


def thin(batches: Iterator[Rows], stride: int) -> Iterator[Rows]:
    """Keep the rows that are filled in, and count in their own samples what lies between."""
    position, last = 0, None
    for rows in batches:
        positions = position + rows.positions()
        position += int(np.sum(1 + np.abs(rows.lost)))
        filled = np.isfinite(rows.values).any(axis=1)
        if filled.any():
            kept = positions[filled]
            steps = np.diff(kept, prepend=kept[0] % stride - stride if last is None else last)
            last = kept[-1]
            lost = np.maximum(np.ceil(steps / stride) - 1, 0).astype(np.int64)
            yield Rows(rows.values[filled], rows.stamps_s[filled], lost)
