"""The noise floor of a lead: how high its envelopes are between the waves of the heart."""

import numpy as np

from ..kernels import Record, helper
from ._cycle import SHORTEST_CYCLE_S, WINDOW_S, measure_cycle, note_cycle
from ._order import slide
from ._pass_plan import FLOOR_BLOCKS, ticks
from ._records import BANDS, MASK, RING, SLOPE

# The floor is the lower third of the envelope's values, since waves fill over half of a cycle.
_QUANTILE_DIVISOR = 3
# That takes a second to see a burst of noise. The live pass cannot wait, so it also takes the
# lowest of this many blocks, which last longer than any one wave.
_BURST_BLOCKS = 7
# With fewer blocks than this, the floor may have seen nothing but one beat.
_SETTLED_BLOCKS = 16
# A cycle is sought once in so many blocks, and only while the floor is over this share of the
# highest envelope. A clean signal at an ordinary rate is spared the cost.
_CYCLE_BLOCKS = 4
_CROWDED_SHARE = 0.1

NOISE_FLOOR = np.dtype(
    [
        ("floor", "f4", (BANDS, RING)),
        ("settled", "u1", RING),  # the floor has seen enough signal to mean something
        ("activity", "f4", RING),  # the highest slope envelope in the floor's window
        # As of the end of the chunk.
        ("blocks", "i8"),
        ("history", "f8", (BANDS, FLOOR_BLOCKS)),
        ("ordered", "f8", (BANDS, FLOOR_BLOCKS)),
        ("quantile", "f8", BANDS),  # the floor, were the signal not to repeat itself
        ("floor_now", "f8", BANDS),
        ("activity_now", "f8"),
    ],
    align=True,
)


@helper
def follow_noise(plan: Record, trace: Record, tick: int, measure: bool, restart: bool) -> None:
    """Set the floor at a tick. With `measure`, its envelopes are a new block."""
    noise, cycle, here, first = trace.noise, trace.cycle, tick & MASK, tick
    if restart:
        noise.blocks = 0
    if measure:
        for band in range(BANDS):
            ordered = noise.ordered[band]
            value = float(trace.envelope[band, here])
            held = slide(noise.history[band], ordered, noise.blocks, value)
            noise.quantile[band] = ordered[held // _QUANTILE_DIVISOR]
            if not plan.exact and held >= _BURST_BLOCKS:
                for age in range(1, _BURST_BLOCKS):
                    value = min(value, noise.history[band, (noise.blocks - age) % FLOOR_BLOCKS])
                noise.quantile[band] = max(noise.quantile[band], value)
        noise.activity_now = noise.ordered[SLOPE, min(noise.blocks, FLOOR_BLOCKS - 1)]
        noise.blocks += 1
        crowded = noise.quantile[SLOPE] > _CROWDED_SHARE * noise.activity_now
        due = crowded and noise.blocks % _CYCLE_BLOCKS == 0
        began = cycle.cycle_now_s == 0
        if due and measure_cycle(plan, trace, tick) and began and plan.exact:
            # The exact pass has not yet decided about the second that showed the cycle.
            first -= ticks(plan, WINDOW_S + cycle.cycle_now_s) - plan.floor_ahead_ticks
    note_cycle(cycle, first, tick)
    for band in range(BANDS):
        floor = noise.quantile[band]
        if cycle.cycle_now_s >= SHORTEST_CYCLE_S:
            floor = min(floor, cycle.unrepeated[band])
        noise.floor_now[band] = floor
        for other in range(first, tick + 1):
            noise.floor[band, other & MASK] = floor
    noise.settled[here] = noise.blocks >= _SETTLED_BLOCKS
    noise.activity_now = max(noise.activity_now, trace.envelope[SLOPE, here])
    noise.activity[here] = noise.activity_now


@helper
def floor_index(plan: Record, tick: int, ready: int) -> int:
    """Where the noise floor around a tick is found, given the ticks that are ready."""
    return min(tick + plan.floor_ahead_ticks, ready - 1) & MASK
