"""Signals with known beats at any heart rate: synthetic ones, and real records played faster."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leadwise.devices import synthesize

from ._data import Annotated

RATE_HZ = 500


class Known(NamedTuple):
    """A signal (samples x leads) and the true times of its beats."""

    samples_mv: np.ndarray
    rate_hz: float
    beats_s: np.ndarray


def _waves(kind: str, rr_s: float) -> list[tuple[float, float, float]]:
    """The offset in s, the width in s and the height in mV of each Gaussian wave of a beat."""
    stretch = min(np.sqrt(rr_s), 1.2)
    if kind == "wide":
        t_wave = (min(0.32 * stretch, 0.6 * rr_s), 0.06 * stretch, -0.5)
        return [(0, 0.028, 1.3), (0.06, 0.022, -0.35), t_wave]
    qrs = [(-0.025, 0.008, -0.1), (0, 0.010, 1.0), (0.028, 0.009, -0.2)]
    return [(-0.16 * min(stretch, 1), 0.022, 0.15), *qrs, (0.27 * stretch, 0.045 * stretch, 0.3)]


def gaussian_ecg(kind: str, times_s: np.ndarray, noise_mv: float = 0.01) -> Known:
    """One lead of `narrow` or `wide` beats at the given times."""
    axis_s = np.arange(round((times_s[-1] + 0.15) * RATE_HZ)) / RATE_HZ
    signal_mv = noise_mv * np.random.default_rng(1).normal(size=len(axis_s))
    for time_s, rr_s in zip(times_s, np.gradient(times_s), strict=True):
        near = slice(*np.searchsorted(axis_s, [time_s - 0.4, time_s + 0.8]))
        for offset_s, width_s, height_mv in _waves(kind, rr_s):
            distance = (axis_s[near] - time_s - offset_s) / width_s
            signal_mv[near] += height_mv * np.exp(-(distance**2) / 2)
    return Known(signal_mv[:, None], RATE_HZ, times_s)


def beat_times_s(bpm: float, duration_s: float, variation: float = 0.02) -> np.ndarray:
    """Beats from 0.15 s on, whose intervals have `variation` as their relative SD."""
    changes = variation * np.random.default_rng(2).normal(size=int(duration_s * bpm / 60))
    return 0.15 + np.cumsum([0, *(60 / bpm * np.exp(changes))])


def played_faster(record: Annotated, bpm: float, duration_s: float) -> Known:
    """The start of a record, declared at the sampling rate that gives it this heart rate."""
    count = int(duration_s * bpm / 60)
    factor = bpm / 60 * float(np.median(np.diff(record.beats_s[:count])))
    stop = round((record.beats_s[count - 1] + record.beats_s[count]) / 2 * record.rate_hz)
    return Known(record.samples_mv[:stop], record.rate_hz * factor, record.beats_s[:count] / factor)


def synthetic_signals(bpm: float, duration_s: float) -> Iterator[tuple[str, Known]]:
    """Each kind of synthetic signal at one heart rate, with its name."""
    for kind in ("narrow", "wide"):
        yield kind, gaussian_ecg(kind, beat_times_s(bpm, duration_s))
    ecg = synthesize(duration_s, montage="limb", rate_hz=RATE_HZ, hr_bpm=bpm, noise_mv=0.01)
    yield "three leads", Known(ecg.samples_mv, RATE_HZ, ecg.beat_times_s)
