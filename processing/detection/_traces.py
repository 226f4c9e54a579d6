"""The ring of features that the detector looks at: for each lead, one set per tick."""

import math

import numpy as np

from .._arrays import Floats
from ._baseline import BLIND, MOVING
from ._kernel import Record, helper
from ._order import slide

RING = 2048
"""Ticks kept: over 8 s. Tick `t` is at index `t & LAST`."""
LAST = RING - 1

SLOPE, CURVATURE, WAVE = 0, 1, 2
BANDS = 2
"""Beats are sought in the first two. Slope sees wide beats; curvature ignores T waves."""

_FLOOR_BLOCKS = 28
# The filters ring for this long on either side of a gap.
_GAP_MARGIN_S = 0.05

TRACE = np.dtype(
    [
        ("band", "f4", (3, RING)),
        ("envelope", "f4", (BANDS, RING)),  # root mean square over about a QRS width
        ("floor", "f4", (BANDS, RING)),  # a low quantile of the envelope: the noise
        ("activity", "f4", RING),  # the highest slope envelope in the floor's window
("crest", "f4", RING),  # the tick's largest sample before the low-pass, signed
        ("flag", "u1", RING),  # the tick's worst sample
        ("seen", "u1", RING),  # the lead shows a signal here
        ("last_blind", "i8", RING),  # the latest blind tick up to here
        ("blind_run", "i8"),
        ("unseen_until", "i8"),
        ("tick_crest", "f8"),
        ("tick_flag", "i8"),
        ("floor_count", "i8"),
        ("floor_history", "f8", (BANDS, _FLOOR_BLOCKS)),
        ("floor_ordered", "f8", (BANDS, _FLOOR_BLOCKS)),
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
def note_samples(plan: Record, trace: Record, count: int, corrected: Floats, flags: Floats) -> None:
    """Keep each tick's crest and flag, at the tick where the filters will show those samples."""
    phase = count % plan.tick_samples
    tick = count // plan.tick_samples + plan.flag_delay_ticks
    crest, flag = trace.tick_crest, trace.tick_flag
    for index in range(len(corrected)):
        if abs(corrected[index]) > abs(crest):
            crest = corrected[index]
        flag = max(flag, int(flags[index]))
        phase += 1
        if phase == plan.tick_samples:
            trace.crest[tick & LAST], trace.flag[tick & LAST] = crest, flag
            crest, flag, phase, tick = 0.0, MOVING, 0, tick + 1
    trace.tick_crest, trace.tick_flag = crest, flag


@helper
def extend(plan: Record, trace: Record, taps: Floats, count: int, filtered: Floats) -> None:
    """Compute the ticks that end in the new samples.

    `filtered` holds the new samples behind one tap length, less one, of earlier ones; `count`
    samples came before the new ones.
    """
    length = taps.shape[1]
    first, stop = ticks_in(plan, count), ticks_in(plan, count + len(filtered) - length + 1)
    for tick in range(first, stop):
        window = filtered[(tick + 1) * plan.tick_samples - 1 - count :]
        middle = length // 2
        wave = taps[0, middle] * window[middle]
        curvature = taps[2, middle] * window[middle]
        slope = 0.0
        for index in range(middle):
            early, late = window[index], window[length - 1 - index]
            wave += taps[0, index] * (early + late)
            slope += taps[1, index] * (early - late)
            curvature += taps[2, index] * (early + late)
        trace.band[WAVE, tick & LAST] = wave
        trace.band[SLOPE, tick & LAST] = slope
        trace.band[CURVATURE, tick & LAST] = curvature
    reach = plan.envelope_reach_ticks
    for tick in range(first - reach, stop - reach):
        slope = curvature = 0.0
        for offset in range(-reach, reach + 1):
            weight = (reach + 1) ** 2 - offset**2
            slope += weight * float(trace.band[SLOPE, (tick + offset) & LAST]) ** 2
            curvature += weight * float(trace.band[CURVATURE, (tick + offset) & LAST]) ** 2
        scale = 3 / ((reach + 1) * (2 * reach + 1) * (2 * reach + 3))
        trace.envelope[SLOPE, tick & LAST] = math.sqrt(slope * scale)
        trace.envelope[CURVATURE, tick & LAST] = math.sqrt(curvature * scale)
    _follow_gaps_and_noise(plan, trace, first - reach, stop - reach)


@helper
def _follow_gaps_and_noise(plan: Record, trace: Record, first: int, stop: int) -> None:
    margin = ticks(plan, _GAP_MARGIN_S)
    phase = first % plan.floor_block_ticks
    for tick in range(first, stop):
        here = tick & LAST
        blind = trace.flag[here] == BLIND or tick < plan.flag_delay_ticks
        trace.last_blind[here] = tick if blind else trace.last_blind[(tick - 1) & LAST]
        trace.blind_run = trace.blind_run + 1 if blind else 0
        # A gap of a tick or two is bridged well enough to see the beat around it.
        if trace.blind_run > 2:
            trace.unseen_until = tick + margin
        if trace.blind_run > 10 * margin:
            trace.floor_count = 0
        trace.seen[here] = tick > trace.unseen_until and (blind or trace.flag[here] == MOVING)
        if phase == 0 and tick > trace.unseen_until:
            for band in range(BANDS):
                ordered = trace.floor_ordered[band]
                value = float(trace.envelope[band, here])
                held = slide(trace.floor_history[band], ordered, trace.floor_count, value)
                trace.floor_now[band] = ordered[int(held * plan.floor_q)]
            trace.activity_now = trace.floor_ordered[SLOPE, min(trace.floor_count, _FLOOR_BLOCKS - 1)]
            trace.floor_count += 1
        phase = phase + 1 if phase + 1 < plan.floor_block_ticks else 0
        for band in range(BANDS):
            trace.floor[band, here] = trace.floor_now[band]
        trace.activity_now = max(trace.activity_now, trace.envelope[SLOPE, here])
        trace.activity[here] = trace.activity_now
