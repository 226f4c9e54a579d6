import bioread
import numpy as np
import pytest
from scipy import signal

from benchmarks import qt
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.offline._repolarisation import measure_repolarisation
from tests.processing.repolarisation.measuring import column, measure, of_type


def t_end_errors_ms(ecg, events):
    """For every beat but the last, which the end of the signal may cut."""
    return 1000 * (column(events, "t_end_s") - ecg.t_ends_s)[:-1]


@pytest.mark.parametrize("montage", ["12-lead", "limb"])
@pytest.mark.parametrize(
    ("hr_bpm", "qt_ms", "least_found"),
    [(60, 400, 1), (120, 300, 1), (140, 260, 1), (120, 370, 0), (140, 330, 0), (140, 380, 0)],
)
def test_a_known_qt_gives_the_right_t_end_or_none(montage, hr_bpm, qt_ms, least_found):
    ecg = synthesize(10.15, montage=montage, rate_hz=500, hr_bpm=hr_bpm, qt_ms=qt_ms, variability=0)
    events = measure_repolarisation(ecg.samples_mv, ecg.rate_hz, ecg.leads)
    errors_ms = t_end_errors_ms(ecg, events)
    assert np.isfinite(errors_ms).mean() >= least_found
    assert not (np.abs(errors_ms) > 15).any()
    assert all(event["qt_ms"] or "No QT" in event["unavailable"] for event in of_type(events))


@pytest.mark.parametrize("angle_deg", [10, 60, 170])
@pytest.mark.parametrize("qt_ms", [290, 560, 660])
def test_short_and_long_qt_are_not_drawn_towards_the_usual(qt_ms, angle_deg):
    ecg = synthesize(6, rate_hz=250, hr_bpm=60, qt_ms=qt_ms, angle_deg=angle_deg)
    assert np.abs(column(measure(ecg), "qt_ms")[:-1] - qt_ms).max() < 20


@pytest.mark.parametrize("rate_hz", [128, 250, 360, 1000, 8000])
def test_every_limit_is_found_at_any_rate(rate_hz):
    ecg = synthesize(8, montage="frank", rate_hz=rate_hz)
    events = measure(ecg)
    assert np.abs(t_end_errors_ms(ecg, events)).max() < 10
    assert np.abs(column(events, "qrs_onset_s") - ecg.qrs_onsets_s).max() < 0.01
    assert np.abs(column(events, "qrs_peak_s") - ecg.beat_times_s).max() < 0.005
    assert np.abs(column(events, "qrs_end_s") - ecg.beat_times_s - 0.048).max() < 0.01
    t_peaks_s = ecg.t_ends_s - 0.29 * (ecg.t_ends_s - ecg.beat_times_s - 0.022)
    assert np.abs(column(events, "t_peak_s") - t_peaks_s)[:-1].max() < 0.012


def test_qt_follows_each_beat_and_not_their_average():
    qt_ms = 390 + 17 * np.random.default_rng(0).standard_normal(50)
    ecg = synthesize(40, montage="frank", rate_hz=250, qt_ms=qt_ms)
    assert (column(measure(ecg), "qt_ms") - ecg.qt_ms)[:-1].std() < 2


def test_qtc_follows_bazett_and_fridericia():
    first, second, *_ = measure(synthesize(4, rr_ms=640, rate_hz=250))
    assert first["qt_ms"]
    assert first["qtc_bazett_ms"] is None
    assert second["qtc_bazett_ms"] == pytest.approx(second["qt_ms"] / 0.8)
    assert second["qtc_fridericia_ms"] == pytest.approx(second["qt_ms"] / 0.86177, rel=1e-5)


@pytest.mark.parametrize(
    "change", [np.negative, lambda mv: mv * 1e-3, lambda mv: mv * 1e3, lambda mv: mv + 300]
)
def test_polarity_unit_and_offset_change_nothing(change):
    ecg = synthesize(6, rate_hz=360)
    plain, changed = measure(ecg), measure(ecg, change(ecg.samples_mv))
    for field in ("qt_ms", "cosrt"):
        np.testing.assert_allclose(column(changed, field), column(plain, field), rtol=1e-6)


@pytest.mark.parametrize("hum_hz", [50, 60.1])
def test_hum_does_not_move_qt(hum_hz):
    clean, humming = (synthesize(12, hum_mv=size_mv, hum_hz=hum_hz) for size_mv in (0, 0.3))
    moved_ms = column(measure(humming), "qt_ms") - column(measure(clean), "qt_ms")
    assert np.abs(moved_ms[1:-1]).max() < 4


@pytest.mark.parametrize("hr_bpm", [60, 110])
@pytest.mark.parametrize("noise_mv", [0.002, 0.03])
def test_without_a_t_wave_qt_is_withheld(hr_bpm, noise_mv):
    ecg = synthesize(15, montage="limb", rate_hz=250, t_mv=0, hr_bpm=hr_bpm, noise_mv=noise_mv)
    assert np.isnan(column(measure(ecg), "qt_ms")).all()


def test_ectopic_beats_leave_the_qt_of_normal_ones_alone():
    ecg = synthesize(40, montage="frank", rate_hz=250, ventricular_share=0.3)
    errors_ms = t_end_errors_ms(ecg, measure(ecg))[ecg.beat_kinds[:-1] == "N"]
    assert np.isfinite(errors_ms).mean() > 0.9
    assert np.nanmax(np.abs(errors_ms)) < 15


def test_the_slow_tail_that_a_high_pass_filter_leaves_is_not_t_wave():
    ecg = synthesize(20, montage="limb", rate_hz=250, hr_bpm=60, qt_ms=360, qrs_mv=0.4, t_mv=-0.5)
    filtered_mv = signal.lfilter(*signal.butter(1, 0.5, "highpass", fs=250), ecg.samples_mv, axis=0)
    assert np.abs(t_end_errors_ms(ecg, measure(ecg, filtered_mv))).max() < 20


def test_a_real_deep_t_wave_with_an_overshoot_has_a_steady_qt(data):
    channels = bioread.read_file(str(data / "formats/acq/nojournal-5.0.1.acq")).channels
    samples_mv = next(channel.data for channel in channels if "EKG" in channel.name)
    qt_ms = column(measure_repolarisation(samples_mv, 1000, ["EKG"]), "qt_ms")
    assert (np.abs(qt_ms - 360) < 25).mean() > 0.9


def test_accuracy_on_the_qt_database_holds(data):
    records = qt.qtdb_records()
    errors = [qt.errors_ms(record, qt.leadwise_marks_s) for record in records]
    t_end, onset = (qt.accuracy(records, errors, limit) for limit in (qt.T_END, qt.QRS_ONSET))
    assert t_end.found_percent >= 95
    assert abs(t_end.mean_ms) <= 10
    assert t_end.record_sd_ms <= 26
    assert t_end.overall_sd_ms <= 46
    assert onset.found_percent >= 99
    assert onset.record_sd_ms <= 10


def test_accuracy_on_twelve_leads_holds(data):
    records = qt.ludb_records(step=4)
    errors = [qt.errors_ms(record, qt.leadwise_marks_s) for record in records]
    t_end, onset = (qt.accuracy(records, errors, limit) for limit in (qt.T_END, qt.QRS_ONSET))
    assert t_end.found_percent >= 93
    assert t_end.record_sd_ms <= 17
    assert onset.record_sd_ms <= 8
