import numpy as np
import pytest
from scipy import ndimage, signal

from benchmarks._real_noise import NOISES, add_noise
from benchmarks.cosrt import cosrt_errors, frank_correlations, loops
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import InputError
from leadwise.processing.offline import vector_loops
from leadwise.processing.offline._repolarisation import vector_ecg
from leadwise.processing.repolarisation import PrincipalAxes
from leadwise.processing.repolarisation._cleaning import preprocess
from leadwise.processing.repolarisation._hysteresis import HysteresisCurves
from leadwise.processing.repolarisation._pcr import WaveModel
from tests.processing.repolarisation.measuring import column, measure, of_type


def test_preprocessing_is_a_median_and_a_butterworth_filter():
    raw_mv = synthesize(10, montage="limb", rate_hz=250, noise_mv=0.05).samples_mv
    sections = signal.butter(6, 48, fs=250, output="sos")
    expected = signal.sosfiltfilt(
        sections, raw_mv - ndimage.median_filter(raw_mv, (251, 1)), axis=0
    )
    np.testing.assert_allclose(preprocess(raw_mv)[250:-250], expected[250:-250], atol=1e-3)


def test_without_noise_the_model_is_the_projection_on_four_singular_vectors():
    random = np.random.default_rng(0)
    epochs = (random.standard_normal((101, 9)) * 0.5 ** np.arange(9)) @ random.normal(size=(9, 60))
    basis = np.linalg.svd(epochs)[2][:4]
    modelled = WaveModel(epochs[..., None], np.ones(101, bool), np.zeros(1)).denoise(50)
    np.testing.assert_allclose(modelled[:, 0], epochs[50] @ basis.T @ basis, atol=1e-3)


@pytest.mark.parametrize(
    ("montage", "method", "hr_bpm"),
    [("frank", "auto", 45), ("frank", "auto", 80), ("frank", "svd", 70), ("12-lead", "dower", 70)],
)
def test_clean_loops_give_each_beats_own_angle(montage, method, hr_bpm):
    angles_deg = np.random.default_rng(1).uniform(40, 80, 40)
    ecg = synthesize(
        20 * 60 / hr_bpm, montage=montage, hr_bpm=hr_bpm, angle_deg=angles_deg, wander_mv=0
    )
    events = measure(ecg, vector_method=method)
    truth = np.cos(np.radians(ecg.angles_deg))[:17]
    for kind in ("repolarisation", "cosrt"):
        assert np.abs(column(events, "cosrt", kind)[:17] - truth).max() < 0.02


@pytest.mark.parametrize("hr_bpm", [50, 160])
@pytest.mark.parametrize("angle_deg", [5, 90, 175])
def test_any_angle_is_right_at_rest_and_in_exercise(angle_deg, hr_bpm):
    heart = {"hr_bpm": hr_bpm, "angle_deg": angle_deg, "variability": 0.01}
    ecg = synthesize(14 * 60 / hr_bpm, montage="frank", rate_hz=250, wander_mv=0, **heart)
    # The median needs a second of beats on either side.
    errors = column(measure(ecg), "cosrt")[8:-2] - np.cos(np.radians(angle_deg))
    assert np.abs(errors).max() < 0.02


def test_at_15_db_of_real_noise_the_regression_halves_the_error(data):
    ecg = loops(60, duration_s=110)
    errors = cosrt_errors(ecg, add_noise(ecg.samples_mv, 500, 15, tuple(NOISES)))
    assert errors.two_sided < errors.unmodelled / 2
    assert errors.causal < 0.6 * errors.unmodelled


def test_the_two_sided_result_comes_50_beats_late():
    events = measure(synthesize(60, montage="frank", rate_hz=250))
    first = of_type(events, "cosrt")[0]
    assert first["time_s"] == of_type(events)[0]["time_s"]
    assert first["emitted_s"] == of_type(events)[50]["emitted_s"]
    assert len(of_type(events, "cosrt")) == np.isfinite(column(events, "cosrt")).sum()


