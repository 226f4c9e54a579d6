"""Whether a lead repeats itself from one heart cycle to the next, and how soon.

Fast or wide beats leave no quiet time in which to measure the noise, so their own waves pass for
it. What gives them away is that they repeat. The autocorrelation of the last second then gives
the length of the cycle, and only what does not repeat is noise.
"""

import math

import numpy as np

from ..kernels import Record, helper
from ._order import vertex
from ._pass_plan import ticks
from ._records import BANDS, MASK, RING, SLOPE, TINIEST

SHORTEST_CYCLE_S = 0.17
"""That of 350 bpm. A signal that repeats sooner is not this subject's heart."""
FAST_CYCLE_S = 0.42
"""A cycle up to this long holds one beat, and leaves no time for a premature one."""
WINDOW_S = 1.0
"""Over this long, recorded noise hardly ever correlates with its past as a heart does."""

_LEAST_CORRELATION = 0.8
# Longer cycles leave quiet time. Shorter ones than the first are hum or ringing.
_LAG_RANGE_S = (0.03, 0.75)
# A signal also repeats after two or three cycles, so the shortest lag that comes this close to
# the best correlation is the cycle.
_HARMONIC_MARGIN = 0.08
# However well a signal repeats, this share of its power is taken for noise.
_LEAST_NOISE_SHARE = 0.002
# A result is kept for so long, which bridges an odd beat within a regular run.
_KEPT_S = 1.2
_ROOM = 512

CYCLE = np.dtype(
    [
        ("cycle_s", "f4", RING),  # 0 where the lead does not repeat itself
        # As of the end of the chunk.
        ("cycle_now_s", "f8"),
        ("kept_until", "i8"),
        ("unrepeated", "f8", BANDS),  # the root mean square of what does not repeat
        ("past", "f8", _ROOM),  # scratch: a band, newest first
        ("correlations", "f8", _ROOM),  # scratch, by lag
    ],
    align=True,
)


@helper
def measure_cycle(plan: Record, trace: Record, tick: int) -> bool:
    """Look for a cycle in the second that ends at a tick. True if there is one."""
    cycle, width = trace.cycle, ticks(plan, WINDOW_S)
    shortest, longest = ticks(plan, _LAG_RANGE_S[0]), ticks(plan, _LAG_RANGE_S[1])
    correlations = cycle.correlations
    _correlate(trace, SLOPE, tick, width, 0, longest + 2)
    best = 0.0
    for lag in range(shortest, longest + 1):
        best = max(best, _summit(cycle, lag))
    if best < _LEAST_CORRELATION:
        return False
    lag = shortest
    while _summit(cycle, lag) < best - _HARMONIC_MARGIN:
        lag += 1
    offset = vertex(correlations[lag - 1], correlations[lag], correlations[lag + 1])
    cycle.cycle_now_s = (lag + offset) / plan.tick_hz
    cycle.kept_until = tick + ticks(plan, _KEPT_S)
    for band in range(BANDS):
        power = _correlate(trace, band, tick, width, lag - 1, lag + 2)
        share = max(1 - _summit(cycle, lag), _LEAST_NOISE_SHARE)
        cycle.unrepeated[band] = math.sqrt(share * power)
    return True


@helper
def _correlate(trace: Record, band: int, tick: int, width: int, first: int, stop: int) -> float:
    """Fill in the correlations for a range of lags, and return the window's mean square.

    They are scaled by the mean of the two energies, so a wave must repeat in size as well.
    """
    past, correlations = trace.cycle.past, trace.cycle.correlations[first:]
    for age in range(width + stop):
        past[age] = trace.band[band, (tick - age) & MASK]
    for lag in range(stop - first):
        correlations[lag] = 0.0
    own = other = 0.0
    for age in range(width):
        value, earlier = past[age], past[age + first :]
        own += value * value
        other += earlier[0] * earlier[0]
        for lag in range(stop - first):
            correlations[lag] += value * earlier[lag]
    for lag in range(stop - first):
        correlations[lag] *= 2 / (own + max(other, 0.0) + TINIEST)
        other += past[first + lag + width] ** 2 - past[first + lag] ** 2
    return own / width


@helper
def _summit(cycle: Record, lag: int) -> float:
    """The height, between lags, of a peak of the correlation at this lag; 0 if there is none."""
    before, here = cycle.correlations[lag - 1], cycle.correlations[lag]
    after = cycle.correlations[lag + 1]
    if here < max(before, after):
        return 0.0
    return here + (after - before) * vertex(before, here, after) / 4


@helper
def note_cycle(cycle: Record, first: int, tick: int) -> None:
    """Give the ticks from `first` to `tick` the cycle that holds at `tick`."""
    if tick >= cycle.kept_until:
        cycle.cycle_now_s = 0.0
    for other in range(first, tick + 1):
        cycle.cycle_s[other & MASK] = cycle.cycle_now_s
