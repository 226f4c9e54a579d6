"""ECGs in which something else takes the place of the beats, from 20 s to 35 s."""

import numpy as np

from leadwise.devices.synthetic._ecg import synthesize

ONSET_S, END_S = 20, 35


def sinus(duration_s=48, montage="limb", rate_hz=250, **settings):
    return synthesize(duration_s, montage=montage, rate_hz=rate_hz, **settings)


def stretch(ecg):
    """The samples from `ONSET_S` to `END_S`, to be written to, and their times as a column."""
    samples_mv = ecg.samples_mv[round(ONSET_S * ecg.rate_hz) : round(END_S * ecg.rate_hz)]
    return samples_mv, np.arange(len(samples_mv))[:, None] / ecg.rate_hz


def gains(ecg):
    return np.resize([0.7, 1.0, -0.5, 0.8], len(ecg.leads))


def with_vf(ecg, size_mv=0.5):
    """Waves of about 5 Hz, whose pace and size wander."""
    samples_mv, times_s = stretch(ecg)
    phase = 2 * np.pi * 5 * times_s + 2 * np.sin(2 * np.pi * 0.7 * times_s)
    waves = np.sin(phase) * (1 + 0.4 * np.sin(2 * np.pi * 0.4 * times_s))
    noise_mv = np.random.default_rng(0).normal(0, 0.01, samples_mv.shape)
    samples_mv[:] = size_mv * waves * gains(ecg) + noise_mv
    return ecg


def with_vt(ecg, bpm=160, count=None):
    """Wide complexes with opposed T waves. After `count` of them, the sinus beats go on."""
    samples_mv, times_s = stretch(ecg)
    rr_s = 60 / bpm
    beats_s = 0.15 + rr_s * np.arange(count or int((END_S - ONSET_S) / rr_s))
    since_s = times_s - beats_s
    waves = 0.5 * np.exp(-(((since_s - 0.2) / 0.07) ** 2)) - 1.5 * np.exp(-((since_s / 0.05) ** 2))
    during = times_s[:, 0] < beats_s[-1] + 0.6
    samples_mv[during] = (waves.sum(axis=1, keepdims=True) * gains(ecg))[during]
    return ecg
