"""What tells fibrillation and flutter from beats and from noise, in the last 3 s of a lead."""

import numpy as np

from ..basics import Floats
from ._trace import TRACE_HZ
from ._usual_beat import HALF
from ._view import RECENT, View

_FFT_SIZE = 512
_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / TRACE_HZ)
_TAPER = np.minimum(1, 3 * np.hanning(RECENT))
_BAND_EDGES = np.searchsorted(_HZ, [0, 1.8, 3, 8, 13, 20])
_LOWEST, _HIGHEST = np.searchsorted(_HZ, [1.2, 12])
_TINY = 1e-6


def fibrillation_features(view: View) -> Floats:
    """Leads x features. None of them depends on the unit, the gain or the sign of a lead."""
    points = view.points[:, -RECENT - 2 :]
    scale = points.std(axis=1, keepdims=True)
    points = (points - points.mean(axis=1, keepdims=True)) / scale
    slope = points[:, 1:] - points[:, :-1]
    waves = np.array([points[:, 2:], slope[:, 1:], slope[:, 1:] - slope[:, :-1]])
    return np.array(
        [
            *_shape(waves),
            *_spectrum(waves),
            *_beside_usual(view, waves, view.shapes / scale),
            *_under_a_tremor(view),
        ]
    ).T


def _shape(waves: Floats) -> list[Floats]:
    """Beats are brief, lopsided and have a baseline between them. Artefacts come in bursts."""
    squares = waves * waves
    power = squares.sum(axis=2) / RECENT + _TINY**2
    kurtosis = (squares * squares).sum(axis=2) / RECENT / power**2
    skew = np.abs((squares * waves).sum(axis=2)) / RECENT / power**1.5
    lead_count = waves.shape[1]
    tenths = np.sort(squares[1].reshape(lead_count, -1, 10).sum(axis=2)) + _TINY
    seconds = np.sort(squares[:2].reshape(2, lead_count, 4, -1).sum(axis=3)) + _TINY
    return [
        *np.log(kurtosis + _TINY),
        *np.sqrt(skew[:2]),
        np.log(tenths[:, 7] / tenths[:, -5]),
        *np.log(seconds[..., 0] / seconds[..., -1]),
    ]


def _spectrum(waves: Floats) -> list[Floats]:
    """Fibrillation has one narrow peak at 2.5 to 8 Hz. Beats have harmonics, and sharp parts
    that come back at an even pace."""
    sharp = np.abs(waves[2])
    sharp -= sharp.sum(axis=1, keepdims=True) / RECENT
    powers = np.abs(np.fft.rfft(np.array([waves[0] * _TAPER, sharp]), _FFT_SIZE)) ** 2
    powers /= powers.sum(axis=2, keepdims=True) + _TINY**2
    power = powers[0]
    peak_hz = _HZ[_LOWEST + power[:, _LOWEST:_HIGHEST].argmax(axis=1)]
    multiple = _HZ / peak_hz[:, None]
    repeats = np.fft.irfft(powers * np.array([_HZ > 1.8, _HZ < 12])[:, None]) * (_FFT_SIZE / 2)
    return [
        np.log(peak_hz),
        (power * (np.abs(multiple - 1) < 0.25)).sum(axis=1),
        np.log((power * (multiple > 1.6)).sum(axis=1) + 0.003),
        *np.log(np.add.reduceat(power, _BAND_EDGES, axis=1)[:, :5].T + 0.001),
        repeats[0, :, 11:50].max(axis=1),
        repeats[0, :, 50:130].max(axis=1),
        repeats[1, :, 19:130].max(axis=1),
    ]


def _presence(view: View) -> Floats:
    """How well the usual beat is matched, once in each half of the window."""
    halves = view.matches[:, -RECENT - HALF : -HALF].reshape(len(view.matches), 2, -1)
    return halves.max(axis=2).sum(axis=1) / 2


def _under_a_tremor(view: View) -> list[Floats]:
    """Without its main rhythm, a tremor leaves beats, and fibrillation leaves only noise."""
    rest = view.notched.points[:, -RECENT - 1 :]
    squares = (rest[:, 1:] - rest[:, :-1]) ** 2
    squares /= squares.sum(axis=1, keepdims=True) + 1e-300
    peaks = squares.reshape(len(rest), 3, -1).max(axis=2)
    return [
        np.maximum(view.steadiness, 0) * _presence(view.notched) ** 2,
        np.log(np.sort(peaks)[:, 1] + _TINY),
    ]


def _beside_usual(view: View, waves: Floats, shapes: Floats) -> list[Floats]:
    """An artefact adds to the usual beats, whereas fibrillation takes their place."""
    known = np.maximum(view.steadiness, 0)
    usual_bend = np.abs(np.diff(shapes, 2)).max(axis=1) + _TINY
    usual_size = shapes.max(axis=1) - shapes.min(axis=1) + _TINY
    bend = np.abs(waves[2]).reshape(len(known), 2, -1).max(axis=2).min(axis=1) + _TINY
    return [
        known,
        known * _presence(view),
        known * np.clip(np.log(bend / usual_bend), -2, 2),
        known * np.clip(-np.log(usual_size / 3), -3, 2),
    ]
