"""Whether a column without a telling heading could be samples.

Converter counts, and volts above an offset, have the same range as RR intervals in ms and in s.
But a sample lies close to its neighbours, while each interval differs anew from the one before.
"""

import numpy as np

from ....processing.basics import Floats
from ...channels import looks_like_ecg

_TRIED_RATES_HZ = (125.0, 200.0, 250.0, 360.0, 500.0, 1000.0)
_WINDOW = 500
# The correlation of each step with the next. In intervals it is higher only if they swing slowly
# and evenly, as in paced breathing: they then have no spikes, and cross their range in few beats.
_PERSISTENT = 0.25
_SPIKY_KURTOSIS = 5.0
# The size of the steps beside the spread of the values, and beside their level.
_FINE_STEPS, _TINY_STEPS = 0.28, 0.003
# Larger steps, beside the level, are noise if the user speaks of samples. Fibrillation has less.
_NOISE_STEP = 0.3
# More equal values than this are a lead that is off, rather than a made-up list.
_FLAT_LINE = 2000


def could_be_samples(values: Floats, rate_hz: float | None) -> bool:
    """Judge ten or more finite values, at the rate that the user gave or at any."""
    if np.mean(values <= 0) > 0.25:
        return True
    step = np.median(np.abs(np.diff(values))) / np.median(values)
    if (rate_hz and step > _NOISE_STEP) or (len(values) > _FLAT_LINE and not np.ptp(values)):
        return True
    windows = np.array_split(values, max(1, len(values) // _WINDOW))
    if np.mean([_is_waveform(window) for window in windows]) >= 0.5:
        return True
    # Noise or hum may hide that. A QRS outlasts this filter; an ectopic or missed beat does not.
    smoothed = np.median(np.lib.stride_tricks.sliding_window_view(values, 5), axis=1)
    rates_hz = [rate_hz] if rate_hz else _TRIED_RATES_HZ
    return any(looks_like_ecg(values, rate) and looks_like_ecg(smoothed, rate) for rate in rates_hz)


def _is_waveform(values: Floats) -> bool:
    steps = np.diff(values)
    if not (power := float(np.mean(steps**2))) > 1e-30:
        return False
    is_fine = power < _FINE_STEPS**2 * np.var(values)
    is_spiky = np.mean(steps**4) > _SPIKY_KURTOSIS * power**2
    if np.mean(steps[1:] * steps[:-1]) > _PERSISTENT * power:
        return bool(is_fine or is_spiky)
    is_tiny = np.mean(np.abs(steps)) < _TINY_STEPS * np.median(values)
    return bool(is_tiny and (is_fine or np.mean(steps == 0) > 0.75))
