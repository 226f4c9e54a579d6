"""The papers' methods as the exact pass of a pipeline."""

import json

import numpy as np
import pytest

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import DETECTORS, PipelineSettings
from leadwise.processing.offline._beats import detect_beats
from leadwise.processing.papers import PaperPass
from leadwise.processing.pipeline import Pipeline

RATE_HZ = 250
ECG = synthesize(61.3, montage="limb", rate_hz=RATE_HZ)
METHODS = [(detector, "mean-beat") for detector in DETECTORS]


def run(samples_mv, detector, fiducial=None, chunk=10**9, **options):
    settings = PipelineSettings(detector=detector, fiducial=fiducial)
    pipeline = Pipeline(RATE_HZ, ECG.leads, settings, **options)
    starts = range(0, len(samples_mv), chunk)
    events = [event for at in starts for event in pipeline.push(samples_mv[at : at + chunk])]
    return events + pipeline.flush()


def exact(events, field, lead="fused"):
    beats = [event for event in events if event.get("pass") == "exact" and event["lead"] == lead]
    return np.array([beat[field] for beat in beats], dtype=float)


@pytest.mark.parametrize(("detector", "fiducial"), METHODS)
def test_every_lead_gives_each_beat_once_within_the_stated_delay(detector, fiducial):
    events = run(ECG.samples_mv, detector, fiducial)
    for lead in (*ECG.leads, "fused"):
        times_s = exact(events, "time_s", lead)
        assert times_s == pytest.approx(ECG.beat_times_s, abs=0.04)
        assert exact(events, "rr_ms", lead)[1:] == pytest.approx(1000 * np.diff(times_s))
        emitted_s = exact(events, "emitted_s", lead)
        delay_s = 9.5 if detector == "adaptive" else 7.5
        assert (emitted_s <= np.maximum(times_s + delay_s, 10)).all()
    window = [event for event in events if event["type"] == "hrv"][-1]
    assert window["sdnn_ms"] == pytest.approx(1000 * np.diff(ECG.beat_times_s).std(ddof=1), abs=0.5)
    assert window["excluded_percent"] == 0
    json.dumps(events, allow_nan=False)


@pytest.mark.parametrize("detector", DETECTORS[1:])
def test_frames_give_the_beats_of_the_whole_array(detector):
    whole_s = detect_beats(ECG.samples_mv[:, 1], RATE_HZ, detector=detector)
    framed_s = exact(run(ECG.samples_mv, detector), "time_s", "II")
    assert framed_s == pytest.approx(whole_s, abs=1e-4)


@pytest.mark.parametrize(("detector", "fiducial"), METHODS[:2])
def test_chunking_changes_nothing(detector, fiducial):
    samples_mv = ECG.samples_mv[: 23 * RATE_HZ]
    assert run(samples_mv, detector, fiducial, chunk=37) == run(samples_mv, detector, fiducial)


def test_no_beat_comes_before_the_time_that_was_declared_settled():
    paper = PaperPass(RATE_HZ, ECG.leads, PipelineSettings(detector="jeyhani"), True, None)
    settled_s, count = 0.0, 0
    for start in range(0, len(ECG.samples_mv), RATE_HZ):
        samples_mv = ECG.samples_mv[start : start + RATE_HZ]
        block = paper.step(samples_mv, len(samples_mv) < RATE_HZ)
        assert all(beat["time_s"] >= settled_s for beat in block.beats)
        settled_s, count = block.settled_s, count + len(block.beats)
    assert count == 4 * len(ECG.beat_times_s)


@pytest.mark.parametrize("gap_s", [(20.0, 45.0), (30.3, 30.304)])
@pytest.mark.parametrize(("detector", "fiducial"), METHODS)
def test_no_interval_spans_a_gap(detector, fiducial, gap_s):
    samples_mv = ECG.samples_mv.copy()
    samples_mv[round(gap_s[0] * RATE_HZ) : round(gap_s[1] * RATE_HZ)] = np.nan
    events = run(samples_mv, detector, fiducial)
    for lead in ("II", "fused"):
        times_s, rr_ms = exact(events, "time_s", lead), exact(events, "rr_ms", lead)
        assert np.flatnonzero(np.isnan(rr_ms)).tolist() == [0, times_s.searchsorted(gap_s[1])]
        outside = (ECG.beat_times_s < gap_s[0]) | (ECG.beat_times_s > gap_s[1])
        assert len(times_s) >= outside.sum() - 2


@pytest.mark.parametrize("fault", ["missing", "noise"])
def test_fused_rr_does_not_jump_when_a_lead_fails_and_returns(fault):
    samples_mv = ECG.samples_mv.copy()
    samples_mv[:, 0] = np.roll(samples_mv[:, 0], 5)
    failed = slice(20 * RATE_HZ, 40 * RATE_HZ)
    noise_mv = np.random.default_rng(0).normal(0, 1, 20 * RATE_HZ)
    samples_mv[failed, 1] = np.nan if fault == "missing" else noise_mv
    rr_ms = exact(run(samples_mv, "hamilton-tompkins", "template"), "rr_ms")
    assert rr_ms[1:] == pytest.approx(1000 * np.diff(ECG.beat_times_s), abs=1.5)


@pytest.mark.parametrize("detector", DETECTORS[1:])
def test_noise_gives_no_heart_rate(detector):
    events = run(np.random.default_rng(0).normal(0, 0.2, (40 * RATE_HZ, 3)), detector)
    assert all(event["hr_bpm"] is None for event in events if event["type"] == "hrv")
    assert np.median(exact(events, "quality")) < 0.25


@pytest.mark.parametrize("duration_s", [0, 0.1, 2])
@pytest.mark.parametrize(("detector", "fiducial"), METHODS)
def test_a_very_short_signal_ends_cleanly(detector, fiducial, duration_s):
    events = run(ECG.samples_mv[: round(duration_s * RATE_HZ)], detector, fiducial)
    true_s = ECG.beat_times_s[ECG.beat_times_s < duration_s]
    assert exact(events, "time_s") == pytest.approx(true_s, abs=0.04)


def test_amplitudes_are_signed_millivolts_or_unknown():
    samples_mv = -ECG.samples_mv[: 12 * RATE_HZ]
    assert exact(run(samples_mv, "jeyhani"), "amplitude_mv", "II") == pytest.approx(-1.2, rel=0.3)
    assert np.isnan(exact(run(samples_mv, "jeyhani", calibrated=False), "amplitude_mv")).all()
