"""Short windows of a lead around its beats. Positions count samples, and may be fractional."""

import math

import numpy as np

from ..basics import Floats

# Ventricular muscle cannot beat again sooner.
REFRACTORY_S = 0.2


def windows(samples: Floats, positions: Floats, reach: int) -> Floats:
    """Beats x (2·reach + 1) samples, centred on the nearest sample; the ends are held."""
    indices = np.rint(positions).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    return samples.take(indices, mode="clip")


def correlations(shapes: Floats, pattern: Floats) -> Floats:
    """Pearson's correlation of each row with a pattern; 0 where either is flat."""
    shapes, pattern = shapes - shapes.mean(axis=1, keepdims=True), pattern - pattern.mean()
    norms = np.linalg.norm(shapes, axis=1) * np.linalg.norm(pattern)
    return np.divide(shapes @ pattern, norms, out=np.zeros(len(shapes)), where=norms > 0)


def usual_maximum(samples: Floats, rate_hz: float) -> float:
    """The median of the maxima of every 2 s: the height of a beat, whatever the artefacts."""
    parts = np.array_split(samples, math.ceil(len(samples) / (2 * rate_hz)))
    return float(np.median([part.max() for part in parts]))
