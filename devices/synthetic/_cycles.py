"""When the synthetic heart beats, and how. Nothing here depends on the sampling rate."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ._synthetic_settings import PerBeat, SyntheticSettings

# Normal, premature atrial, premature ventricular, and a P wave that is not conducted.
Kind = Literal["N", "A", "V", "P"]

_FIRST_BEAT_S = 0.5003
_QRS_LEAD_S = 0.044
_VENTRICULAR_WIDENING = 1.7
_BLOOD_PRESSURE_WAVE_HZ = 0.095


@dataclass(frozen=True, slots=True)
class Cycle:
    """One cardiac cycle.

    Attributes:
        time_s: The peak of the heart vector, or where it would be if the P wave is alone.
        kind: What sort of beat it is.
        pr_s: From the start of the P wave to that of the QRS.
        qt_s: From the start of the QRS to the end of the T wave.
        angle_deg: Between the peak QRS and T vectors.
        rotation_deg: How far breathing has turned the heart.
    """

    time_s: float
    kind: Kind
    pr_s: float
    qt_s: float
    angle_deg: float
    rotation_deg: float

    @property
    def qrs_half_width_s(self) -> float:
        return _QRS_LEAD_S * (_VENTRICULAR_WIDENING if self.kind == "V" else 1.0)

    @property
    def qrs_onset_s(self) -> float:
        return self.time_s - self.qrs_half_width_s

    @property
    def t_end_s(self) -> float:
        return self.qrs_onset_s + self.qt_s


def cycles(settings: SyntheticSettings) -> Iterator[Cycle]:
    """Give the cycles in time order, without end."""
    random = np.random.default_rng([settings.seed, 0])
    given_qt_ms = None if settings.qt_ms is None else _repeat(settings.qt_ms)
    angles_deg = _repeat(settings.angle_deg)
    adapted_rr_s = None
    for time_s, kind, rr_s in _beats(settings):
        # QT follows a change of rate over about half a minute, and a little of it at once.
        adapted_rr_s = rr_s if adapted_rr_s is None else adapted_rr_s + (rr_s - adapted_rr_s) / 30
        if given_qt_ms is None:
            qt_s = _usual_qt_s(0.65 * adapted_rr_s + 0.35 * rr_s)
            qt_s *= 1 + 0.1 * settings.variability * random.standard_normal()
        else:
            qt_s = next(given_qt_ms) / 1000
        angle_deg = next(angles_deg)
        paused = 0 <= time_s - settings.pause_at_s < settings.pause_s
        yield Cycle(
            time_s=time_s,
            kind="P" if paused else kind,
            pr_s=0.16 * min(adapted_rr_s, 1.2) ** 0.4,
            qt_s=qt_s + 0.05 if kind == "V" else qt_s,
            angle_deg=165.0 if kind == "V" else angle_deg,
            rotation_deg=settings.rotation_deg * breath(settings, time_s),
        )


def breath(settings: SyntheticSettings, time_s: float) -> float:
    """The filling of the lungs, from -1 to 1."""
    return math.sin(2 * math.pi * settings.breath_hz * time_s)


def _usual_qt_s(rr_s: float) -> float:
    # Bazett's square root would make the QT of a slow heart far too long.
    return max(0.16, 0.4 * min(rr_s, 3.0) ** (0.5 if rr_s < 1 else 0.25))


def _beats(settings: SyntheticSettings) -> Iterator[tuple[float, Kind, float]]:
    """Give each beat's time, its kind, and the sinus interval that led up to it."""
    random = np.random.default_rng([settings.seed, 1])
    sinus = _SinusNode(settings)
    time_s = _FIRST_BEAT_S
    rr_s = sinus.interval_s(time_s)
    yield time_s, "N", rr_s
    while True:
        draw = random.random()
        if draw < settings.ventricular_share:
            # The sinus node keeps its pace, so a compensatory pause follows.
            yield time_s + _coupling_s(rr_s, 0.62), "V", rr_s
            time_s += rr_s
            rr_s = sinus.interval_s(time_s)
        elif draw < settings.ventricular_share + settings.atrial_share:
            time_s += _coupling_s(rr_s, 0.7)
            yield time_s, "A", rr_s
            rr_s = sinus.interval_s(time_s)
        time_s += rr_s
        yield time_s, "N", rr_s
        rr_s = sinus.interval_s(time_s)


def _coupling_s(rr_s: float, share: float) -> float:
    """The interval before a premature beat, which the refractory period limits at high rates."""
    return max(share * rr_s, min(0.3, 0.9 * rr_s))


class _SinusNode:
    """Sinus intervals: the caller's, or a sum of breathing, a 10 s wave and a random drift."""

    def __init__(self, settings: SyntheticSettings) -> None:
        self._settings = settings
        self._given_ms = None if settings.rr_ms is None else _repeat(settings.rr_ms)
        self._random = np.random.default_rng([settings.seed, 2])
        self._phase = self._random.uniform(0, 2 * math.pi)
        self._drift = 0.0

    def interval_s(self, time_s: float) -> float:
        """The interval that starts at this time."""
        if self._given_ms is not None:
            return next(self._given_ms) / 1000
        settings = self._settings
        drift_step, phase_step, jitter = self._random.standard_normal(3).tolist()
        self._drift = 0.9 * self._drift + math.sqrt(1 - 0.9**2) * drift_step
        self._phase += 0.15 * phase_step
        slow_wave = math.sin(2 * math.pi * _BLOOD_PRESSURE_WAVE_HZ * time_s + self._phase)
        # The weights give a variance of 1.
        sway = 0.85 * (slow_wave - breath(settings, time_s)) + 0.49 * self._drift + 0.2 * jitter
        return 60 / settings.hr_bpm * max(0.5, 1 + settings.variability * sway)


def _repeat(series: PerBeat) -> Iterator[float]:
    return itertools.cycle(np.asarray(series, dtype=np.float64).ravel().tolist())
