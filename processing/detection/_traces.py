"""The ring of features that the detector looks at: for each lead, one set per tick."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, helper
from ._baseline import BLIND, MOVING
from ._order import slide
from ._pass_plan import FLOOR_BLOCKS

RING = 2048
"""Ticks kept: over 8 s. Tick `t` is at index `t & LAST`."""
LAST = RING - 1

SLOPE, CURVATURE, WAVE = 0, 1, 2
BANDS = 2
"""Beats are sought in the first two. Slope sees wide beats; curvature ignores T waves."""

BRIDGED_TICKS = 2
"""A gap this short is bridged well enough to see the beat around it."""

# The filters ring for this long on either side of a gap.
_GAP_MARGIN_S = 0.05
_BURST_BLOCKS = 7
_RIPE_BLOCKS = 16

TRACE = np.dtype(
    [
        ("band", "f4", (3, RING)),
        ("envelope", "f4", (BANDS, RING)),  # root mean square over about a QRS width
        ("floor", "f4", (BANDS, RING)),  # the envelope's lower third over 1.4 s: the noise
        ("floor_ripe", "u1", RING),  # a young floor means nothing yet
        ("activity", "f4", RING),  # the highest slope envelope in the floor's window
        ("crest", "f4", RING),  # the tick's largest sample before the low-pass, signed
        ("flag", "u1", RING),  # the tick's worst sample
        ("seen", "u1", RING),  # the lead shows a signal here
        ("last_blind", "i8", RING),  # the latest blind tick up to here
        # As of the end of the chunk. A decision that read these would depend on the chunking.
        ("blind_run", "i8"),
        ("unseen_until", "i8"),
        ("tick_crest", "f8"),
        ("tick_flag", "i8"),
        ("floor_count", "i8"),
        ("floor_history", "f8", (BANDS, FLOOR_BLOCKS)),
        ("floor_ordered", "f8", (BANDS, FLOOR_BLOCKS)),
        ("floor_now", "f8", BANDS),
        ("activity_now", "f8"),
    ],
    align=True,
)


@helper
def ticks(plan: Record, duration_s: float) -> int:
    return int(duration_s * plan.tick_hz + 0.5)


@helper
def ticks_in(plan: Record, sample_count: int) -> int:
    """How many ticks have their bands after so many samples. Envelopes lag by their reach."""
    return sample_count // plan.tick_samples


@helper
def tick_time_s(plan: Record, tick: float) -> float:
    """The time in the signal that a tick shows, with every filter's delay taken out."""
    return ((tick + 1) * plan.tick_samples - 1 - plan.delay_samples) / plan.rate_hz


@helper
def copy_band(trace: Record, band: int, first: int, count: int, out: Floats) -> None:
    """Copy a stretch of ticks out of the ring."""
    ring = trace.band[band]
    before_wrap = ring[first & LAST :]
    split = min(count, len(before_wrap))
    for place in range(split):
        out[place] = before_wrap[place]
    for place in range(split, count):
        out[place] = ring[place - split]


@helper
def note_samples(plan: Record, trace: Record, count: int, corrected: Floats, flags: Floats) -> None:
    """Keep each tick's crest and flag, at the tick where the filters will show those samples."""
    phase = count % plan.tick_samples
    tick = count // plan.tick_samples + plan.flag_delay_ticks
    crest, flag = trace.tick_crest, trace.tick_flag
    for index in range(len(corrected)):
        crest = corrected[index] if abs(corrected[index]) > abs(crest) else crest
        flag = max(flag, int(flags[index]))
        phase += 1
        if phase == plan.tick_samples:
            trace.crest[tick & LAST], trace.flag[tick & LAST] = crest, flag
            crest, flag, phase, tick = 0.0, MOVING, 0, tick + 1
    trace.tick_crest, trace.tick_flag = crest, flag


