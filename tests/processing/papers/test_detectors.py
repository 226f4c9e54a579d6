"""The papers' detectors and fiducials on whole arrays."""

import numpy as np
import pytest

from benchmarks._data import load_annotated
from benchmarks._scoring import pair
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import DETECTORS, FIDUCIALS, InputError
from leadwise.processing.offline._beats import detect_beats
from leadwise.processing.papers._filters import hodrick_prescott_trend

PAPER_DETECTORS = DETECTORS[1:]
ECG = synthesize(29.3, montage="limb", rate_hz=500)
LEAD_II_MV = ECG.samples_mv[:, 1]


def rr_error_ms(found_s, true_s):
    assert len(found_s) == len(true_s)
    assert np.abs(found_s - true_s).max() < 0.03
    return 1000 * np.std(np.diff(found_s) - np.diff(true_s))


@pytest.mark.parametrize("fiducial", FIDUCIALS)
@pytest.mark.parametrize("detector", DETECTORS)
def test_every_detector_combines_with_every_fiducial(detector, fiducial):
    found_s = detect_beats(ECG.samples_mv, 500, detector=detector, fiducial=fiducial)
    # Whole samples of 2 ms alone give 0.82 ms.
    assert rr_error_ms(found_s, ECG.beat_times_s) < (0.3 if fiducial == "template" else 1.2)


@pytest.mark.parametrize("rate_hz", [50, 128, 360.5, 2000, 16_000])
@pytest.mark.parametrize("detector", PAPER_DETECTORS)
def test_any_rate_gives_the_same_beats(detector, rate_hz):
    ecg = synthesize(11.6, montage="limb", rate_hz=rate_hz)
    found_s = detect_beats(ecg.samples_mv[:, 1], rate_hz, detector=detector)
    assert found_s == pytest.approx(ecg.beat_times_s, abs=0.025)


@pytest.mark.parametrize("hr_bpm", [30, 180])
@pytest.mark.parametrize("detector", PAPER_DETECTORS)
def test_slow_and_fast_hearts_give_their_true_beats(detector, hr_bpm):
    ecg = synthesize(30, montage="limb", rate_hz=250, hr_bpm=hr_bpm)
    found_s = detect_beats(ecg.samples_mv[:, 1], 250, detector=detector)
    assert found_s[found_s < 29.5] == pytest.approx(
        ecg.beat_times_s[ecg.beat_times_s < 29.5], abs=0.02
    )


@pytest.mark.parametrize("detector", PAPER_DETECTORS)
def test_sign_unit_and_offset_do_not_move_a_beat(detector):
    plain_s = detect_beats(LEAD_II_MV, 500, detector=detector, fiducial="maximum")
    for changed in (-LEAD_II_MV, 1e-3 * LEAD_II_MV, 1e3 * LEAD_II_MV, LEAD_II_MV + 300):
        found_s = detect_beats(changed, 500, detector=detector, fiducial="maximum")
        assert found_s == pytest.approx(plain_s, abs=1e-9)


@pytest.mark.parametrize("detector", PAPER_DETECTORS)
def test_nothing_is_found_in_nothing(detector):
    for samples_mv in ([], [0.5], np.full(1000, -1.5), np.zeros(20_000), np.full(5000, np.nan)):
        assert len(detect_beats(samples_mv, 500, detector=detector)) == 0


@pytest.mark.parametrize("detector", PAPER_DETECTORS)
def test_beats_follow_a_flat_line_at_once(detector):
    found_s = detect_beats(np.r_[np.full(30_000, -1.5), LEAD_II_MV], 500, detector=detector)
    assert found_s == pytest.approx(60 + ECG.beat_times_s, abs=0.02)


@pytest.mark.parametrize("detector", ["jeyhani", "hamilton-tompkins"])
def test_adaptive_thresholds_recover_from_a_tenfold_drop(detector):
    samples_mv = np.r_[LEAD_II_MV, 0.1 * LEAD_II_MV]
    found_s = detect_beats(samples_mv, 500, detector=detector) - 29.3
    assert found_s[found_s > 10] == pytest.approx(ECG.beat_times_s[ECG.beat_times_s > 10], abs=0.02)


@pytest.mark.parametrize("detector", PAPER_DETECTORS)
def test_a_50_mv_spike_costs_no_distant_beat(detector):
    samples_mv = LEAD_II_MV.copy()
    samples_mv[7500:7525] = 50
    found_s = detect_beats(samples_mv, 500, detector=detector)
    true_s = ECG.beat_times_s[np.abs(ECG.beat_times_s - 15) > 1]
    assert found_s[np.abs(found_s - 15) > 1] == pytest.approx(true_s, abs=0.02)


def test_the_threshold_sweep_finds_beats_that_half_the_maximum_would_miss():
    gains = np.interp(np.arange(len(LEAD_II_MV)), [0, len(LEAD_II_MV)], [1, 0.25])
    found_s = detect_beats(gains * LEAD_II_MV, 500, detector="hodrick-prescott")
    assert found_s == pytest.approx(ECG.beat_times_s, abs=0.02)


def test_the_banded_trend_solves_the_least_squares_problem():
    samples = np.random.default_rng(0).normal(size=200)
    second_differences = np.diff(np.eye(200), 2, axis=0)
    expected = np.linalg.solve(
        np.eye(200) + 1e4 * second_differences.T @ second_differences, samples
    )
    assert hodrick_prescott_trend(samples, 1e4, 1000) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", ["100", "209"])
def test_real_records_are_detected_as_annotated(data, name):
    record = load_annotated("mitdb", name)
    true_s = record.beats_s[record.beats_s < 300]
    for detector in PAPER_DETECTORS:
        found_s = detect_beats(record.samples_mv[: 300 * 360, 0], 360, detector=detector)
        hits = len(pair(true_s, found_s, 0.05)[0])
        assert len(true_s) + len(found_s) - 2 * hits <= 2, detector


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((100,), {"detector": "pan"}, "choose one of adaptive, jeyhani"),
        ((100,), {"fiducial": "peak"}, "choose one of template"),
        ((2, 5000), {}, "5000 leads"),
        ((2, 2, 2), {}, "samples x leads"),
    ],
)
def test_bad_arguments_are_refused(shape, options, message):
    with pytest.raises(InputError, match=message):
        detect_beats(np.zeros(shape), 500, **options)
