"""The heart as a dipole: X points left, Y to the feet and Z to the back.

Each wave is a smooth bump along a fixed direction. A bump is exactly zero outside its limits,
so the start of the QRS and the end of the T wave are facts and need no threshold.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...processing.basics import Floats
from ._cycles import Cycle
from ._synthetic_settings import SyntheticSettings


def _unit(x: float, y: float, z: float) -> Floats:
    return np.array([x, y, z]) / math.hypot(x, y, z)


def _across(axis: Floats, towards: Floats) -> Floats:
    """The direction at right angles to the axis that is nearest to `towards`."""
    return _unit(*(towards - (towards @ axis) * axis))


_FORWARD = _unit(0, 0, -1)
_R_AXIS = _unit(0.74, 0.60, 0.30)
_VENTRICULAR_AXIS = _unit(-0.35, 0.80, 0.65)
_SEPTUM = _unit(-0.55, -0.15, -0.80)
_BASE = _unit(-0.35, -0.35, 0.87)
_P_AXIS = _unit(0.55, 0.82, -0.10)
_ECTOPIC_P_AXIS = _unit(0.45, -0.80, -0.35)
_BREATHING_AXIS = _unit(0.25, 0.35, 0.90)

# How much of each wave lead II sees, so that sizes can be given as they appear there.
_R_IN_II, _T_IN_II, _P_IN_II = 0.775, 0.82, 1.02


@dataclass(frozen=True, slots=True)
class Deflection:
    """A bump that rises from zero to `vector_mv` and falls back."""

    start_s: float
    peak_s: float
    end_s: float
    vector_mv: Floats

    def add_to(self, dipole_mv: Floats, times_s: Floats) -> None:
        """Add the wave to the dipole (samples x 3) at these ascending times."""
        first, last = np.searchsorted(times_s, (self.start_s, self.end_s))
        if first < last:
            limits_s = (self.start_s, self.peak_s, self.end_s)
            phase = np.interp(times_s[first:last], limits_s, (0, math.pi / 2, math.pi))
            dipole_mv[first:last] += np.sin(phase)[:, None] ** 2 * self.vector_mv


def waves(cycle: Cycle, settings: SyntheticSettings) -> list[Deflection]:
    """The waves of one cycle, turned as breathing has turned the heart."""
    upright = [] if cycle.kind == "V" else _p_waves(cycle, settings.p_mv / _P_IN_II)
    if cycle.kind != "P":
        ventricular = cycle.kind == "V"
        axis = _VENTRICULAR_AXIS if ventricular else _R_AXIS
        qrs_mv = settings.qrs_mv / _R_IN_II * (1.25 if ventricular else 1)
        t_mv = 0.35 * qrs_mv if ventricular else settings.t_mv / _T_IN_II
        upright += _qrs_waves(cycle, axis, qrs_mv) + _t_waves(cycle, axis, t_mv)
    turn = _rotation(math.radians(cycle.rotation_deg))
    return [
        Deflection(wave.start_s, wave.peak_s, wave.end_s, turn @ wave.vector_mv) for wave in upright
    ]


def _p_waves(cycle: Cycle, size_mv: float) -> list[Deflection]:
    start_s = cycle.qrs_onset_s - cycle.pr_s
    width_s = 0.72 * cycle.pr_s
    peak_s, end_s = start_s + width_s / 2, start_s + width_s
    axis = _ECTOPIC_P_AXIS if cycle.kind == "A" else _P_AXIS
    return [
        Deflection(start_s, peak_s, end_s, size_mv * axis),
        *_opening(start_s, peak_s, end_s, 0.25 * size_mv * _FORWARD),
    ]


def _qrs_waves(cycle: Cycle, axis: Floats, size_mv: float) -> list[Deflection]:
    def wave(start: float, peak: float, end: float, vector: Floats) -> Deflection:
        start_s, peak_s, end_s = (
            cycle.time_s + share * cycle.qrs_half_width_s for share in (start, peak, end)
        )
        return Deflection(start_s, peak_s, end_s, size_mv * vector)

    front = _across(axis, _FORWARD)
    return [
        wave(-1.0, -0.65, -0.25, 0.14 * _SEPTUM),
        wave(-0.8, -0.4, 0.0, 0.2 * front),
        wave(-0.68, 0.0, 0.62, axis),
        wave(0.0, 0.4, 0.8, -0.25 * front),
        wave(0.2, 0.6, 1.1, 0.3 * _BASE),
    ]


def _t_waves(cycle: Cycle, qrs_axis: Floats, size_mv: float) -> list[Deflection]:
    front = _across(qrs_axis, _FORWARD)
    angle = math.radians(cycle.angle_deg)
    axis = math.cos(angle) * qrs_axis + math.sin(angle) * front
    # The T wave rises more slowly than it falls. A low, wide bump under it is the ST segment.
    st_start_s = cycle.time_s + 0.5 * cycle.qrs_half_width_s
    end_s = cycle.t_end_s
    span_s = end_s - st_start_s
    start_s, peak_s = end_s - 0.74 * span_s, end_s - 0.29 * span_s
    return [
        Deflection(st_start_s, peak_s, end_s, 0.25 * size_mv * axis),
        Deflection(start_s, peak_s, end_s, 0.75 * size_mv * axis),
        *_opening(start_s, peak_s, end_s, 0.1 * size_mv * np.cross(qrs_axis, front)),
    ]


def _opening(start_s: float, peak_s: float, end_s: float, side_mv: Floats) -> list[Deflection]:
    """Open a wave into a loop: out on one side, back on the other, and the peak untouched."""
    return [
        Deflection(start_s, (start_s + peak_s) / 2, peak_s, side_mv),
        Deflection(peak_s, (peak_s + end_s) / 2, end_s, -side_mv),
    ]


def _rotation(angle: float) -> Floats:
    """Rodrigues' matrix for a turn about the breathing axis."""
    x, y, z = _BREATHING_AXIS
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
