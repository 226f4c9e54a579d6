"""A pacing spike that a tape or a low-pass filter has smeared into the start of its QRS.

The detector cannot cut such a spike out, but the beat still gives it away. It leaves a flat
baseline with the sharpest edge that it has, and is still far from over 60 ms later. A conducted
beat that is as sharp starts gently or ends soon, and one that is as wide is blunt.
"""

import math

from ..basics import Floats
from ..kernels import helper, kernel

# Below this rate a spike is no sharper than an R wave. No pacemaker drives shorter intervals.
LEAST_RATE_HZ = 200.0
SHORTEST_RR_S = 0.4

# Where the edge is sought, from the beat; and the stretches that are judged, from the edge.
_SOUGHT_S = (-0.13, 0.03)
_BEFORE_S = (-0.06, -0.017)
_EDGE_S = (-0.017, 0.009)
_LATE_S = (0.06, 0.15)
_WHOLE_S = (-0.03, 0.16)
# The bend over this span, and the late stretch, as shares of the whole complex.
_BEND_S = 0.006
_LEAST_BEND = 0.15
_LEAST_LATE = 0.3
# The stretch before the edge, as a share of the edge.
_MOST_BEFORE = 0.12
# A spike is small in some leads, so it need show only in this share of them.
_LEAST_LEADS = 0.25


@kernel
def has_smeared_spike(ring: Floats, centre: int, rate_hz: float) -> bool:
    """Judge the beat at a sample of the ring (samples x leads), whose index may have wrapped."""
    span, count = max(1, round(_BEND_S * rate_hz)), 0
    for lead in range(ring.shape[1]):
        line, edge, bend = ring[:, lead], centre, 0.0
        for index in range(round(_SOUGHT_S[0] * rate_hz), round(_SOUGHT_S[1] * rate_hz)):
            place = centre + index
            around = line[(place - span) % len(line)] + line[(place + span) % len(line)]
            if abs(line[place % len(line)] - around / 2) > bend:
                edge, bend = place, abs(line[place % len(line)] - around / 2)
        # The span is whole samples, and a bend grows a little faster than its span.
        bend *= (_BEND_S * rate_hz / span) ** 1.5
        whole = _range(line, edge, _WHOLE_S, rate_hz)
        count += (
            bend > _LEAST_BEND * whole
            and _range(line, edge, _LATE_S, rate_hz) > _LEAST_LATE * whole
            and _range(line, edge, _BEFORE_S, rate_hz)
            < _MOST_BEFORE * _range(line, edge, _EDGE_S, rate_hz)
        )
    return count >= _LEAST_LEADS * ring.shape[1]


@helper
def _range(line: Floats, edge: int, stretch_s: tuple[float, float], rate_hz: float) -> float:
    """From the lowest to the highest value of a stretch; NaN if any is missing."""
    low, high = math.inf, -math.inf
    for index in range(round(stretch_s[0] * rate_hz), round(stretch_s[1] * rate_hz)):
        value = line[(edge + index) % len(line)]
        if not math.isfinite(value):
            return math.nan
        low, high = min(low, value), max(high, value)
    return high - low