def test_ectopic_and_noisy_beats_do_not_bend_their_neighbours():
    ecg = synthesize(
        60, montage="frank", rate_hz=250, ventricular_share=0.15, angle_deg=70, wander_mv=0
    )
    samples_mv = ecg.samples_mv.copy()
    samples_mv[7500:8000] += np.random.default_rng(0).normal(0, 0.5, (500, 3))
    events = measure(ecg, samples_mv)
    assert np.isnan(column(events, "cosrt")[ecg.beat_kinds == "V"]).all()
    clear = np.abs(column(events, "time_s", "cosrt") - 31) > 2
    assert np.abs(column(events, "cosrt", "cosrt")[clear] - np.cos(np.radians(70))).max() < 0.02


def test_svd_axes_neither_flip_nor_swap_when_their_strengths_cross():
    random = np.random.default_rng(0)
    mixing = np.linalg.qr(random.normal(size=(8, 3)))[0].T
    axes = PrincipalAxes()
    first = axes.update(random.normal(size=(200, 3)) * (3, 2, 1) @ mixing)
    for _ in range(300):
        latest = axes.update(random.normal(size=(200, 3)) * (1, 2, 3) @ mixing)
    np.testing.assert_allclose(first.T @ latest, np.eye(3), atol=1e-6)


def test_easi_leads_give_nearly_the_dipole():
    easi, frank = (synthesize(5, montage=name, wander_mv=0) for name in ("easi", "frank"))
    derived_mv = vector_ecg(easi.samples_mv, easi.leads)
    assert np.corrcoef(derived_mv.T, frank.samples_mv.T).diagonal(3).min() > 0.8


def test_derived_leads_correlate_with_measured_frank_leads(data):
    found = frank_correlations(record_count=5)
    assert np.median(found["kors"], axis=0).min() > 0.9
    assert np.median(found["dower"], axis=0).min() > 0.8


def test_vector_loops_show_the_angle_or_say_why_not():
    ecg = synthesize(10, montage="frank", angle_deg=100)
    found = vector_loops(ecg.samples_mv, 1000, ecg.leads, ecg.beat_times_s)
    assert found.cosrt == pytest.approx(np.cos(np.radians(100)), abs=0.02)
    assert np.linalg.norm(found.qrs_mv, axis=1).max() == pytest.approx(1.55, rel=0.05)
    with pytest.raises(InputError, match="3 independent leads"):
        vector_loops(ecg.samples_mv[:, :2], 1000, ["I", "II"], ecg.beat_times_s)
    with pytest.raises(InputError, match="no beat is whole"):
        vector_loops(ecg.samples_mv, 1000, ecg.leads, [])


@pytest.mark.parametrize("lag_beats", [0, 25])
def test_an_exercise_test_shows_the_hysteresis_of_its_lag(lag_beats):
    rr_ms = np.r_[np.linspace(800, 400, 120), np.linspace(400, 800, 120)]
    lagging_ms = np.r_[np.full(lag_beats, 800), rr_ms][: len(rr_ms)]
    cosines = (lagging_ms - 400) / 500
    series = {"rr_ms": rr_ms[1:], "angle_deg": np.degrees(np.arccos(cosines))}
    ecg = synthesize(rr_ms.sum() / 1000 - 0.5, montage="frank", rate_hz=250, **series)
    result = of_type(measure(ecg), "hysteresis")[-1]
    true_area_ms = -np.trapezoid(cosines, rr_ms)
    assert result["area_ms"] == pytest.approx(true_area_ms, abs=5)
    assert (true_area_ms > 80) == bool(lag_beats)
    assert result["split_by"] == "peak"
    assert result["split_s"] == pytest.approx(ecg.beat_times_s[120], abs=1)


@pytest.mark.parametrize("marked_at_beat", [0, 45, 59])
def test_a_marker_splits_the_curves_whenever_it_is_given(marked_at_beat):
    curves = HysteresisCurves()
    for beat in range(60):
        if beat == marked_at_beat:
            curves.mark_recovery(29.5)
        curves.add(beat, (610, 660, 710)[beat % 3], 0.5 if beat < 30 else 0.3)
    result = curves.event()
    assert (result["split_by"], result["split_s"]) == ("marker", 29.5)
    assert [(each["rr_ms"], each["beats"]) for each in result["recovery"]] == [
        (625, 10),
        (675, 10),
        (725, 10),
    ]
    assert result["area_ms"] == pytest.approx(0.2 * 150)
