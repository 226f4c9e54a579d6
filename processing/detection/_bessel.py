"""The third-order Bessel low-pass."""

from ..basics import Floats
from ..kernels import Record, helper

# Keeps the state of a filter that is fed zeros out of the slow, subnormal numbers.
_TINY = 1e-18


@helper
def low_pass(plan: Record, state: Floats, signal: Floats, filtered: Floats) -> None:
    """Filter causally, carrying the three numbers of `state`. Reversed views filter backwards."""
    gain, real_pole = plan.gain, plan.real_pole
    pair_sum, pair_product = plan.pair_sum, plan.pair_product
    first, second, third = state[0], state[1], state[2]
    for index in range(len(signal)):
        scaled = gain * signal[index] + _TINY
        middle = scaled + first
        first = scaled + real_pole * middle
        out = middle + second
        second = (2 * middle + third) + pair_sum * out
        third = middle - pair_product * out
        filtered[index] = out
    state[0], state[1], state[2] = first, second, third
