"""Order statistics of short windows, and the place of a peak between points."""

import math

from ..basics import Floats
from ..kernels import helper


@helper
def slide(history: Floats, ordered: Floats, count: int, value: float) -> int:
    """Add the `count`-th value to a sliding window, and return how many the window holds.

    `history` keeps the window in order of arrival, as a ring, and `ordered` keeps it sorted.
    """
    size = len(history)
    slot = count % size
    if count == 0:
        for place in range(size):
            ordered[place] = math.inf
    # Without a branch to mispredict: what lies above the oldest value moves down, and then what
    # lies above the new one moves up.
    oldest = history[slot] if count >= size else math.inf
    history[slot] = value
    below = -math.inf
    for place in range(size - 1):
        here, above = ordered[place], ordered[place + 1]
        kept = here if here < oldest else above
        ordered[place] = max(below, min(kept, value))
        below = kept
    ordered[size - 1] = max(below, value)
    return min(count + 1, size)


@helper
def vertex(before: float, here: float, after: float) -> float:
    """Where the parabola through three points turns, within a tick of the middle one."""
    bend = before - 2 * here + after
    return min(1.0, max(-1.0, (before - after) / (2 * bend))) if bend != 0 else 0.0
