"""The quadratic spline wavelet, and wave limits on its loop.

At each scale the transform is the slope of the smoothed signal: a wave's flanks are maxima of
its modulus, and its peak is the zero between them. With several leads it is a loop in space.
"""

import functools

import numpy as np

from ..basics import Floats, Integers
from ._resample import convolve

# The taps are even in number, so value n of a transform belongs half a sample after sample n.
OFFSET = 0.5

_MOST_ITERATIONS = 4


def transform(signal: Floats, scale: int) -> Floats:
    """The transform of samples x leads at scale 2^`scale`, as a change per sample."""
    return convolve(signal, _taps(scale))


@functools.cache
def _taps(scale: int) -> Floats:
    """The à trous cascade of the filters (1 3 3 1)/8 and (1 -1), as one filter."""

    def spread(taps: list[float], level: int) -> Floats:
        return np.kron(taps, np.eye(2**level)[0])[: (len(taps) - 1) * 2**level + 1]

    taps = spread([1, -1], scale - 1) / 2 ** (scale - 1)
    for level in range(scale - 1):
        taps = np.convolve(taps, spread([1 / 8, 3 / 8, 3 / 8, 1 / 8], level))
    return taps


def modulus(loop: Floats) -> Floats:
    """The length of each vector."""
    return np.sqrt(np.einsum("...i,...i->...", loop, loop))


def maxima(values: Floats, first: int, last: int) -> Integers:
    """The local maxima from `first` up to `last`."""
    first, last = max(first, 1), min(last, len(values) - 1)
    middle = values[first:last]
    rises = middle > values[first - 1 :][: len(middle)]
    return first + np.flatnonzero(rises & (middle >= values[first + 1 :][: len(middle)]))


def main_direction(loop: Floats) -> Floats:
    """The line through the origin that fits the loop best by total least squares."""
    direction = np.linalg.eigh(loop.T @ loop)[1][:, -1]
    return direction if loop.sum(axis=0) @ direction >= 0 else -direction


def vertex(values: Floats, index: int) -> float:
    """The top of the parabola through a local maximum and its neighbours."""
    if not 0 < index < len(values) - 1:
        return float(index)
    before, top, after = values[index - 1 : index + 2]
    bend = before - 2 * top + after
    return (
        index + float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else float(index)
    )


def fade(slope: Floats, flank: int, step: int, share: float, rebound: float = 0.1) -> float:
    """Walk away from a flank until the slope has fallen to a share of it, or to a minimum.

    A minimum counts once the slope has risen again by `rebound` of the flank's.
    """
    path = slope[flank::step] / slope[flank]
    lowest = np.minimum.accumulate(path)
    stops = np.flatnonzero((path <= share) | (path > lowest + rebound))
    stop = int(stops[0]) if len(stops) else len(path) - 1
    if stop and path[stop] <= share:
        return flank + step * float(stop - (share - path[stop]) / (path[stop - 1] - path[stop]))
    return flank + step * vertex(-path, int(np.argmin(path[: stop + 1])))


def boundary(
    loop: Floats, flank: int, step: int, share: float, direction: Floats
) -> tuple[float, int, Floats]:
    """Find where a wave begins (`step` -1) or ends (+1), by the multilead rule.

    The loop is projected on its main direction between the flank and the boundary, the boundary
    is found on that projection, and both steps are repeated until the boundary stays put. The
    first projection is on `direction`, along which the flank must rise.

    Returns:
        The boundary, the flank on the last projection, and that projection's direction.
    """
    edge = fade(loop @ direction, flank, step, share)
    for _ in range(_MOST_ITERATIONS if loop.shape[1] > 1 else 0):
        first, last = sorted((flank, round(edge)))
        better = main_direction(loop[first : last + 1])
        slope = loop @ better
        if slope[flank] <= 0:
            break
        direction, flank, before = better, climb(slope, flank), edge
        edge = fade(slope, flank, step, share)
        if abs(edge - before) < 0.25:
            break
    return edge, flank, direction


def climb(values: Floats, index: int) -> int:
    """The local maximum that is reached by going uphill."""
    for step in (1, -1):
        while 0 <= index + step < len(values) and values[index + step] > values[index]:
            index += step
    return index
