"""From cardiac cycles to samples."""

import math
from collections.abc import Iterator

import numpy as np

from ...processing.basics import Floats
from ._cycles import cycles
from ._dipole import Deflection, waves
from ._montage import Montage
from ._synthetic_settings import SyntheticSettings

_BLOCK_SAMPLES = 4096
# No wave starts earlier than this before its beat.
_LONGEST_LEAD_IN_S = 0.3


def render(
    settings: SyntheticSettings, montage: Montage, sample_count: int | None
) -> Iterator[Floats]:
    """Give blocks of samples x leads; without end if there is no count.

    Whole blocks are always computed, so a short signal is the exact start of a longer one.
    """
    disturbance = _Disturbance(settings, montage.gains.shape[1])
    upcoming = cycles(settings)
    cycle = next(upcoming)
    active: list[Deflection] = []
    first = 0
    while sample_count is None or first < sample_count:
        times_s = np.arange(first, first + _BLOCK_SAMPLES) / settings.rate_hz
        while cycle.time_s - _LONGEST_LEAD_IN_S < times_s[-1]:
            active += waves(cycle, settings)
            cycle = next(upcoming)
        dipole_mv = np.zeros((_BLOCK_SAMPLES, 3))
        for wave in active:
            wave.add_to(dipole_mv, times_s)
        active = [wave for wave in active if wave.end_s > times_s[-1]]
        samples_mv = (dipole_mv @ montage.gains + disturbance.at(times_s)) @ montage.mixing
        yield samples_mv if sample_count is None else samples_mv[: sample_count - first]
        first += _BLOCK_SAMPLES


class _Disturbance:
    """Baseline wander, hum and white noise, different in each channel."""

    def __init__(self, settings: SyntheticSettings, channel_count: int) -> None:
        self._settings = settings
        self._random = np.random.default_rng([settings.seed, 3])
        tones = [
            (settings.breath_hz, 0.7 * settings.wander_mv),
            (0.043, 0.5 * settings.wander_mv),
            (settings.hum_hz, settings.hum_mv),
        ]
        self._angular_rates = np.array([2 * math.pi * hz for hz, _ in tones])
        sizes_mv = np.array([[size_mv] for _, size_mv in tones])
        phases = self._random.uniform(0, 2 * math.pi, (len(tones), channel_count))
        self._weights_mv = np.vstack([sizes_mv * np.cos(phases), sizes_mv * np.sin(phases)])

    def at(self, times_s: Floats) -> Floats:
        """The next block, as samples x channels."""
        angles = times_s[:, None] * self._angular_rates
        samples_mv = np.hstack([np.sin(angles), np.cos(angles)]) @ self._weights_mv
        if self._settings.noise_mv:
            samples_mv += self._settings.noise_mv * self._random.standard_normal(samples_mv.shape)
        return samples_mv
