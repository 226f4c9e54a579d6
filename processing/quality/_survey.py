"""What a second of raw samples says about each lead: gaps, flat line, clipping and hum."""

import math

import numpy as np

from ..basics import Floats
from ..detection import LARGEST_SAMPLE, MAINS_HZ
from ..kernels import Record, helper

# No natural peak is level for this long, unless the converter is too coarse to show its bend.
_PLATEAU_S = 0.014
# Clipping is told from that by the approach: within this time before the plateau, the signal moves
# by this many steps of the converter and by this share of its range.
_APPROACH_S = 0.004
_PLATEAU_STEPS = 8
_APPROACH_SHARE = 0.02

SURVEY = np.dtype(
    [
        ("missing", "i8"),
        ("first_missing", "i8"),
        ("last_missing", "i8"),
        ("low", "f8"),
        ("high", "f8"),
        ("step", "f8"),  # the smallest change yet: the converter's step, or more
        ("clipped", "?"),
        ("hum", "f8"),  # amplitude at the stronger mains frequency
    ],
    align=True,
)


@helper
def survey(plan: Record, raw: Floats, found: Record) -> None:
    """Fill in a lead's survey from a block of its samples."""
    low, high, step = math.inf, -math.inf, found.step if found.step > 0 else math.inf
    found.missing, rate_hz = 0, plan.rate_hz * plan.time_scale
    # Goertzel's recurrence on the differences, which carry no electrode offset.
    turn_50, turn_60 = 2 * math.pi * MAINS_HZ[0] / rate_hz, 2 * math.pi * MAINS_HZ[1] / rate_hz
    factor_50, factor_60 = 2 * math.cos(turn_50), 2 * math.cos(turn_60)
    now_50 = then_50 = now_60 = then_60 = 0.0
    last = math.nan
    for index in range(len(raw)):
        value, change = raw[index], 0.0
        if abs(value) < LARGEST_SAMPLE:
            low, high = min(low, value), max(high, value)
            change = value - last if last == last else 0.0
            step = min(step, abs(change) if change != 0 else math.inf)
            last = value
        else:
            if found.missing == 0:
                found.first_missing = index
            found.last_missing = index
            found.missing += 1
        now_50, then_50 = (change - then_50) + factor_50 * now_50, now_50
        now_60, then_60 = (change - then_60) + factor_60 * now_60, now_60
    found.low, found.high, found.step = low, high, step
    found.hum = max(
        _amplitude(now_50, then_50, turn_50, len(raw)),
        _amplitude(now_60, then_60, turn_60, len(raw)),
    )
    found.clipped = _has_plateau(plan.rate_hz, raw, found)


@helper
def _amplitude(now: float, then: float, turn: float, count: int) -> float:
    if turn >= math.pi or count == 0:
        return 0.0
    power = now**2 + then**2 - 2 * math.cos(turn) * now * then
    return math.sqrt(max(power, 0.0)) / (count * math.sin(turn / 2))


@helper
def _has_plateau(rate_hz: float, raw: Floats, found: Record) -> bool:
    """Whether the signal runs steeply into its highest or lowest value, and stays there."""
    length = max(3, int(_PLATEAU_S * rate_hz))
    approach = max(1, int(_APPROACH_S * rate_hz))
    steep = max(_PLATEAU_STEPS * found.step, _APPROACH_SHARE * (found.high - found.low))
    run = 0
    low, high = found.low, found.high
    for index in range(approach + 1, len(raw)):
        value = raw[index]
        if low < value < high:
            run = 0
            continue
        run = run + 1 if value in (low, high) and value == raw[index - 1] else 0
        if run == length - 1:
            start = index - run
            if abs(value - raw[start - approach]) > steep:
                return True
    return False
