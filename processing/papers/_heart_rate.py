"""The heart-rate waveform of Phetnuam and Yingthawornsuk."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..basics import Floats, InputError
from ..hrv import checked_intervals

_HIGHEST_RATE_HZ = 1000.0


def heart_rate_waveform(
    beat_times_s: ArrayLike, rr_ms: ArrayLike | None = None, *, rate_hz: float = 4.0
) -> tuple[Floats, Floats]:
    """The beat-to-beat heart rate as an evenly sampled signal.

    Each interval's rate, 60,000 / RR, is held from its opening beat to its closing beat. No
    interval is corrected.

    Args:
        beat_times_s: Rising beat times.
        rr_ms: The interval that each beat closes, NaN or None after a gap. By default, the
            differences of the times.
        rate_hz: Samples per second of the waveform, up to 1,000.

    Returns:
        Times in seconds from the first beat to the last, at multiples of `1 / rate_hz`, and the
        heart rate at each in beats per minute, NaN in a gap. Both are empty under two beats.
    """
    if not 0 < rate_hz <= _HIGHEST_RATE_HZ:
        raise InputError(
            f"The waveform's rate is {rate_hz:g} Hz; give above 0 and up to {_HIGHEST_RATE_HZ:g}."
        )
    beats_s, intervals_ms = checked_intervals(beat_times_s, rr_ms)
    if len(beats_s) < 2:
        return np.empty(0), np.empty(0)
    first, last = math.ceil(beats_s[0] * rate_hz), math.floor(beats_s[-1] * rate_hz)
    times_s = np.arange(first, last + 1) / rate_hz
    closing = beats_s.searchsorted(times_s).clip(1, len(beats_s) - 1)
    return times_s, 60_000 / intervals_ms[closing]
