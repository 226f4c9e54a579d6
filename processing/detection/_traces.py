"""The ring of features that the detector looks at: for each lead, one set per tick."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, helper
from ._baseline import GOOD, MISSING
from ._cycle import CYCLE
from ._noise_floor import NOISE_FLOOR, follow_noise
from ._pass_plan import ticks, ticks_in
from ._records import BANDS, CURVATURE, MASK, RING, SLOPE, WAVE

BRIDGED_TICKS = 2
"""A gap this short is bridged well enough to see the beat around it."""
GAP_MARGIN_S = 0.05
"""The filters ring for this long on either side of a gap."""
# After a gap of this many margins, the noise may be another, so its floor is measured anew.
_LONG_GAP_MARGINS = 10

# The tail of a pacing spike is left in the signal. It lies this close to the spike, has under this
# share of its height, and is sharper than a paced QRS complex.
_RESIDUE_REACH_S = 0.035
_RESIDUE_SHARE = 0.2
_RESIDUE_SHARPNESS_RAD_S = 75.0

TRACE = np.dtype(
    [
        ("band", "f4", (3, RING)),
        ("envelope", "f4", (BANDS, RING)),  # root mean square over about a QRS width
        ("raw_peak", "f4", RING),  # the tick's largest sample before the low-pass, signed
        ("flag", "u1", RING),  # the tick's worst sample
        ("readable", "u1", RING),  # the lead shows a signal here
        ("last_missing", "i8", RING),  # the latest missing tick up to here
        ("spike_tick", "i8", RING),  # the tick itself, if a pacing spike was cut out there
        ("spike_height", "f4", RING),
        ("noise", NOISE_FLOOR),
        ("cycle", CYCLE),
        # As of the end of the chunk. A decision that read these would depend on the chunking.
        ("missing_ticks", "i8"),
        ("unreadable_until", "i8"),
        ("tick_raw_peak", "f8"),
        ("tick_flag", "i8"),
    ],
    align=True,
)


@helper
def copy_band(trace: Record, band: int, first: int, count: int, out: Floats) -> None:
    """Copy a stretch of ticks out of the ring."""
    ring = trace.band[band]
    before_wrap = ring[first & MASK :]
    split = min(count, len(before_wrap))
    for place in range(split):
        out[place] = before_wrap[place]
    for place in range(split, count):
        out[place] = ring[place - split]


@helper
def note_samples(plan: Record, trace: Record, count: int, corrected: Floats, flags: Floats) -> None:
    """Keep each tick's raw peak and flag, at the tick where the filters will show those samples."""
    phase = count % plan.tick_samples
    tick = count // plan.tick_samples + plan.flag_delay_ticks
    raw_peak, flag = trace.tick_raw_peak, trace.tick_flag
    for index in range(len(corrected)):
        raw_peak = corrected[index] if abs(corrected[index]) > abs(raw_peak) else raw_peak
        flag = max(flag, int(flags[index]))
        phase += 1
        if phase == plan.tick_samples:
            trace.raw_peak[tick & MASK], trace.flag[tick & MASK] = raw_peak, flag
            raw_peak, flag, phase, tick = 0.0, GOOD, 0, tick + 1
    trace.tick_raw_peak, trace.tick_flag = raw_peak, flag


@helper
def note_spike(plan: Record, trace: Record, sample: int, height: float) -> None:
    """Mark the tick at which the filters will show the place of a pacing spike."""
    tick = int((sample + plan.delay_samples) / plan.tick_samples)
    if trace.spike_tick[tick & MASK] != tick or height > trace.spike_height[tick & MASK]:
        trace.spike_tick[tick & MASK], trace.spike_height[tick & MASK] = tick, height


@helper
def is_spike_residue(plan: Record, trace: Record, tick: int, swing: float) -> bool:
    """Whether a wave that swings so far may be what is left of a pacing spike."""
    here, reach = tick & MASK, ticks(plan, _RESIDUE_REACH_S)
    for other in range(tick - reach, tick + reach + 1):
        marked = trace.spike_tick[other & MASK] == other
        if marked and swing < _RESIDUE_SHARE * trace.spike_height[other & MASK]:
            slope = trace.envelope[SLOPE, here]
            return trace.envelope[CURVATURE, here] > _RESIDUE_SHARPNESS_RAD_S * slope
    return False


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
            trace.band[band, (first + index) & MASK] = scratch[band, index]
    reach = plan.envelope_reach_ticks
    for band in range(BANDS):
        _envelope(trace, band, first - reach, new, reach, line, wave)
    _follow_gaps(plan, trace, first - reach, stop - reach)


@helper
def _envelope(
    trace: Record, band: int, first: int, new: int, reach: int, squares: Floats, sums: Floats
) -> None:
    """The root mean square under a parabolic window."""
    for index in range(new + 2 * reach):
        squares[index] = np.float64(trace.band[band, (first - reach + index) & MASK]) ** 2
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
        trace.envelope[band, (first + index) & MASK] = sums[index]


@helper
def _follow_gaps(plan: Record, trace: Record, first: int, stop: int) -> None:
    """Mark the ticks that are missing or unreadable, and measure the noise in the others."""
    margin = ticks(plan, GAP_MARGIN_S)
    phase = first % plan.floor_block_ticks
    for tick in range(first, stop):
        here = tick & MASK
        missing = trace.flag[here] == MISSING or tick < plan.flag_delay_ticks
        trace.last_missing[here] = tick if missing else trace.last_missing[(tick - 1) & MASK]
        trace.missing_ticks = trace.missing_ticks + 1 if missing else 0
        if trace.missing_ticks > BRIDGED_TICKS:
            trace.unreadable_until = tick + margin
        clear = tick > trace.unreadable_until
        trace.readable[here] = clear and (missing or trace.flag[here] == GOOD)
        restart = trace.missing_ticks > _LONG_GAP_MARGINS * margin
        follow_noise(plan, trace, tick, phase == 0 and clear, restart)
        phase = phase + 1 if phase + 1 < plan.floor_block_ticks else 0


@helper
def peak_envelope(trace: Record, band: int, first: int, stop: int) -> float:
    """The highest value of an envelope in a range of ticks; 0 if the range is empty."""
    peak = 0.0
    for tick in range(first, stop):
        if trace.envelope[band, tick & MASK] > peak:
            peak = trace.envelope[band, tick & MASK]
    return peak
