"""Baseline removal by a running median, and the bridging of gaps before it.

The median spans 0.6 s, so that it spares the widest beats. It is taken over the means of 20 ms
blocks and then smoothed: a bare median moves in steps, which look like slopes.
"""

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._order import slide
from ._pass_plan import BASELINE_BLOCKS, BASELINE_SMOOTHING

LARGEST_SAMPLE = 1e15
"""A sample beyond this is taken as missing, like NaN and infinity."""

# What is known of a sample, from best to worst.
GOOD, FLAT, MISSING = 0, 1, 2

# No wave of an ECG is level for this long.
_FLAT_S = 0.2
# A flat line counts as missing once it outlasts the silence of a noiseless signal at 25 bpm.
_FLAT_AS_MISSING_S = 2.5
# Across a gap this short the signal is taken to go on from the same level.
_BRIDGED_S = 0.03

BASELINE = np.dtype(
    [
        ("count", "i8"),
        ("last_raw", "f8"),
        ("shift", "f8"),  # subtracted to keep the signal continuous across gaps
        ("missing_run", "i8"),
        ("flat_run", "i8"),
        ("block_sum", "f8"),
        ("history", "f8", BASELINE_BLOCKS),
        ("ordered", "f8", BASELINE_BLOCKS),
        ("medians", "f8", BASELINE_SMOOTHING),
        ("start", "f8"),  # the baseline runs from here to `end` during a block
        ("end", "f8"),
    ],
    align=True,
)


def start_after_gap(states: Records, rate_hz: float) -> None:
    """Have each lead begin as it does after a gap, and so from its own level."""
    states["missing_run"] = round(rate_hz)


@helper
def bridge(plan: Record, state: Record, raw: Floats, bridged: Floats, flags: Floats) -> None:
    """Hold the level through missing samples, and take out the step after a gap or a flat line.

    The filters then never see an edge that the heart did not make. `flags` keeps the truth.
    """
    flat_samples = int(_FLAT_S * plan.rate_hz)
    dead_samples = int(_FLAT_AS_MISSING_S * plan.rate_hz)
    bridged_samples = int(_BRIDGED_S * plan.rate_hz)
    last, shift = state.last_raw, state.shift
    missing_run, flat_run = state.missing_run, state.flat_run
    for index in range(len(raw)):
        value = raw[index]
        flag = GOOD
        if not abs(value) < LARGEST_SAMPLE:
            missing_run += 1
            flag = MISSING
        else:
            if missing_run > bridged_samples or flat_run > dead_samples:
                shift += value - last
            flat_run = flat_run + 1 if value == last else 0
            if flat_run > flat_samples:
                flag = MISSING if flat_run > dead_samples else FLAT
            last, missing_run = value, 0
        bridged[index] = last - shift
        flags[index] = flag
    state.last_raw, state.shift = last, shift
    state.missing_run, state.flat_run = missing_run, flat_run


@helper
def remove_baseline(
    plan: Record, state: Record, bridged: Floats, delayed: Floats, corrected: Floats
) -> None:
    """Subtract the trailing median of `bridged` from `delayed`.

    With the same signal for both, this is causal. With `delayed` late by the plan's baseline
    delay, the median is centred.
    """
    block_samples = plan.block_samples
    phase = state.count % block_samples
    block = state.count // block_samples
    total, start = state.block_sum, state.start
    step = (state.end - start) / block_samples
    for index in range(len(bridged)):
        total += bridged[index]
        corrected[index] = delayed[index] - (start + step * phase)
        phase += 1
        if phase == block_samples:
            held = slide(state.history, state.ordered, block, total / block_samples)
            median = (state.ordered[held // 2] + state.ordered[(held - 1) // 2]) / 2
            state.medians[block % BASELINE_SMOOTHING] = median
            smoothed = 0.0
            for recent in range(BASELINE_SMOOTHING):
                smoothed += state.medians[recent]
            start, state.end = state.end, smoothed / BASELINE_SMOOTHING
            step = (state.end - start) / block_samples
            total, phase, block = 0.0, 0, block + 1
    state.count += len(bridged)
    state.block_sum, state.start = total, start
