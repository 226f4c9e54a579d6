"""Stamps that bunch, because samples came in packets and were stamped as they were logged.

Within a packet such stamps show the speed of the logger, not the sampling rate. Read at face value,
they would make a very fast signal that is mostly gap.
"""

import numpy as np

from ....processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, Floats, Integers

# No logger takes this long over one packet, so a longer run is a stretch of real recording.
_LONGEST_LOGGING_S = 0.9
# The share of the time that would be gap, above which stamps bunch: in any file, if the runs are
# of one length, and if the gaps between those are not even a whole number of samples.
_IDLE_SHARE, _IDLE_SHARE_IF_EVEN, _IDLE_SHARE_IF_OFF_GRID = 0.7, 0.4, 0.05
# Fewer equal stamps in a row than this are a matter of rounding.
_LEAST_EQUAL_STAMPS = 4


def find_packets(
    stamps: Floats, positions: Integers, unit_s: float | None, stated_hz: float | None
) -> Integers | None:
    """Give the first row of each packet but the first; None if the stamps do not bunch.

    Args:
        stamps: Without NaN.
        positions: The sample number of each.
        unit_s: The seconds in the stamps' unit, if that is known.
        stated_hz: The rate from the header or from the user.
    """
    steps = np.diff(stamps) / np.diff(positions)
    if len(steps) < 12:
        return None
    within = max(0.0, float(np.quantile(steps, 0.45, method="lower")))
    stated = 1 / (stated_hz * unit_s) if stated_hz and unit_s else None
    if stated and abs(within / stated - 1) < 0.02:
        return None
    # The mean step over a span that holds several packets and no pause is about the true period.
    span = len(steps) // 3
    while span >= 4:
        mean = float(np.median(steps[: len(steps) // span * span].reshape(-1, span).mean(axis=1)))
        firsts = np.flatnonzero(steps > max(mean, 1.45 * within)) + 1
        if mean > 1.03 * within and _are_packets(stamps, positions, firsts, within, unit_s, stated):
            return firsts
        span //= 4
    return None


def arrivals(stamps: Floats, positions: Integers, firsts: Integers) -> tuple[Floats, Integers]:
    """Each whole packet's first stamp and last sample, which was taken just before that stamp."""
    return stamps[firsts[:-1]], positions[firsts[1:] - 1]


def _are_packets(
    stamps: Floats,
    positions: Integers,
    firsts: Integers,
    within: float,
    unit_s: float | None,
    stated: float | None,
) -> bool:
    if len(firsts) < 3:
        return False
    sizes = np.diff(positions[firsts])
    size = float(np.median(sizes))
    period = float(np.median(np.diff(stamps[firsts]) / sizes))
    if size < (2 if within else _LEAST_EQUAL_STAMPS) or period <= within:
        return False
    # Packets fill the file, unlike a burst of losses somewhere in it.
    if np.sum(sizes[sizes < 8 * size]) < 0.5 * (positions[-1] - positions[0]) - 2 * size:
        return False
    if stated and abs(period / stated - 1) < 0.05:
        return True
    if size * within * (unit_s or _likely_unit_s(within)) > _LONGEST_LOGGING_S:
        return False
    if unit_s and period * unit_s > 2 / MIN_RATE_HZ and within:
        return False
    idle_share = 1 - within / period
    if idle_share > _IDLE_SHARE:
        return True
    lost = (stamps[firsts] - stamps[firsts - 1]) / within
    is_off_grid = np.median(np.abs(lost - np.round(lost))) > 0.1 and size >= 4
    is_even = np.mean(sizes == size) > 0.8
    least = _IDLE_SHARE_IF_OFF_GRID if is_off_grid else _IDLE_SHARE_IF_EVEN
    return bool(is_even and idle_share > least)


def _likely_unit_s(step: float) -> float:
    """The unit in which this step would be the period of an ECG; 0 if there is none."""
    fitting = (u for u in (1.0, 1e-3, 1e-6, 1e-9) if 1 / MAX_RATE_HZ <= step * u <= 1 / MIN_RATE_HZ)
    return next(fitting, 0.0)
