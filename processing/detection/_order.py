"""Order statistics of short windows."""

from .._arrays import Floats
from .._kernel import helper


@helper
def slide(history: Floats, ordered: Floats, count: int, value: float) -> int:
    """Add the `count`-th value to a sliding window, and return how many the window holds.

    `history` keeps the window in order of arrival, as a ring, and `ordered` keeps it sorted.
    """
    size = len(history)
    slot = count % size
    held = min(count + 1, size)
    place = held - 1
    if count >= size:
        oldest = history[slot]
        place = 0
        for index in range(size):
            place += ordered[index] < oldest
    history[slot] = value
    while place > 0 and ordered[place - 1] > value:
        ordered[place] = ordered[place - 1]
        place -= 1
    while place < held - 1 and ordered[place + 1] < value:
        ordered[place] = ordered[place + 1]
        place += 1
    ordered[place] = value
    return held
