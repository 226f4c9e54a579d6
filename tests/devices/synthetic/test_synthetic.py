import itertools

import numpy as np
import pytest

from leadwise.devices.synthetic import synthetic_signal
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import INDEPENDENT_LEADS, INVERSE_DOWER, InputError

QUIET = {"noise_mv": 0, "wander_mv": 0}


def lead(ecg, name):
    return ecg.samples_mv[:, ecg.leads.index(name)]


def test_the_default_is_nine_leads_that_obey_their_identities():
    ecg = synthesize(3, hum_mv=0.1)
    assert (ecg.samples_mv.shape, ecg.rate_hz) == ((3000, 9), 1000)
    np.testing.assert_allclose(lead(ecg, "III"), lead(ecg, "II") - lead(ecg, "I"), atol=1e-12)
    np.testing.assert_allclose(lead(ecg, "A-I"), lead(ecg, "A-S") - lead(ecg, "I-S"), atol=1e-12)


def test_inverse_dower_turns_the_twelve_leads_back_into_the_dipole():
    twelve, frank = (synthesize(3, montage=name, **QUIET) for name in ("12-lead", "frank"))
    eight_mv = np.column_stack([lead(twelve, name) for name in INDEPENDENT_LEADS])
    np.testing.assert_allclose(eight_mv @ INVERSE_DOWER.T, frank.samples_mv, atol=0.005)


def test_the_heart_is_the_same_at_every_rate():
    slow, fast = (synthesize(20, rate_hz=hz, noise_mv=0, seed=3) for hz in (125, 1000))
    np.testing.assert_array_equal(slow.beat_times_s, fast.beat_times_s)
    np.testing.assert_allclose(slow.samples_mv, fast.samples_mv[::8], atol=1e-9)


def test_the_seed_decides_the_signal():
    first, again, other = (synthesize(5, seed=seed).samples_mv for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_the_endless_source_begins_with_the_same_samples_as_the_array():
    signal = synthetic_signal({"seed": "4", "hr_bpm": "90"})
    streamed = np.vstack([chunk.samples_mv for chunk in itertools.islice(signal.chunks(), 3)])
    assert signal.sample_count is None
    assert signal.info.leads == ("I-S", "A-S", "E-S", "I", "II")
    whole = synthesize(10, seed=4, hr_bpm=90).samples_mv
    np.testing.assert_allclose(streamed[:10_000], whole[:, :5], atol=1e-12)


def test_a_duration_ends_the_source():
    signal = synthetic_signal({"duration_s": "4.5", "montage": "limb"})
    assert sum(len(chunk.samples_mv) for chunk in signal.chunks()) == signal.sample_count == 4500


def test_the_truth_describes_the_samples():
    series = {"rr_ms": [800, 900], "qt_ms": [340, 380, 420], "angle_deg": [20, 130]}
    ecg = synthesize(5.2, montage="frank", rate_hz=4000, p_mv=0, **series, **QUIET)
    size_mv = np.linalg.norm(ecg.samples_mv, axis=1)
    np.testing.assert_allclose(np.diff(ecg.beat_times_s)[:4], [0.8, 0.9, 0.8, 0.9])
    np.testing.assert_allclose(ecg.qt_ms[:4], [340, 380, 420, 340])
    edges_s = np.flatnonzero(np.diff(size_mv > 0)) / 4000
    np.testing.assert_allclose(edges_s[0::2], ecg.qrs_onsets_s, atol=3e-4)
    np.testing.assert_allclose(edges_s[1::2], ecg.t_ends_s, atol=3e-4)
    for time_s, angle_deg in zip(ecg.beat_times_s, ecg.angles_deg, strict=True):
        r_peak = round(4000 * time_s)
        assert abs(size_mv[r_peak - 200 : r_peak + 200].argmax() - 200) <= 1
        t_peak = r_peak + 400 + size_mv[r_peak + 400 : r_peak + 1600].argmax()
        qrs, t_wave = (ecg.samples_mv[peak] / size_mv[peak] for peak in (r_peak, t_peak))
        assert np.degrees(np.arccos(qrs @ t_wave)) == pytest.approx(angle_deg, abs=0.1)


@pytest.mark.parametrize("wave", ["qrs_mv", "t_mv", "p_mv"])
def test_wave_sizes_are_those_in_lead_two(wave):
    sizes = {"qrs_mv": 0, "t_mv": 0, "p_mv": 0, wave: 1.4}
    ecg = synthesize(2, rotation_deg=0, **sizes, **QUIET)
    assert lead(ecg, "II").max() == pytest.approx(1.4, rel=0.01)


@pytest.mark.parametrize("hr_bpm", [25, 68, 250])
def test_rate_and_variability_are_as_set_and_each_t_wave_ends_in_time(hr_bpm):
    ecg = synthesize(300 * 60 / hr_bpm, hr_bpm=hr_bpm, rate_hz=50, montage="limb")
    rr_s = np.diff(ecg.beat_times_s)
    assert 60 / rr_s.mean() == pytest.approx(hr_bpm, rel=0.02)
    assert rr_s.std() / rr_s.mean() == pytest.approx(0.04, rel=0.2)
    assert (ecg.t_ends_s[:-1] < ecg.qrs_onsets_s[1:]).all()


def test_only_a_ventricular_beat_has_a_compensatory_pause():
    ecg = synthesize(60, hr_bpm=60, variability=0, ventricular_share=0.2, atrial_share=0.2)
    around_s = ecg.beat_times_s[2:] - ecg.beat_times_s[:-2]
    for kind, expected_s in (("V", 2.0), ("A", 1.7)):
        found_s = around_s[ecg.beat_kinds[1:-1] == kind]
        assert len(found_s) > 3
        np.testing.assert_allclose(found_s, expected_s)


def test_a_pause_has_p_waves_and_no_beats():
    ecg = synthesize(30, pause_at_s=10, pause_s=15, **QUIET)
    assert np.diff(ecg.beat_times_s).max() > 15
    assert lead(ecg, "II")[11_000:24_000].max() == pytest.approx(0.12, rel=0.05)


def test_noise_and_hum_have_their_sizes():
    clean = lead(synthesize(10, **QUIET), "I")
    noise = lead(synthesize(10, wander_mv=0, noise_mv=0.05), "I") - clean
    hum = lead(synthesize(10, hum_mv=0.2, hum_hz=60, **QUIET), "I") - clean
    assert noise.std() == pytest.approx(0.05, rel=0.05)
    assert np.abs(np.fft.rfft(hum))[600] / 5000 == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bpm": "60"}, "hr_bpm"),
        ({"hr_bpm": "fast"}, "give a number"),
        ({"hr_bpm": "nan"}, "give 15 to 300"),
        ({"seed": "1.5"}, "whole number"),
        ({"seed": "9" * 400}, "seed"),
        ({"rr_ms": "800,0"}, "rr_ms is 0"),
        ({"montage": "15-lead"}, "choose one of"),
        ({"rate_hz": "1e9"}, "sampling rate"),
        ({"duration_s": "-1"}, "duration_s"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        synthetic_signal(options)
