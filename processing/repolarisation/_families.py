"""Beats sorted by the shape of their QRS, each sort with its recent average."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..basics import Floats
from ._resample import samples
from ._wavelet import transform

# A beat is handed on as a window of working samples with the beat at `CENTRE`.
CENTRE = samples(0.7)
WINDOW = CENTRE + samples(1.4)

_MEMBERS = 16
# The onset belongs to the shape, so a long memory costs nothing and outvotes a misreading.
_REMEMBERED_ONSETS = 64
_MOST_FAMILIES = 6
_LEAST_LIKENESS = 0.88
_QRS_REACH = samples(0.1)
_LARGEST_LAG = samples(0.06)
_FADING = 0.98


class Family:
    """The last beats of one shape.

    Attributes:
        qrs: The mean transform of their QRS, by which a new beat is recognised.
        weight: How many beats have joined, counting old ones less.
        onsets: Where the average's QRS began, as each member joined.
        last_flank: Where the average's T wave last fell.
    """

    def __init__(self, qrs: Floats) -> None:
        self.qrs = qrs
        self.weight = 0.0
        self.onsets: deque[float] = deque(maxlen=_REMEMBERED_ONSETS)
        self.last_flank: int | None = None
        self._beats: deque[Floats] = deque(maxlen=_MEMBERS)
        self._cycles: deque[tuple[float, float]] = deque(maxlen=_MEMBERS)

    def __len__(self) -> int:
        return len(self._beats)

    def add(self, beat: Floats, rr_s: float, next_rr_s: float) -> tuple[Floats, float, float]:
        """Take a beat; give the average beat and the usual intervals before and after it."""
        self._beats.append(beat)
        self._cycles.append((rr_s, next_rr_s))
        # The middle half is nearly as quiet as the mean, and as blind to artefacts as the median.
        trim = (len(self) + 1) // 4
        ordered = np.sort(np.stack(self._beats, axis=-1), axis=-1)
        before_s, after_s = np.median(self._cycles, axis=0).tolist()
        return ordered[..., trim : len(self) - trim].mean(axis=-1), before_s, after_s


class Families:
    """A bounded set of families; the rarest gives way to a new one."""

    def __init__(self) -> None:
        self._families: list[Family] = []

    def sort(self, window: Floats) -> tuple[Family, int]:
        """Find the beat's family, and by how many samples the beat lies later than its members."""
        reach = _QRS_REACH + _LARGEST_LAG
        loop = transform(window[CENTRE - reach : CENTRE + reach], 3)
        shifts = sliding_window_view(loop, 2 * _QRS_REACH, axis=0).transpose(0, 2, 1)
        energies = np.einsum("stc,stc->s", shifts, shifts)
        best, shift, likeness = None, _LARGEST_LAG, _LEAST_LIKENESS
        for family in self._families:
            family.weight *= _FADING
            products = np.einsum("stc,tc->s", shifts, family.qrs)
            match = 2 * products / (energies + np.sum(family.qrs**2) + np.finfo(float).tiny)
            if match.max() > likeness:
                best, shift, likeness = family, int(match.argmax()), match.max()
        if best is None:
            if len(self._families) == _MOST_FAMILIES:
                self._families.remove(min(self._families, key=lambda family: family.weight))
            best = Family(shifts[shift].copy())
            self._families.append(best)
        best.weight += 1
        best.qrs += (shifts[shift] - best.qrs) / (len(best) + 1)
        return best, shift - _LARGEST_LAG
