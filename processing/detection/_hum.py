"""Cancelling mains hum for a small subject, whose QRS complex shares its frequencies.

For an adult, the band filters have zeros at the mains frequencies. Scaled for a faster heart, they
lie elsewhere. A notch in their place would ring after every beat, so the hum is estimated by least
mean squares instead, with the error clipped so that the beats hardly enter the estimate.
"""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, helper
from ._baseline import GOOD
from ._design import MAINS_HZ

# In real time. The estimate follows a mains frequency that is 0.1 Hz off to within a tenth.
_FOLLOWING_S = 0.12
# The error is clipped at this multiple of its usual size, which is followed faster than the hum.
_CLIP_MULTIPLE = 2.0
_USUAL_ERROR_S = 0.05
# From a standstill, the usual error begins to grow by this share of the error.
_START_SHARE = 0.01

HUM = np.dtype(
    [
        ("in_phase", "f8", len(MAINS_HZ)),  # the hum at the next sample
        ("quadrature", "f8", len(MAINS_HZ)),
        ("usual_error", "f8"),
    ],
    align=True,
)


@helper
def cancel_hum(plan: Record, hum: Record, signal: Floats, flags: Floats) -> None:
    """Subtract the hum from a signal that has no baseline, in place."""
    rate_hz = plan.rate_hz * plan.time_scale
    gain, share = 2 / (_FOLLOWING_S * rate_hz), 1 / (_USUAL_ERROR_S * rate_hz)
    turns = (2 * math.pi * MAINS_HZ[0] / rate_hz, 2 * math.pi * MAINS_HZ[1] / rate_hz)
    cosines = (math.cos(turns[0]), math.cos(turns[1]))
    sines = (math.sin(turns[0]), math.sin(turns[1]))
    for index in range(len(signal)):
        clipped = 0.0
        if flags[index] == GOOD:
            error = signal[index] = signal[index] - hum.in_phase[0] - hum.in_phase[1]
            limit = _CLIP_MULTIPLE * hum.usual_error + _START_SHARE * abs(error)
            clipped = min(max(error, -limit), limit)
            hum.usual_error += share * (abs(clipped) - hum.usual_error)
        for mains in range(len(MAINS_HZ)):
            real, imaginary = hum.in_phase[mains] + gain * clipped, hum.quadrature[mains]
            hum.in_phase[mains] = real * cosines[mains] - imaginary * sines[mains]
            hum.quadrature[mains] = real * sines[mains] + imaginary * cosines[mains]
