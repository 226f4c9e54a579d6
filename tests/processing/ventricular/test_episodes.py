"""Episodes of VT and VF, from the samples through the whole pipeline."""

import numpy as np
import pytest

from benchmarks._real_noise import add_noise
from benchmarks._ventricular_truth import load_signal
from leadwise.processing.basics import PipelineSettings
from leadwise.processing.pipeline import Pipeline
from tests.processing.ventricular.waves import (
    END_S,
    ONSET_S,
    gains,
    sinus,
    stretch,
    with_vf,
    with_vt,
)


def episode_events(samples_mv, rate_hz=250, *, size=10**9, subject="adult", calibrated=True):
    leads = [str(lead) for lead in range(samples_mv.shape[1])]
    pipeline = Pipeline(rate_hz, leads, PipelineSettings(subject=subject), calibrated=calibrated)
    chunks = (samples_mv[start : start + size] for start in range(0, len(samples_mv), size))
    events = [event for chunk in chunks for event in pipeline.push(chunk)] + pipeline.flush()
    return [e for e in events if e["type"] == "episode" and e["kind"] in ("vf", "vt")]


def assert_one_vf(events):
    opened, ended = (event for event in events if event["kind"] == "vf")
    assert opened["end_s"] is None
    assert opened["rate_bpm"] is None
    assert opened["time_s"] <= ONSET_S + 7
    assert opened["start_s"] == ended["start_s"] == pytest.approx(ONSET_S, abs=2.5)
    assert ended["end_s"] == pytest.approx(END_S, abs=2)


@pytest.mark.parametrize("rate_hz", [50, 62.5, 128, 360, 2000])
def test_vf_is_found_at_any_sampling_rate(rate_hz):
    assert_one_vf(episode_events(with_vf(sinus(rate_hz=rate_hz)).samples_mv, rate_hz))


@pytest.mark.parametrize("lead_count", [1, 2, 12, 64])
def test_vf_is_found_in_any_number_of_leads(lead_count):
    samples_mv = with_vf(sinus(montage="12-lead")).samples_mv
    assert_one_vf(episode_events(samples_mv[:, (1 + np.arange(lead_count)) % 12]))


@pytest.mark.parametrize(("gain", "offset"), [(1e-3, 0), (-4096, 8_000_000)])
def test_unit_sign_and_offset_change_no_episode(gain, offset):
    samples_mv = with_vf(sinus()).samples_mv
    assert episode_events(gain * samples_mv + offset, calibrated=False) == [
        pytest.approx(event) for event in episode_events(samples_mv)
    ]


@pytest.mark.parametrize("make", [with_vf, with_vt])
@pytest.mark.parametrize("size", [7, 333])
def test_chunking_changes_no_episode(make, size):
    samples_mv = make(sinus()).samples_mv
    assert episode_events(samples_mv, size=size) == episode_events(samples_mv) != []


def test_a_signal_that_starts_in_vf_opens_an_episode_that_stays_open():
    (*_, last) = episode_events(stretch(with_vf(sinus()))[0])
    assert (last["kind"], last["end_s"]) == ("vf", None)
    assert last["time_s"] <= 7


def bad_lead(kind, count):
    noise = np.random.default_rng(1).normal(0, 0.5, count)
    hum = 3 * np.sin(2 * np.pi * 60 / 250 * np.arange(count))
    return {"noise": noise, "hum": hum, "flat": np.ones(count), "missing": noise * np.nan}[kind]


@pytest.mark.parametrize("kind", ["noise", "hum", "flat", "missing"])
def test_a_bad_lead_hides_neither_vf_nor_vt_in_a_good_one(kind):
    vf_mv, vt_mv = (make(sinus()).samples_mv[:, :2] for make in (with_vf, with_vt))
    vf_mv[:, 0] = vt_mv[:, 0] = bad_lead(kind, len(vf_mv))
    assert_one_vf(episode_events(vf_mv))
    assert episode_events(vt_mv)[0]["time_s"] <= ONSET_S + 5


@pytest.mark.parametrize("make", [with_vf, with_vt])
def test_waves_in_one_lead_are_an_artefact_while_another_shows_the_usual_beats(make):
    samples_mv = sinus().samples_mv[:, :2]
    samples_mv[:, 0] = make(sinus()).samples_mv[:, 0]
    assert episode_events(samples_mv) == []


