"""The detector of García-González et al. (2011), section II-B."""

import numpy as np

from ..basics import Floats, Integers
from ._filters import hodrick_prescott_trend
from ._windows import REFRACTORY_S, usual_maximum

# Shares of the maximum from 0.1 to 0.9. A tie goes to the first, so the paper's usual half leads.
_THRESHOLDS = sorted(np.linspace(0.1, 0.9, 17).tolist(), key=lambda share: abs(share - 0.5))
_SLOWEST_BPM = 20
_TALLEST_BEAT = 3.0


def detect_hodrick_prescott(samples: Floats, rate_hz: float) -> Floats:
    """Positions of the maxima of the enhanced lead, at the threshold with the steadiest RR."""
    from scipy.signal import find_peaks

    band = hodrick_prescott_trend(samples, 1e3, rate_hz)
    band -= hodrick_prescott_trend(samples, 1e4, rate_hz)
    enhanced = hodrick_prescott_trend(np.abs(np.arctan2(band, band.max())), 1e6, rate_hz)
    peaks, _ = find_peaks(enhanced, distance=round(REFRACTORY_S * rate_hz))
    # One artefact must not push every beat below the lowest threshold.
    top = min(enhanced.max(), _TALLEST_BEAT * usual_maximum(enhanced, rate_hz))

    # Two or three tall peaks can be evenly spaced by chance, and must not win the sweep.
    least = max(_SLOWEST_BPM / 60 * len(samples) / rate_hz, 4)
    choices = [peaks[enhanced[peaks] > threshold * top] for threshold in _THRESHOLDS]
    plausible = [choice for choice in choices if len(choice) >= least]
    best = min(
        plausible, key=lambda choice: _unsteadiness(choice, len(samples)), default=choices[0]
    )
    return best.astype(float)


def _unsteadiness(peaks: Integers, length: int) -> float:
    """The SD of the intervals. A long silence at either end counts as one, or it would be free."""
    intervals = np.diff(peaks)
    ends = np.array([peaks[0], length - peaks[-1]])
    return float(np.r_[intervals, ends[ends > 1.5 * np.median(intervals)]].std())
