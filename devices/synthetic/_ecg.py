"""A synthetic ECG as one array, with its truth."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...processing.basics import Floats
from ._cycles import cycles
from ._montage import montage
from ._render import render
from ._synthetic_settings import SyntheticSettings, check_range

_MOST_SAMPLES = 200_000_000


@dataclass(frozen=True, kw_only=True)
class SyntheticEcg:
    """A synthetic ECG and the truth about it. All arrays but the first have a value per beat.

    Attributes:
        samples_mv: Samples x leads, derived leads included.
        leads: The leads' names.
        rate_hz: Sampling rate.
        beat_times_s: When the heart vector peaks; in general between two samples.
        beat_kinds: `N` for normal, `A` for premature atrial, `V` for premature ventricular.
        qrs_onsets_s: When the QRS leaves the baseline.
        t_ends_s: When the T wave is back on it; for the last beat maybe after the last sample.
        angles_deg: Spatial angle between the peak QRS and T vectors.
        rotations_deg: How far breathing has turned the heart.
        settings: What it was made with.
    """

    samples_mv: Floats
    leads: tuple[str, ...]
    rate_hz: float
    beat_times_s: Floats
    beat_kinds: NDArray[np.str_]
    qrs_onsets_s: Floats
    t_ends_s: Floats
    angles_deg: Floats
    rotations_deg: Floats
    settings: SyntheticSettings

    @property
    def qt_ms(self) -> Floats:
        """The QT interval of each beat."""
        return 1000 * (self.t_ends_s - self.qrs_onsets_s)


def synthesize(duration_s: float, **settings: Any) -> SyntheticEcg:
    """Make a multi-lead ECG whose beats, QT intervals and QRS-T angles are known.

    A dipole model is evaluated at each sample's time, so the heart is the same at every
    sampling rate, and the same arguments always give the same samples.

    Args:
        duration_s: Length of the signal. The first beat comes after half a second.
        **settings: `montage`, `rate_hz`, `seed`, `hr_bpm` and the others in docs/synthetic.md.

    Raises:
        InputError: A setting is out of range.

    Example:
        >>> ecg = synthesize(10, montage="limb", rate_hz=250, hr_bpm=60)
        >>> ecg.samples_mv.shape, ecg.leads, len(ecg.beat_times_s)
        ((2500, 3), ('I', 'II', 'III'), 10)
    """
    chosen = SyntheticSettings(**settings)
    check_range("duration_s", duration_s, 0, _MOST_SAMPLES / chosen.rate_hz)
    lead_set = montage(chosen.montage, derived=True)
    samples_mv = np.empty((round(duration_s * chosen.rate_hz), len(lead_set.leads)))
    filled = 0
    for block_mv in render(chosen, lead_set, len(samples_mv)):
        samples_mv[filled : filled + len(block_mv)] = block_mv
        filled += len(block_mv)
    within = itertools.takewhile(lambda cycle: cycle.time_s < duration_s, cycles(chosen))
    beats = [cycle for cycle in within if cycle.kind != "P"]
    return SyntheticEcg(
        samples_mv=samples_mv,
        leads=lead_set.leads,
        rate_hz=float(chosen.rate_hz),
        beat_times_s=np.array([beat.time_s for beat in beats]),
        beat_kinds=np.array([beat.kind for beat in beats], dtype=np.str_),
        qrs_onsets_s=np.array([beat.qrs_onset_s for beat in beats]),
        t_ends_s=np.array([beat.t_end_s for beat in beats]),
        angles_deg=np.array([beat.angle_deg for beat in beats]),
        rotations_deg=np.array([beat.rotation_deg for beat in beats]),
        settings=chosen,
    )
