"""QT variability against HRV, on rolling segments that are free of outliers."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..basics import Floats
from ..events import QtVariability
from ._ararx import RejectedError, identify
from ._work import Work

SEGMENT_BEATS = 350

_STEP_BEATS = 50
_PIECES_PER_STEP = 20
_OUTLIER_SDS, _LEAST_OUTLIER_MS = 5.0, 30.0
_SPECTRUM_HZ = np.arange(101) / 200
_HIGHEST_SNR_DB = 99.0

Estimation = Work[QtVariability]


class SinusBeat(NamedTuple):
    """A normal beat after a normal interval, with its QT."""

    rr_ms: float
    qt_ms: float
    signal_power: float
    noise_power: float | None


class VariabilitySeries:
    """Takes every beat, and gives an estimate, or the reason for none, every 50 beats."""

    def __init__(self) -> None:
        self._run: deque[SinusBeat] = deque(maxlen=SEGMENT_BEATS)
        self._recent_qt_ms: deque[float] = deque(maxlen=60)
        self._unreported = 0
        self._time_s = 0.0
        self._estimations: deque[Estimation] = deque()

    def add(self, time_s: float, beat: SinusBeat | None) -> None:
        """Count a beat; None is one that breaks the segment."""
        self._time_s = time_s
        self._unreported += 1
        completes = len(self._run) == SEGMENT_BEATS - 1
        if beat is None or self._is_outlier(beat.qt_ms):
            self._run.clear()
        else:
            self._run.append(beat)
        if self._unreported >= _STEP_BEATS or (completes and self._run):
            self._begin()

    def step(self, last: bool) -> Work[list[QtVariability]]:
        """Do a second's share of the fitting, and give the estimates that it completes."""
        if last and self._unreported:
            self._begin()
        events: list[QtVariability] = []
        pieces = 0
        while self._estimations and (last or pieces < _PIECES_PER_STEP * len(self._estimations)):
            yield
            pieces += 1
            try:
                next(self._estimations[0])
            except StopIteration as finished:
                events.append(finished.value)
                self._estimations.popleft()
        return events

    def _begin(self) -> None:
        self._unreported = 0
        rr_ms, qt_ms, signal, noise = np.array(self._run, np.float64).reshape(-1, 4).T
        known = np.isfinite(noise)
        snr_db = None
        if known.any():
            ratio = noise[known].mean() / signal.mean()
            snr_db = min(-10 * math.log10(ratio), _HIGHEST_SNR_DB) if ratio else _HIGHEST_SNR_DB
        self._estimations.append(estimate(self._time_s, rr_ms, qt_ms, snr_db))

    def _is_outlier(self, qt_ms: float) -> bool:
        recent_ms = np.array(self._recent_qt_ms)
        self._recent_qt_ms.append(qt_ms)
        if len(recent_ms) < 20:
            return False
        departure_ms = abs(qt_ms - np.median(recent_ms[-20:]))
        if departure_ms < _LEAST_OUTLIER_MS:
            return False
        sd_ms = 1.4826 * np.median(np.abs(recent_ms - np.median(recent_ms)))
        return bool(departure_ms > _OUTLIER_SDS * sd_ms)


def estimate(time_s: float, rr_ms: Floats, qt_ms: Floats, snr_db: float | None) -> Estimation:
    """Model one segment, a piece at a time."""
    count = len(rr_ms)
    qt_sd_ms = float(qt_ms.std(ddof=1)) if count > 1 else None

    def applicable(least_snr_db: float, least_sd_ms: float) -> bool:
        return (snr_db or 0) > least_snr_db and (qt_sd_ms or 0) > least_sd_ms

    event: QtVariability = {
        "type": "qt_variability",
        "time_s": time_s,
        "window_s": float(rr_ms.sum()) / 1000,
        "beats": count,
        "status": "too_few_beats",
        "unavailable": f"It needs {SEGMENT_BEATS} normal beats in a row with a QT and no outlier, "
        f"and has {count}.",
        "snr_db": snr_db,
        "qt_sd_ms": qt_sd_ms,
        "rr_order": None,
        "qt_order": None,
        "lf_rr_driven_percent": None,
        "hf_rr_driven_percent": None,
        "lf_ms2": None,
        "hf_ms2": None,
        "lf_applicable": applicable(15, 3),
        "hf_applicable": applicable(20, 10),
        "spectrum": None,
    }
    if count < SEGMENT_BEATS:
        return event
    try:
        model = yield from identify(rr_ms, qt_ms)
    except RejectedError as error:
        event["status"], event["unavailable"] = "rejected", f"The model is rejected: {error}."
        return event

    beat_s = float(rr_ms.mean()) / 1000
    driven = model.rr_driven.band_powers(beat_s)
    lf_driven, hf_driven = driven.tolist()
    lf_ms2, hf_ms2 = (driven + model.other.band_powers(beat_s)).tolist()
    frequency_hz = _SPECTRUM_HZ[_SPECTRUM_HZ * beat_s <= 0.5]
    event["status"], event["unavailable"] = "accepted", None
    event["rr_order"], event["qt_order"] = len(model.a22) - 1, len(model.a11) - 1
    event["lf_ms2"], event["hf_ms2"] = lf_ms2, hf_ms2
    event["lf_rr_driven_percent"] = 100 * lf_driven / lf_ms2 if lf_ms2 else None
    event["hf_rr_driven_percent"] = 100 * hf_driven / hf_ms2 if hf_ms2 else None
    event["spectrum"] = {
        "frequency_hz": frequency_hz.tolist(),
        "rr_driven_ms2_per_hz": model.rr_driven.density(frequency_hz, beat_s).tolist(),
        "other_ms2_per_hz": model.other.density(frequency_hz, beat_s).tolist(),
    }
    return event
