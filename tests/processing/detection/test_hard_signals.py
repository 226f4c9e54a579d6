"""Signals that break other detectors."""

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

from leadwise.devices.synthetic._ecg import synthesize
from tests.processing.detection.tools import PASSES, assert_finds, beats, bells, of_type, run


@pytest.mark.parametrize("signs", [(-1, -1, -1), (1, -1, 1)])
def test_negated_leads_give_the_same_beat_times(signs):
    ecg = synthesize(30, montage="limb", ventricular_share=0.1, noise_mv=0.02)
    upright, negated = run(ecg.samples_mv, 1000), run(ecg.samples_mv * signs, 1000)
    assert_finds(upright, ecg.beat_times_s)
    for which in PASSES:
        for lead in ("0", "1", "2", "fused"):
            assert beats(negated, which, lead) == pytest.approx(beats(upright, which, lead))
        amplitudes_mv = beats(upright, which, "1", "amplitude_mv")
        assert beats(negated, which, "1", "amplitude_mv") == pytest.approx(-amplitudes_mv)


@pytest.mark.parametrize("bpm", [50, 80])
@pytest.mark.parametrize("t_mv", [0.4, 0.7, 1.0, 1.2, 1.4, -1.4])
def test_tall_t_waves_are_not_beats(bpm, t_mv):
    signal_mv, truth_s = bells(40, bpm=bpm, t_mv=t_mv)
    assert_finds(run(signal_mv, 500), truth_s)
    ecg = synthesize(40, montage="limb", rate_hz=500, hr_bpm=bpm, qrs_mv=1, t_mv=t_mv)
    assert_finds(run(ecg.samples_mv, 500), ecg.beat_times_s)


@pytest.mark.parametrize("bpm", [50, 80, 120])
def test_a_signal_that_begins_with_a_tall_t_wave_has_no_beat_on_it(bpm):
    signal_mv, truth_s = bells(15, bpm=bpm, t_mv=1.4)
    assert_finds(run(signal_mv[310:], 500), truth_s[1:] - 0.62)


def test_a_flat_line_has_no_beats_and_the_ecg_after_it_has_them_within_3_s():
    signal_mv, truth_s = bells(20)
    events = run(np.r_[np.full(60 * 500, -1.5), signal_mv], 500)
    assert_finds(events, truth_s + 60, live_from_s=63)
    assert min(beats(events, "live", field="emitted_s")) < 63


def test_a_long_gap_is_reported_and_no_rr_spans_it():
    signal_mv, truth_s = bells(40)
    signal_mv[15 * 500 : 25 * 500] = np.nan
    signal_mv[25 * 500 :] += 40
    events = run(signal_mv, 500)
    assert_finds(events, truth_s[(truth_s < 15) | (truth_s > 25)])
    gap = {"type": "gap", "time_s": 15, "duration_s": 10, "leads": ["0"]}
    assert of_type(events, "gap") == [gap]
    for which in PASSES:
        for lead in ("0", "fused"):
            rr_ms = beats(events, which, lead, "rr_ms")
            first_after = np.searchsorted(beats(events, which, lead), 25)
            assert np.flatnonzero(np.isnan(rr_ms)).tolist() == [0, first_after]


@pytest.mark.parametrize("offset_s", [-0.3, -0.05, -0.01, 0, 0.01, 0.05, 0.3])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_one_missing_sample_costs_no_beat_and_breaks_the_rr_around_it(offset_s, bad):
    signal_mv, truth_s = bells(20)
    index = round((truth_s[12] + offset_s) * 500)
    signal_mv[index] = bad
    events = run(signal_mv, 500)
    assert_finds(events, truth_s)
    assert [gap["time_s"] for gap in of_type(events, "gap")] == [index / 500]
    for which in PASSES:
        for lead in ("0", "fused"):
            rr_ms = beats(events, which, lead, "rr_ms")
            assert np.isnan(rr_ms[np.searchsorted(beats(events, which, lead), index / 500)])
            assert np.isnan(rr_ms[1:]).sum() <= 2


@pytest.mark.parametrize("at_s", [0.2, 0.9, 1.7, 10.1, 10.5])
def test_detection_is_back_within_3_s_of_a_huge_spike(at_s):
    signal_mv, truth_s = bells(25)
    signal_mv[round(at_s * 500) : round(at_s * 500) + 25] += 50
    events = run(signal_mv, 500)
    for which in PASSES:
        found_s = beats(events, which)
        wanted_s = truth_s[truth_s > at_s + 3]
        assert found_s[found_s > at_s + 3] == pytest.approx(wanted_s, abs=0.005)


@pytest.mark.parametrize("gain", [0.1, 0.25, 4, 10])
def test_detection_is_back_within_4_s_of_a_change_of_gain(gain):
    signal_mv, truth_s = bells(40)
    signal_mv[round((truth_s[20] + 0.5) * 500) :] *= gain
    events = run(signal_mv, 500)
    for which in PASSES:
        found_s, back_s = beats(events, which), truth_s[20] + 4.5
        assert found_s[found_s > back_s] == pytest.approx(truth_s[truth_s > back_s], abs=0.005)


@pytest.mark.parametrize("rate_hz", [64, 100, 128, 130.1, 200, 250, 360, 1000, 2000, 8000])
def test_every_rate_gives_the_same_beats(rate_hz):
    ecg = synthesize(20, montage="limb", rate_hz=rate_hz, atrial_share=0.1)
    assert_finds(run(ecg.samples_mv, rate_hz), ecg.beat_times_s, within_s=0.012)