def test_lost_packets_neither_hide_nor_split_vf():
    samples_mv = with_vf(sinus()).samples_mv
    for start in range(100, len(samples_mv), 230):
        samples_mv[start : start + 8] = np.nan
    assert_one_vf(episode_events(samples_mv))


def test_a_long_gap_ends_an_episode_and_later_ones_keep_their_time():
    samples_mv, pipeline = with_vf(sinus()).samples_mv, Pipeline(250, ["I", "II", "III"])
    events = pipeline.push(samples_mv[: 250 * END_S]) + pipeline.skip(250 * (3600 - END_S))
    events += pipeline.push(samples_mv)
    first, second = (
        e for e in events if e["type"] == "episode" and e["kind"] == "vf" and e["end_s"]
    )
    assert first["end_s"] == pytest.approx(END_S, abs=2)
    assert second["start_s"] == pytest.approx(3600 + ONSET_S, abs=2.5)


def test_waves_of_a_few_microvolts_are_not_vf():
    assert episode_events(with_vf(sinus(), size_mv=0.015).samples_mv) == []


@pytest.mark.parametrize("bpm", [115, 160])
def test_vt_has_its_start_its_end_and_its_rate(bpm):
    opened, ended = episode_events(with_vt(sinus(), bpm).samples_mv)
    assert (opened["kind"], opened["end_s"]) == ("vt", None)
    assert opened["time_s"] <= ONSET_S + 4
    assert ended["start_s"] == pytest.approx(ONSET_S, abs=1)
    assert ended["end_s"] == pytest.approx(END_S, abs=1)
    assert ended["rate_bpm"] == pytest.approx(bpm, rel=0.05)


@pytest.mark.parametrize(
    ("bpm", "count", "subject", "expected"),
    [
        (160, 5, "adult", True),
        (160, 3, "adult", False),
        (90, None, "adult", False),
        (125, None, "child", False),
        (160, None, "child", True),
        (160, None, "dog", False),
    ],
)
def test_vt_takes_five_beats_that_are_fast_for_the_subject(bpm, count, subject, expected):
    samples_mv = with_vt(sinus(), bpm, count).samples_mv
    assert bool(episode_events(samples_mv, subject=subject)) == expected


@pytest.mark.parametrize("bpm", [150, 200, 250, 300])
@pytest.mark.parametrize("calm_beats", [0, 20])
def test_a_narrow_tachycardia_is_neither(bpm, calm_beats):
    ecg = sinus(30, rr_ms=[800] * calm_beats + [60_000 / bpm] * 200)
    assert episode_events(ecg.samples_mv) == episode_events(ecg.samples_mv[:, 1:2]) == []


@pytest.mark.parametrize("hz", [3, 5, 8, 50, 60])
def test_tremor_and_hum_two_thirds_as_large_as_the_qrs_are_neither(hz):
    ecg = sinus()
    samples_mv, times_s = stretch(ecg)
    samples_mv += 0.4 * np.sin(2 * np.pi * hz * times_s) * gains(ecg)
    assert episode_events(ecg.samples_mv) == episode_events(ecg.samples_mv[:, 1:2]) == []


@pytest.mark.parametrize("kind", ["em", "ma"])
def test_recorded_motion_and_muscle_noise_are_neither(data, kind):
    assert episode_events(add_noise(sinus(120).samples_mv, 250, -3, (kind,))) == []


@pytest.mark.parametrize("name", ["107", "109", "118"], ids=["paced", "left block", "right block"])
@pytest.mark.parametrize("speed", [1, 1.7])
def test_wide_beats_that_are_the_patients_own_are_neither(data, name, speed):
    samples_mv, rate_hz = load_signal("mitdb", name)
    assert episode_events(samples_mv[: 360 * 100], speed * rate_hz) == []


def test_a_signal_that_starts_in_a_real_vt_opens_an_episode(data):
    samples_mv, rate_hz = load_signal("vfdb", "611")
    (opened,) = episode_events(samples_mv[250 * 1500 : 250 * 1530], rate_hz)
    assert opened["kind"] == "vt"
    assert opened["time_s"] <= 10
