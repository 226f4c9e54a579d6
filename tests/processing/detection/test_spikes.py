"""Pacing spikes are never beats, a paced QRS complex is, and the spikes' times are given."""

import numpy as np
import pytest
import wfdb

from benchmarks._rate_sweep import beat_times_s, gaussian_ecg
from leadwise.processing import Pipeline
from leadwise.processing.detection import AdaptiveExactPass
from tests.processing.detection.tools import PASSES, assert_finds, beats, bells, run


def spikes_s(samples_mv, rate_hz):
    samples_mv = np.ascontiguousarray(samples_mv.reshape(len(samples_mv), -1))
    exact = AdaptiveExactPass(rate_hz, [str(index) for index in range(samples_mv.shape[1])])
    blocks = np.split(samples_mv, range(rate_hz, len(samples_mv), rate_hz))
    return np.array([time_s for block in blocks for time_s in exact.step(block, False).spikes_s])


def with_spikes(signal_mv, rate_hz, times_s, height_mv, samples=1):
    signal_mv = signal_mv.copy()
    for index in np.round(times_s * rate_hz).astype(int):
        signal_mv[index : index + samples] += height_mv
    return signal_mv


@pytest.mark.parametrize(
    ("rate_hz", "samples", "height_mv"),
    [(128, 1, 8), (250, 1, 8), (250, 2, -3), (360, 1, 8), (1000, 1, 8), (1000, 3, 50)],
)
def test_spikes_out_of_step_with_the_heart_are_no_beats(rate_hz, samples, height_mv):
    signal_mv, truth_s = bells(30, rate_hz)
    times_s = np.arange(0.2, 29.5, 1.03)
    signal_mv = with_spikes(signal_mv, rate_hz, times_s, height_mv, samples)
    assert_finds(run(signal_mv, rate_hz), truth_s, within_s=0.02)
    assert spikes_s(signal_mv, rate_hz) == pytest.approx(times_s, abs=0.008)


def test_paced_beats_are_found_until_capture_is_lost():
    known = gaussian_ecg("wide", beat_times_s(70, 15, 0))
    signal_mv = np.r_[known.samples_mv[:, 0], 0.01 * np.random.default_rng(0).normal(size=5000)]
    signal_mv = with_spikes(signal_mv, 500, beat_times_s(70, 24, 0)[1:] - 0.08, 5)
    assert_finds(run(signal_mv, 500), known.beats_s, live_from_s=1.5)


def test_held_samples_change_nothing_with_the_chunking_and_no_beat_comes_early():
    signal_mv = with_spikes(bells(8)[0], 500, np.arange(0.2, 7.9, 0.23), 8)
    pipeline, events = Pipeline(500, ["0"]), []
    for index in range(len(signal_mv)):
        new = pipeline.push(signal_mv[index : index + 1])
        assert {event["emitted_s"] for event in new if event["type"] == "beat"} <= {index / 500}
        events += new
    assert events + pipeline.flush() == run(signal_mv, 500)
    assert len(beats(events, "live")) >= 8


def test_a_monitors_ringing_spikes_without_capture_are_no_beats(data):
    samples_mv = wfdb.rdrecord(str(data / "cinc2015/a670s")).p_signal
    events, found_s = run(samples_mv, 250), spikes_s(samples_mv, 250)
    assert found_s[(found_s > 96) & (found_s < 99.4)] == pytest.approx(
        [96.26, 97.12, 97.98, 98.83], abs=0.03
    )
    for which in PASSES:
        times_s = beats(events, which)
        assert np.histogram(times_s, [91, 96, 99.5])[0].tolist() == [6, 0]


@pytest.mark.parametrize("name", ["mitdb/100", "mitdb/203", "svdb/800"])
def test_an_unpaced_heart_has_no_spikes(data, name):
    record = wfdb.rdrecord(str(data / name), sampto=25_000)
    assert len(spikes_s(record.p_signal, record.fs)) == 0
