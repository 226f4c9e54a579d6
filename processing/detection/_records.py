"""The sizes and indices that all of the detector's records share."""

from functools import cache

import numpy as np

from ..kernels import Records

RING = 2048
"""Ticks kept of each trace: over 8 s. Tick `t` is at index `t & MASK`."""
MASK = RING - 1

SLOPE, CURVATURE, WAVE = 0, 1, 2
BANDS = 2
"""Beats are sought in the first two. Slope sees wide beats; curvature ignores T waves."""

RECENT = 8
"""Beats from which the levels and the expected interval are taken."""
SHAPES = 4
"""Templates kept: the usual beat and the commonest others."""
WIDTH = 64
"""Room for a template, in ticks."""

LONG_AGO = -(10**9)
"""The tick of something that has not happened."""
TINY = 1e-12
"""Added to a level, so that a flat line divides nothing by zero."""
TINIEST = 1e-300
"""The same for a sum of weights or of squares."""


def make_records(count: int, fields: np.dtype) -> Records:
    """Zeroed records, whose fields are attributes in plain Python as they are under Numba."""
    return np.zeros(count, _record_type(fields))


@cache
def _record_type(fields: np.dtype) -> np.dtype:
    # On every call of a kernel, Numba compares a dtype field by field with the one that it knows,
    # unless they are one object. That would triple the cost of a chunk.
    return np.dtype((np.record, fields))
