"""Beats of a whole array, by any detector and fiducial."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._envelope import FUSED
from .._errors import InputError
from .._limits import check_lead_count, check_rate
from .._settings import PipelineSettings
from ._frame import FrameAnalyser


def detect_beats(
    samples_mv: ArrayLike,
    rate_hz: float,
    *,
    detector: str = "adaptive",
    fiducial: str | None = None,
) -> Floats:
    """Find the heartbeats in an ECG.

    `adaptive` gives the exact beats of a `Pipeline`. The papers' detectors see the whole array
    at once, as in the papers, whereas a `Pipeline` runs them on 20 s frames.

    Args:
        samples_mv: One lead, or samples x leads, in any unit. NaN is a missing sample.
        rate_hz: The sampling rate.
        detector: `adaptive`, `jeyhani`, `hodrick-prescott` or `hamilton-tompkins`.
        fiducial: `template`, `detector`, `maximum`, `hilbert`, `first-beat` or `mean-beat`. By
            default `template` for `adaptive`, and `detector` for the others.

    Returns:
        Beat times in seconds from the first sample. Several leads give their fused beats; pass
        one column for that lead's own.

    Example:
        >>> times_s = detect_beats(ecg, 1000, detector="hodrick-prescott", fiducial="mean-beat")
        >>> rr_ms = 1000 * np.diff(times_s)
    """
    settings = PipelineSettings(detector=detector, fiducial=fiducial)
    samples = checked_leads(samples_mv, rate_hz)
    if detector != "adaptive":
        analyser = FrameAnalyser(rate_hz, samples.shape[1], fiducial or "detector")
        fused = analyser.detect(samples, 0, detector, 0.0, math.inf)[-1]
        return np.array([found.time_s for found in fused])

    from .._pipeline import Pipeline

    pipeline = Pipeline(rate_hz, [f"lead {n + 1}" for n in range(samples.shape[1])], settings)
    return np.array(
        [
            event["time_s"]
            for event in pipeline.push(samples) + pipeline.flush()
            if event["type"] == "beat" and event["pass"] == "exact" and event["lead"] == FUSED
        ]
    )


def checked_leads(samples_mv: ArrayLike, rate_hz: float) -> Floats:
    """A caller's one lead or several, as samples x leads."""
    check_rate(rate_hz)
    samples = np.asarray(samples_mv, dtype=float)
    if samples.ndim not in (1, 2):
        raise InputError(f"The ECG has shape {samples.shape}; give one lead, or samples x leads.")
    samples = samples[:, None] if samples.ndim == 1 else samples
    check_lead_count(samples.shape[1])
    return samples
