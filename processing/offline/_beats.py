"""Beats of a whole array, by any detector and fiducial."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..basics import Floats, InputError, PipelineSettings, check_lead_count, check_rate
from ..events import FUSED, Beat
from ..papers import BeatWriter, FrameAnalyser
from ..pipeline import Pipeline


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
    leads = numbered_leads(samples)
    if detector == "adaptive":
        pipeline = Pipeline(rate_hz, leads, settings)
        events = pipeline.push(samples) + pipeline.flush()
    else:
        events = whole_record_beats(samples, rate_hz, leads, detector, fiducial or "detector")
    return np.array(
        [
            event["time_s"]
            for event in events
            if event["type"] == "beat" and event["pass"] == "exact" and event["lead"] == FUSED
        ]
    )


def whole_record_beats(
    samples_mv: Floats, rate_hz: float, leads: Sequence[str], detector: str, fiducial: str
) -> list[Beat]:
    """The beats of every lead and of `fused`, with the whole record as a paper detector's frame."""
    analyser = FrameAnalyser(rate_hz, len(leads), fiducial)
    series = analyser.detect(samples_mv, 0, detector, 0.0, math.inf)
    return BeatWriter(leads, calibrated=True).write(series, 0.0, (len(samples_mv) - 1) / rate_hz)


def numbered_leads(samples_mv: Floats) -> list[str]:
    """Names for the columns of an array: "1", "2" and so on."""
    return [str(lead + 1) for lead in range(samples_mv.shape[1])]


def checked_leads(samples_mv: ArrayLike, rate_hz: float) -> Floats:
    """A caller's one lead or several, as samples x leads."""
    check_rate(rate_hz)
    samples = np.asarray(samples_mv, dtype=float)
    if samples.ndim not in (1, 2):
        raise InputError(f"The ECG has shape {samples.shape}; give one lead, or samples x leads.")
    samples = samples[:, None] if samples.ndim == 1 else samples
    check_lead_count(samples.shape[1])
    return samples
