"""Noise recorded on a moving person, from the MIT-BIH Noise Stress Test Database."""

import functools
from fractions import Fraction

import numpy as np
import wfdb
from scipy.signal import resample_poly

from leadwise.processing.basics import Floats

from ._data import DATA

NOISES = {"bw": "baseline wander", "em": "electrode motion", "ma": "muscle"}


def add_noise(
    samples_mv: Floats, rate_hz: float, snr_db: float, kinds: tuple[str, ...], seed: int = 0
) -> Floats:
    """Add equal parts of these noises, each lead from another stretch of their records.

    SNR is the variance of the ECG, averaged over its leads, over that of each lead's noise.
    """
    random = np.random.default_rng(seed)
    count, lead_count = samples_mv.shape
    noise = np.zeros_like(samples_mv)
    for kind in kinds:
        record = _record(kind, rate_hz)
        for lead in range(lead_count):
            part = record[random.integers(len(record) - count) :][:count, lead % 2]
            noise[:, lead] += (part - part.mean()) / part.std()
    noise_mv = np.sqrt(samples_mv.var(axis=0).mean() / 10 ** (snr_db / 10))
    return samples_mv + noise * noise_mv / noise.std(axis=0)


@functools.cache
def _record(kind: str, rate_hz: float) -> Floats:
    record = wfdb.rdrecord(str(DATA / "nstdb" / kind))
    ratio = Fraction(round(rate_hz), round(record.fs))
    return resample_poly(record.p_signal, ratio.numerator, ratio.denominator)
