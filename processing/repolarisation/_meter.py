"""Everything that is measured on a single beat."""

from typing import NamedTuple

import numpy as np

from ..basics import Floats
from ..events import Beat, Interval, Repolarisation
from ._beat_window import BeatWindow
from ._cosrt import LONGEST_EPOCH_S, Loop, pq_level
from ._delineator import Delineation, Delineator
from ._variability import SinusBeat
from ._vector import NoVectorError, PrincipalAxes, VectorLeads

_LEAST_QUALITY = 0.25
_RR_RANGE_S = (0.2, 2.5)


class Measured(NamedTuple):
    """A beat's event, still without its cosRT, and what it adds to the series over many beats."""

    event: Repolarisation
    loop: Loop | None
    sinus_beat: SinusBeat | None


class BeatMeter:
    """Measures fused beats in time order."""

    def __init__(self, vector: VectorLeads) -> None:
        self._vector = vector
        self._axes = PrincipalAxes()
        self._delineator = Delineator()
        # While a lead is off, QT comes from the others, whose beats have other shapes.
        self._spare, self._spare_channels = Delineator(), b""

    def measure(
        self, beat: Beat, interval: Interval | None, next_rr_s: float, window: BeatWindow
    ) -> Measured:
        """Measure a beat, given the interval that it closes and the time to the next beat."""
        noisy = beat["quality"] < _LEAST_QUALITY
        odd = interval is not None and (interval["ectopic_beat"] or interval["label"] == "extra")
        event = _blank_event(beat, self._vector.method, normal=not (noisy or odd))
        if noisy or not window.usable.any():
            cause = "the beat is lost in noise" if noisy else "samples are missing"
            event["unavailable"] = f"No QT or cosRT: {cause}."
            return Measured(event, None, None)

        rr_ms = (
            interval["rr_ms"] if interval and interval["label"] in ("normal", "ectopic") else None
        )
        rr_s = float(np.clip(rr_ms / 1000 if rr_ms else next_rr_s, *_RR_RANGE_S))
        found = self._delineate(window, rr_s, next_rr_s)
        _fill_limits(event, found, window, rr_ms)
        reasons = [f"No QT: {found.problem}."] if found.problem else []
        sinus = interval is not None and interval["label"] == "normal"
        loop = sinus_beat = None
        try:
            epoch = self._vector_epoch(window, rr_s, next_rr_s, event["normal"])
            level = pq_level(epoch, found.qrs_onset - window.centre)
            loop = Loop(beat["time_s"], rr_s, sinus, epoch, level, found.noise_power)
        except NoVectorError as error:
            reasons.append(f"No cosRT: {error}.")
        event["unavailable"] = " ".join(reasons) or None
        if sinus and rr_ms and event["qt_ms"]:
            sinus_beat = SinusBeat(rr_ms, event["qt_ms"], found.signal_power, found.noise_power)
        return Measured(event, loop, sinus_beat)

    def _delineate(self, window: BeatWindow, rr_s: float, next_rr_s: float) -> Delineation:
        vector, delineator = self._vector, self._delineator
        if not window.usable[vector.inputs].all():
            if window.usable.tobytes() != self._spare_channels:
                self._spare, self._spare_channels = Delineator(), window.usable.tobytes()
            delineator, signal = self._spare, window.signal[:, window.usable]
        else:
            # The SVD only turns the loop, which the multilead rule does not notice.
            signal = window.signal if vector.matrix is None else window.signal @ vector.matrix
        span_s = min(next_rr_s, window.valid_after_s)
        return delineator.delineate(np.ascontiguousarray(signal), rr_s, span_s)

    def _vector_epoch(
        self, window: BeatWindow, rr_s: float, next_rr_s: float, normal: bool
    ) -> Floats:
        vector = self._vector
        if vector.problem:
            raise NoVectorError(vector.problem)
        if len(lost := np.flatnonzero(vector.inputs & ~window.usable)):
            raise NoVectorError(f"the lead {vector.names[lost[0]]} is missing or flat")
        if not normal:
            raise NoVectorError("the beat is not a normal one")
        if min(next_rr_s - 0.03, window.valid_after_s) < min(2 / 3 * rr_s, LONGEST_EPOCH_S):
            raise NoVectorError("the T wave is cut short")
        epoch = window.epoch(vector.inputs)
        if vector.matrix is None:
            return epoch @ self._axes.update(epoch)
        return epoch @ vector.matrix[vector.inputs]


def _blank_event(beat: Beat, vector_method: str | None, normal: bool) -> Repolarisation:
    return {
        "type": "repolarisation",
        "time_s": beat["time_s"],
        "emitted_s": beat["emitted_s"],
        "rr_ms": beat["rr_ms"],
        "normal": normal,
        "qrs_onset_s": None,
        "qrs_peak_s": None,
        "qrs_end_s": None,
        "t_peak_s": None,
        "t_end_s": None,
        "qt_ms": None,
        "qtc_bazett_ms": None,
        "qtc_fridericia_ms": None,
        "cosrt": None,
        "vector_method": vector_method,
        "unavailable": None,
    }


def _fill_limits(
    event: Repolarisation, found: Delineation, window: BeatWindow, rr_ms: float | None
) -> None:
    event["qrs_onset_s"] = onset_s = window.time_s(found.qrs_onset)
    event["qrs_peak_s"] = window.time_s(found.qrs_peak)
    event["qrs_end_s"] = window.time_s(found.qrs_end)
    if found.t_peak is None or found.t_end is None:
        return
    event["t_peak_s"] = window.time_s(found.t_peak)
    event["t_end_s"] = end_s = window.time_s(found.t_end)
    event["qt_ms"] = qt_ms = 1000 * (end_s - onset_s)
    if rr_ms:
        event["qtc_bazett_ms"] = qt_ms / (rr_ms / 1000) ** (1 / 2)
        event["qtc_fridericia_ms"] = qt_ms / (rr_ms / 1000) ** (1 / 3)