@helper
def extend(
    plan: Record, trace: Record, taps: Floats, count: int, filtered: Floats, scratch: Floats
) -> None:
    """Compute the ticks that end in the new samples.

    `filtered` holds the new samples behind one tap length, less one, of earlier ones; `count`
    samples came before the new ones. `scratch` has four rows, each for a second of ticks and
    a filter's length. The inner loops run along the ticks, which lets them be vectorised.
    """
    length, stride = taps.shape[1], plan.tick_samples
    first, stop = ticks_in(plan, count), ticks_in(plan, count + len(filtered) - length + 1)
    new = stop - first
    if new == 0:
        return
    slope, curvature, wave, line = scratch[SLOPE], scratch[CURVATURE], scratch[WAVE], scratch[3]
    for index in range(new):
        slope[index] = curvature[index] = wave[index] = 0.0
    for phase in range(stride):
        samples = filtered[(first + 1) * stride - 1 - count + phase :: stride]
        steps = (length - phase + stride - 1) // stride
        for index in range(new + steps - 1):
            line[index] = samples[index]
        for step in range(steps):
            tap, shifted = step * stride + phase, line[step:]
            for_wave, for_slope, for_curvature = taps[0, tap], taps[1, tap], taps[2, tap]
            for index in range(new):
                value = shifted[index]
                wave[index] += for_wave * value
                slope[index] += for_slope * value
                curvature[index] += for_curvature * value
    for band in range(3):
        for index in range(new):
            trace.band[band, (first + index) & LAST] = scratch[band, index]
    reach = plan.envelope_reach_ticks
    for band in range(BANDS):
        _envelope(trace, band, first - reach, new, reach, line, wave)
    _follow_gaps_and_noise(plan, trace, first - reach, stop - reach)


@helper
def _envelope(
    trace: Record, band: int, first: int, new: int, reach: int, squares: Floats, sums: Floats
) -> None:
    """The root mean square under a parabolic window."""
    for index in range(new + 2 * reach):
        squares[index] = np.float64(trace.band[band, (first - reach + index) & LAST]) ** 2
    for index in range(new):
        sums[index] = 0.0
    scale = 3 / ((reach + 1) * (2 * reach + 1) * (2 * reach + 3))
    for offset in range(2 * reach + 1):
        weight, shifted = scale * ((reach + 1) ** 2 - (offset - reach) ** 2), squares[offset:]
        for index in range(new):
            sums[index] += weight * shifted[index]
    for index in range(new):
        sums[index] = math.sqrt(sums[index])
    for index in range(new):
        trace.envelope[band, (first + index) & LAST] = sums[index]


@helper
def _follow_gaps_and_noise(plan: Record, trace: Record, first: int, stop: int) -> None:
    margin = ticks(plan, _GAP_MARGIN_S)
    phase = first % plan.floor_block_ticks
    for tick in range(first, stop):
        here = tick & LAST
        blind = trace.flag[here] == BLIND or tick < plan.flag_delay_ticks
        trace.last_blind[here] = tick if blind else trace.last_blind[(tick - 1) & LAST]
        trace.blind_run = trace.blind_run + 1 if blind else 0
        if trace.blind_run > BRIDGED_TICKS:
            trace.unseen_until = tick + margin
        if trace.blind_run > 10 * margin:
            trace.floor_count = 0
        trace.seen[here] = tick > trace.unseen_until and (blind or trace.flag[here] == MOVING)
        if phase == 0 and tick > trace.unseen_until:
            for band in range(BANDS):
                ordered = trace.floor_ordered[band]
                value = float(trace.envelope[band, here])
                held = slide(trace.floor_history[band], ordered, trace.floor_count, value)
                trace.floor_now[band] = ordered[held // 3]
                if not plan.exact and held >= _BURST_BLOCKS:
                    # The quantile takes a second to see a burst of noise; its troughs show sooner.
                    for age in range(1, _BURST_BLOCKS):
                        slot = (trace.floor_count - age) % FLOOR_BLOCKS
                        value = min(value, trace.floor_history[band, slot])
                    trace.floor_now[band] = max(trace.floor_now[band], value)
            trace.activity_now = trace.floor_ordered[
                SLOPE, min(trace.floor_count, FLOOR_BLOCKS - 1)
            ]
            trace.floor_count += 1
        phase = phase + 1 if phase + 1 < plan.floor_block_ticks else 0
        for band in range(BANDS):
            trace.floor[band, here] = trace.floor_now[band]
        trace.floor_ripe[here] = trace.floor_count >= _RIPE_BLOCKS
        trace.activity_now = max(trace.activity_now, trace.envelope[SLOPE, here])
        trace.activity[here] = trace.activity_now
