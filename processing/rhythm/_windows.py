"""The signal around a beat, at one spacing and bandwidth whatever the sampling rate.

Durations here are an adult's. For another subject they are divided by its `time_scale`.
"""

import math

import numpy as np

from ..basics import Floats
from ..detection import LARGEST_SAMPLE
from ..kernels import helper, kernel
from ._smeared_spike import LEAST_RATE_HZ, has_smeared_spike

# A window has `POINTS` points, `SPACING_S` apart, and the beat is at `CENTRE`. It reaches from
# before the P wave of a wide QRS to the end of an ordinary T wave.
SPACING_S = 0.008
CENTRE = 48
POINTS = 94

# The detector's beats are at most 10 s old when they come.
_HISTORY_S = 12.0
# Samples are averaged in groups down to between one and two times this rate.
_LEAST_RATE_HZ = 200.0
# Half the width of the smoothing kernel. It passes 20 Hz and has its first zero between 50 and
# 60 Hz, so that a Holter tape at 128 Hz and a laboratory amplifier with hum look alike.
_REACH_S = 0.0167


class RecentSignal:
    """A ring of the last seconds of every lead, from which windows are cut."""

    def __init__(self, rate_hz: float, lead_count: int, time_scale: float) -> None:
        self._group = max(1, int(rate_hz / (_LEAST_RATE_HZ * time_scale)))
        self._rate_hz = rate_hz
        ring_hz = rate_hz / self._group
        self._spacing = SPACING_S / time_scale * ring_hz
        # At a low rate the kernel must still reach both neighbours.
        self._reach = max(_REACH_S / time_scale * ring_hz, 1.2)
        self._ring = np.full((math.ceil(_HISTORY_S * ring_hz), lead_count), np.nan)
        self._stop = 0
        self.window = np.zeros((lead_count, POINTS))

    def push(self, samples_mv: Floats, stop: int) -> None:
        """Add samples x leads, the last of which comes just before the sample `stop`."""
        if stop - len(samples_mv) > self._stop:
            self._ring[:] = np.nan
        _add(self._ring, samples_mv, stop - len(samples_mv), self._group)
        self._stop = stop

    def cut(self, time_s: float) -> Floats:
        """Leads x `POINTS` around a time. A lead with any sample missing begins with NaN."""
        centre = (time_s * self._rate_hz - (self._group - 1) / 2) / self._group
        held = self._stop // self._group
        _cut(self._ring, held, centre, self._spacing, self._reach, self.window)
        return self.window

    def has_smeared_spike(self, time_s: float) -> bool:
        """Whether the beat at this time begins with what a filter has left of a pacing spike."""
        ring_hz = self._rate_hz / self._group
        return ring_hz >= LEAST_RATE_HZ and has_smeared_spike(
            self._ring, round(time_s * ring_hz), ring_hz
        )


@kernel
def _add(ring: Floats, samples_mv: Floats, first: int, group: int) -> None:
    place, filled = first // group % len(ring), first % group
    for row in range(len(samples_mv)):
        if filled == 0:
            for lead in range(ring.shape[1]):
                ring[place, lead] = samples_mv[row, lead]
        else:
            for lead in range(ring.shape[1]):
                ring[place, lead] += samples_mv[row, lead]
        filled += 1
        if filled == group:
            place, filled = (place + 1) % len(ring), 0


@kernel
def _cut(
    ring: Floats, held: int, centre: float, spacing: float, reach: float, window: Floats
) -> None:
    # Beyond the first and the last sample the level is held, so that those beats have a shape.
    oldest = max(held - len(ring) + 1, 0)
    for point in range(POINTS):
        position = centre + (point - CENTRE) * spacing
        total = 0.0
        for lead in range(len(window)):
            window[lead, point] = 0.0
        for index in range(math.floor(position - reach) + 1, math.ceil(position + reach)):
            weight = (1 - ((index - position) / reach) ** 2) ** 2
            place = max(min(index, held - 1), oldest) % len(ring)
            total += weight
            for lead in range(len(window)):
                window[lead, point] += weight * ring[place, lead]
        for lead in range(len(window)):
            window[lead, point] /= total
    for lead in range(len(window)):
        for point in range(POINTS):
            if not abs(window[lead, point]) < LARGEST_SAMPLE:
                window[lead, 0] = math.nan


@helper
def products(one: Floats, other: Floats) -> tuple[float, float, float]:
    """The sums of squares of two equally long stretches, and of their product.

    Each is first freed of its best straight line, which takes out the baseline and its wander.
    """
    count = len(one)
    middle = (count - 1) / 2
    # Taking the first value off keeps an electrode's large offset from costing precision.
    sum_a = sum_b = tilt_a = tilt_b = square_a = square_b = cross = 0.0
    for index in range(count):
        a, b = one[index] - one[0], other[index] - other[0]
        sum_a, sum_b = sum_a + a, sum_b + b
        tilt_a, tilt_b = tilt_a + a * (index - middle), tilt_b + b * (index - middle)
        square_a, square_b, cross = square_a + a * a, square_b + b * b, cross + a * b
    spread = count * (count * count - 1) / 12
    return (
        max(square_a - sum_a * sum_a / count - tilt_a * tilt_a / spread, 0.0),
        max(square_b - sum_b * sum_b / count - tilt_b * tilt_b / spread, 0.0),
        cross - sum_a * sum_b / count - tilt_a * tilt_b / spread,
    )


@helper
def slope_products(one: Floats, other: Floats) -> tuple[float, float, float]:
    """`products` of the slopes, in which a short wave counts for more than a slow one."""
    count = len(one) - 2
    sum_a = sum_b = square_a = square_b = cross = 0.0
    for index in range(count):
        a, b = one[index + 2] - one[index], other[index + 2] - other[index]
        sum_a, sum_b = sum_a + a, sum_b + b
        square_a, square_b, cross = square_a + a * a, square_b + b * b, cross + a * b
    return (
        max(square_a - sum_a * sum_a / count, 0.0),
        max(square_b - sum_b * sum_b / count, 0.0),
        cross - sum_a * sum_b / count,
    )


@helper
def ratio(part: float, whole: float) -> float:
    """A share that is 0 where the signal is flat."""
    return part / whole if whole > 0 else 0.0


@helper
def log_ratio(one: float, other: float) -> float:
    """The logarithm of a ratio of two sizes, kept within a thousandfold either way."""
    floor = 1e-3 * (one + other) + 1e-300
    return math.log((one + floor) / (other + floor))
