"""The cosine of the QRS-T angle, beat by beat (Lipponen and Tarvainen)."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..basics import Floats
from ._pcr import WaveModel
from ._resample import RATE_HZ, interpolate, samples
from ._wavelet import modulus

NEIGHBOURS = 50
LONGEST_EPOCH_S = 0.8

# An epoch's samples, counted from the beat: 0.1 s to either side for the QRS, then the T wave,
# for which every second sample is enough.
_QRS = np.arange(-samples(0.1), samples(0.1) + 1)
_T = np.arange(samples(0.1), samples(LONGEST_EPOCH_S), 2)
EPOCH = np.concatenate([_QRS, _T]).astype(np.float64)

_DOMINANT_SHARE = 0.8
_UPSAMPLING = 4
_PQ_SAMPLES = 5
_LEVEL_BEATS = 10
_NOISY_FACTOR = 9.0


def cosrt(qrs: Floats, t_wave: Floats) -> float:
    """The mean cosine between the QRS loop's dominant vectors and the T loop's longest."""
    # At the working rate only three or four vectors would be dominant.
    positions = np.arange(_UPSAMPLING * (len(qrs) - 1)) / _UPSAMPLING
    qrs = interpolate(qrs, positions)
    lengths = modulus(qrs)
    dominant = lengths >= _DOMINANT_SHARE * lengths.max()
    main = t_wave[modulus(t_wave).argmax()]
    cosines = qrs[dominant] @ main / (lengths[dominant] * modulus(main))
    return float(np.clip(cosines.mean(), -1, 1))


def split_epoch(epoch: Floats, rr_s: float) -> tuple[Floats, Floats]:
    """The QRS and, up to two thirds of RR, the T wave, of one epoch or of a stack of them."""
    t_count = max(8, int(np.searchsorted(_T, 2 / 3 * rr_s * RATE_HZ)))
    return epoch[..., : len(_QRS), :], epoch[..., len(_QRS) : len(_QRS) + t_count, :]


def pq_level(epoch: Floats, qrs_onset: float) -> Floats:
    """The level just before a QRS that begins this many samples after the beat's time."""
    stop = min(max(int(qrs_onset) - int(_QRS[0]) - 1, 1), len(_QRS))
    return epoch[max(stop - _PQ_SAMPLES, 0) : stop].mean(axis=0)


@dataclass(slots=True)
class Loop:
    """One beat's vector ECG.

    Attributes:
        rr_s: The interval before it; a guess if `sinus` is false.
        sinus: That interval lies between two normal beats.
        epoch: The samples at `EPOCH` x 3.
        level: The vector on its PQ segment.
        noise_power: As the delineator measured it.
    """

    time_s: float
    rr_s: float
    sinus: bool
    epoch: Floats
    level: Floats
    noise_power: float | None


class CosrtSeries:
    """Takes normal beats, and gives each one's cosRT at once and again 50 beats later.

    One basis serves both: the newest of its beats is modelled from the past alone, and the
    middle one from both sides.
    """

    def __init__(self) -> None:
        self._loops: deque[Loop] = deque(maxlen=2 * NEIGHBOURS + 1)
        self._clean: deque[bool] = deque(maxlen=2 * NEIGHBOURS + 1)
        self._noise_powers: deque[float] = deque(maxlen=NEIGHBOURS)

    def add(self, loop: Loop) -> tuple[float, list[tuple[Loop, float]]]:
        """Give this beat's causal cosRT, and the two-sided one of the beat that is now due."""
        self._loops.append(loop)
        self._clean.append(not self._is_noisy(loop))
        model = _BeatModel(self._loops, self._clean)
        due = len(self._loops) - 1 - NEIGHBOURS
        two_sided = [(self._loops[due], model.cosrt(due))] if due >= 0 else []
        return model.cosrt(len(self._loops) - 1), two_sided

    def finish(self) -> list[tuple[Loop, float]]:
        """The beats that still wait, modelled with as many later ones as there are."""
        if not self._loops:
            return []
        model = _BeatModel(self._loops, self._clean)
        waiting = range(len(self._loops))[-NEIGHBOURS:]
        return [(self._loops[place], model.cosrt(place)) for place in waiting]

    def _is_noisy(self, loop: Loop) -> bool:
        if loop.noise_power is None:
            # Once the usual shape is known, a beat that has no like is not to be trusted.
            return bool(self._noise_powers)
        self._noise_powers.append(loop.noise_power)
        return loop.noise_power > _NOISY_FACTOR * float(np.median(self._noise_powers))


class _BeatModel:
    def __init__(self, loops: Sequence[Loop], flags: Sequence[bool]) -> None:
        clean = np.array(flags) | (not any(flags))
        self._places = np.flatnonzero(clean)
        self._levels = np.array([loop.level for loop in loops])[clean]
        steps = np.diff(self._levels, axis=0)
        noise_power = (steps**2).sum(axis=0) / (2 * max(len(steps), 1))
        rr_s = float(np.mean([loop.rr_s for loop in loops]))
        epochs = split_epoch(np.array([loop.epoch for loop in loops]), rr_s)
        self._waves = [WaveModel(wave, clean, noise_power) for wave in epochs]

    def cosrt(self, place: int) -> float:
        near = int(np.searchsorted(self._places, place))
        # At a high rate the median is well off the isoelectric line, and would tilt both loops.
        origin = self._levels[max(near - _LEVEL_BEATS, 0) : near + _LEVEL_BEATS + 1].mean(axis=0)
        qrs, t_wave = (wave.denoise(place) - origin for wave in self._waves)
        return cosrt(qrs, t_wave)
