"""Principal component regression: an epoch as a sum of the four main shapes of its neighbours.

Motion artefact looks like a T wave, so it enters those shapes and passes the regression almost
whole. The regression's weights are therefore also filtered from beat to beat: what is erratic,
and no larger than the noise on the PQ segment can explain, is removed. A trend or the rhythm of
breathing stays, and a clean signal is left as it is.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..basics import Flags, Floats

_BASIS_VECTORS = 4
_TRIAL_VECTORS, _ITERATIONS = 8, 2
_FEWEST_BEATS = 8
# The filter's length in beats, and how far above the median its threshold lies. At the newest
# beat it can look only backwards, and is gentler so as not to lag.
_CENTRED, _TRAILING = (21, 3.5), (15, 1.2)


def _main_shapes(epochs: Floats) -> Floats:
    """The first eigenvectors of the correlation matrix of leads x beats x samples.

    Subspace iteration finds them in a tenth of the time of a full decomposition, which would
    also start BLAS threads that stall for tens of milliseconds on a busy machine.
    """
    count = epochs.shape[1]
    mixtures = np.cos(np.outer(np.arange(count) + 0.5, np.arange(_TRIAL_VECTORS)) * np.pi / count)
    space = np.linalg.qr(epochs.mT @ mixtures)[0]
    for _ in range(_ITERATIONS):
        space = np.linalg.qr(epochs.mT @ (epochs @ space))[0]
    weights = epochs @ space
    return space @ np.linalg.eigh(weights.mT @ weights)[1][..., -_BASIS_VECTORS:]


class WaveModel:
    """The model of one wave.

    Args:
        epochs: Beats x samples x leads.
        clean: The beats from which the basis is made.
        noise_power: Variance of each lead's baseline from beat to beat.
    """

    def __init__(self, epochs: Floats, clean: Flags, noise_power: Floats) -> None:
        by_lead = epochs.transpose(2, 0, 1)
        # Leads x samples x basis vectors, and leads x basis vectors x beats.
        self._basis = _main_shapes(by_lead[:, clean])
        weights = (by_lead @ self._basis).mT
        # Noisy beats keep their places, or the rhythm of breathing would be broken; but they may
        # not swamp their neighbours.
        trusted = weights[..., clean]
        self._weights = weights.clip(trusted.min(2, keepdims=True), trusted.max(2, keepdims=True))
        self._most_noise = 4 * noise_power[:, None] * np.abs(self._basis).sum(axis=1) ** 2

    def denoise(self, place: int) -> Floats:
        """The model of one of the epochs, as samples x leads."""
        enough = self._weights.shape[2] >= _FEWEST_BEATS
        weights = self._filter(place) if enough else self._weights[..., place]
        return np.einsum("ltb,lb->tl", self._basis, weights)

    def _filter(self, place: int) -> Floats:
        """A Wiener filter on the principal components of short runs of each weight."""
        count = self._weights.shape[2]
        length, threshold = _TRAILING if place == count - 1 else _CENTRED
        length = min(length, count // 3)
        mean = self._weights.mean(axis=2)
        runs = sliding_window_view(self._weights - mean[..., None], length, axis=2)
        # Without the last run, or an artefact in the newest beat would vouch for itself.
        past = runs[:, :, :-1]
        powers, shapes = np.linalg.eigh(past.mT @ past / past.shape[2])
        noise = np.minimum(self._most_noise, threshold * powers[..., (length - 1) // 2])[..., None]
        gains = 1 - np.divide(noise, powers, np.ones_like(powers), where=powers > abs(noise))
        first = min(max(place - length // 2, 0), count - length)
        taps = np.einsum("lbk,lbjk->lbj", gains * shapes[:, :, place - first], shapes)
        return mean + (taps * runs[:, :, first]).sum(axis=2)