@pytest.mark.parametrize("rate_hz", [128, 250, 1000, 2000])
def test_a_real_record_gives_the_same_beats_when_resampled(data, rate_hz):
    samples_mv = wfdb.rdrecord(str(data / "mitdb/119"), sampto=360 * 60).p_signal
    resampled_mv = resample_poly(samples_mv, rate_hz, 360, padtype="edge")
    expected_s = beats(run(samples_mv, 360), "exact")
    assert beats(run(resampled_mv, rate_hz), "exact") == pytest.approx(expected_s, abs=0.008)


@pytest.mark.parametrize("scale", [1e-3, 1e3, 20972])
def test_every_unit_gives_the_same_beats(scale):
    signal_mv, _ = bells(20)
    expected, events = run(signal_mv, 500), run(signal_mv * scale, 500, calibrated=False)
    for which in PASSES:
        assert beats(events, which) == pytest.approx(beats(expected, which), abs=1e-6)
        assert np.isnan(beats(events, which, field="amplitude_mv")).all()


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize(
    ("offset_mv", "hum_mv", "hum_hz"), [(300, 0, 0), (0, 0.5, 50), (0, 0.5, 60), (-300, 1, 50.1)]
)
def test_offset_and_hum_change_no_beat(rate_hz, offset_mv, hum_mv, hum_hz):
    signal_mv, truth_s = bells(20, rate_hz)
    hum = np.sin(2 * np.pi * hum_hz * np.arange(len(signal_mv)) / rate_hz + 1)
    assert_finds(run(signal_mv + offset_mv + hum_mv * hum, rate_hz), truth_s, within_s=0.003)


@pytest.mark.parametrize(("duration_s", "count"), [(0.3, 0), (1.0, 1), (2.0, 2)])
def test_a_very_short_signal_gives_its_beats_and_no_hrv(duration_s, count):
    signal_mv, truth_s = bells(2)
    events = run(signal_mv[: round(duration_s * 500)], 500)
    assert beats(events, "exact") == pytest.approx(truth_s[:count], abs=0.003)
    assert of_type(events, "hrv") == []


@pytest.mark.parametrize("noise_mv", [0, 0.01])
@pytest.mark.parametrize("bpm", [25, 30, 40, 60, 100, 150, 180, 200, 220, 250])
def test_the_true_rate_is_found(bpm, noise_mv):
    ecg = synthesize(40, montage="limb", rate_hz=500, hr_bpm=bpm, noise_mv=noise_mv)
    single = bells(40, bpm=bpm, noise_mv=noise_mv)
    for samples_mv, truth_s in (single, (ecg.samples_mv, ecg.beat_times_s)):
        events = run(samples_mv, 500)
        assert_finds(events, truth_s)
        true_bpm = 60 / np.diff(truth_s).mean()
        assert of_type(events, "hrv")[-1]["hr_bpm"] == pytest.approx(true_bpm, rel=0.01)
        assert of_type(events, "quality")[-1]["quality"] > 0.6


def noise(kind, count, leads=2):
    white = np.random.default_rng(3).normal(size=(count, leads))
    return {"white": 0.3 * white, "faint": 0.002 * white, "brown": 0.02 * white.cumsum(0)}[kind]


@pytest.mark.parametrize("kind", ["white", "faint", "brown"])
def test_an_hour_of_noise_gives_poor_quality_and_no_heart_rate(kind):
    events = run(noise(kind, 3600 * 128), 128)
    assert of_type(events, "beat") == of_type(events, "hrv") == []
    assert {(e["quality"], e["usable"]) for e in of_type(events, "quality")} == {(0, False)}


@pytest.mark.parametrize("kind", ["white", "brown"])
def test_noise_that_replaces_an_ecg_gives_no_heart_rate(kind):
    signal_mv, _ = bells(20, 250)
    events = run(np.r_[signal_mv, noise(kind, 600 * 250, 1)[:, 0]], 250)
    for which in PASSES:
        assert (beats(events, which) > 25).sum() < 10
    assert all(e["hr_bpm"] is None for e in of_type(events, "hrv") if e["time_s"] > 330)
    assert np.percentile([e["quality"] for e in of_type(events, "quality")[25:]], 98) < 0.3


@pytest.mark.parametrize("name", ["bw", "em", "ma"])
def test_recorded_noise_has_poor_quality(data, name):
    events = run(wfdb.rdrecord(str(data / "nstdb" / name), sampto=360 * 600).p_signal, 360)
    assert np.median([event["quality"] for event in of_type(events, "quality")]) < 0.3
    assert [e for e in of_type(events, "hrv") if e["complete"] and e["hr_bpm"] is not None] == []


@pytest.mark.parametrize("p_mv", [0.1, 0.15, 0.25])
@pytest.mark.parametrize("pause_s", [15, 120])
def test_p_waves_alone_are_no_beats_on_a_usable_signal(p_mv, pause_s):
    duration_s = 30 + pause_s
    single = bells(duration_s, p_mv=p_mv, qrs=lambda time_s: not 15 < time_s < 15 + pause_s)
    ecg = synthesize(duration_s, rate_hz=500, qrs_mv=1, p_mv=p_mv, pause_at_s=15, pause_s=pause_s)
    for samples_mv, truth_s in (single, (ecg.samples_mv, ecg.beat_times_s)):
        events = run(samples_mv, 500)
        assert_finds(events, truth_s)
        assert all(event["usable"] for event in of_type(events, "quality")[3:])
