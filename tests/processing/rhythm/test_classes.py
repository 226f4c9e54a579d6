"""The class of each beat, and what HRV makes of it."""

import numpy as np
import pytest
import wfdb

from benchmarks._data import load_annotated
from benchmarks.rhythm import analyse, class_scores, rmssd_verdicts
from leadwise.devices import synthesize
from leadwise.processing import measure_hrv
from tests.processing.rhythm.running import classes, ecg_with, episodes, events_of, of_type

ECTOPY = {"atrial_share": 0.08, "ventricular_share": 0.08, "montage": "limb", "seed": 1001}


def true_classes(ecg, events):
    times_s = np.array([interval["time_s"] for interval in of_type(events, "interval")])
    nearest = np.abs(times_s[:, None] - ecg.beat_times_s).argmin(axis=1)
    return "".join(ecg.beat_kinds[nearest]).replace("A", "S")


@pytest.mark.parametrize(
    ("rate_hz", "montage", "gain"),
    [(128, "limb", 1), (360, "easi", -1000), (1000, "12-lead", 1e-3), (2000, "limb", 1)],
)
def test_atrial_and_ventricular_beats_are_told_apart_at_any_rate_unit_and_polarity(
    rate_hz, montage, gain
):
    ecg = synthesize(120, rate_hz=rate_hz, **ECTOPY | {"montage": montage})
    events = events_of(gain * (ecg.samples_mv + 300), rate_hz)
    assert {"S", "V"} < set(classes(events))
    assert classes(events)[5:-1] == true_classes(ecg, events)[5:-1]


def test_every_lead_leaves_the_ectopic_beats_out_of_its_hrv():
    ecg = synthesize(300, rate_hz=250, **ECTOPY)
    is_normal = ecg.beat_kinds == "N"
    steps_ms = 1000 * np.diff(ecg.beat_times_s, 2)[is_normal[2:] & is_normal[1:-1] & is_normal[:-2]]
    windows = [event for event in events_of(ecg.samples_mv, 250) if event["type"] == "hrv"][-4:]
    assert len({window["lead"] for window in windows}) == 4
    for window in windows:
        assert window["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(steps_ms**2)), rel=0.05)
        assert window["heavily_corrected"] and window["withheld"] is None


@pytest.mark.parametrize(
    ("mean_ms", "depth", "breath_s"),
    [(1000, 0.2, 4), (1100, 0.2, 6), (900, 0.2, 10), (700, 0.1, 3)],
)
def test_deep_sinus_arrhythmia_is_neither_ectopy_nor_fibrillation(mean_ms, depth, breath_s):
    rr_ms = []
    for _ in range(150):
        rr_ms.append(mean_ms * (1 + depth * np.sin(2 * np.pi * sum(rr_ms) / 1000 / breath_s)))
    ecg = ecg_with(rr_ms)
    events = events_of(ecg.samples_mv, 250)
    assert set(classes(events, 10)) == {"N"}
    assert episodes(events, "af") == []
    by_timing = measure_hrv(ecg.beat_times_s, 250)
    assert (by_timing["ectopic_beats"], by_timing["af_percent"]) == (0, 0)


def test_a_lead_that_comes_off_or_a_change_of_gain_makes_no_beat_ectopic():
    samples_mv = synthesize(150, montage="limb", rate_hz=250).samples_mv
    samples_mv[40 * 250 :, 1] = 0.0
    samples_mv[70 * 250 : 80 * 250, 2] = np.nan
    samples_mv[100 * 250 :] *= 0.5
    assert set(classes(events_of(samples_mv, 250))) <= {"N", "Q"}


def test_a_sudden_run_without_p_waves_is_supraventricular_to_its_end():
    rr_ms = [850] * 40 + [380] * 150 + [850] * 30
    with_p, without_p = ecg_with(rr_ms), ecg_with(rr_ms, p_mv=0)
    start_s, end_s = with_p.beat_times_s[[40, 190]] + 0.1
    samples_mv, run = with_p.samples_mv, slice(round(250 * start_s), round(250 * end_s))
    samples_mv[run] = without_p.samples_mv[run]
    events = events_of(samples_mv, 250)
    assert set(classes(events, start_s, end_s)) == {"S"}
    assert set(classes(events, 0, start_s) + classes(events, end_s + 1)) == {"N"}


@pytest.mark.parametrize(
    ("before_s", "expected"), [(0.05, "P"), (0.22, "N")], ids=["ventricles", "atria"]
)
def test_a_beat_that_a_spike_sets_off_is_paced_and_gives_a_rate_but_no_hrv(before_s, expected):
    ecg = ecg_with([850] * 70, rate_hz=500)
    ecg.samples_mv[np.rint(500 * (ecg.beat_times_s - before_s)).astype(int)] += 4
    events = events_of(ecg.samples_mv, 500)
    assert set(classes(events, 3)) == {expected}
    window = of_type(events, "hrv")[-1]
    assert window["hr_bpm"] == pytest.approx(60_000 / 850, rel=0.005)
    assert (window["rmssd_ms"] is None) == (expected == "P")


def test_the_sinus_tachycardia_of_exercise_stays_normal():
    rr_ms = np.concatenate([[850] * 30, np.linspace(850, 360, 60), [360] * 150])
    assert set(classes(events_of(ecg_with(rr_ms).samples_mv, 250))) == {"N"}


@pytest.mark.parametrize(
    ("database", "name", "kind", "least_percent"),
    [
        ("mitdb", "100", "S", 90),
        ("mitdb", "107", "P", 90),
        ("mitdb", "119", "V", 99),
        ("mitdb", "214", "V", 95),
        ("mitdb", "221", "V", 97),
        ("mitdb", "233", "V", 95),
        ("svdb", "823", "S", 85),
        ("svdb", "869", "S", 80),
    ],
)
def test_the_classes_match_the_annotations(data, database, name, kind, least_percent):
    record = load_annotated(database, name)
    score = class_scores(record, analyse(record.samples_mv, record.rate_hz))[kind]
    assert score.sensitivity_percent >= least_percent
    assert score.predictivity_percent >= least_percent


@pytest.mark.parametrize("name", ["823", "869", "879"])
def test_frequent_atrial_beats_do_not_inflate_rmssd(data, name):
    record = load_annotated("svdb", name)
    verdicts = rmssd_verdicts(record, analyse(record.samples_mv, record.rate_hz))
    assert verdicts["right"] > 0 and verdicts["too high"] <= 0.1 * verdicts.total()


def test_the_conducted_beats_of_fibrillation_are_normal(data):
    record = wfdb.rdrecord(str(data / "mitdb" / "203"), sampto=720 * 360)
    events = events_of(record.p_signal, 360)
    assert any(e["start_s"] < 677 and e["end_s"] is None for e in episodes(events, "af"))
    notes = load_annotated("mitdb", "203")
    normal_s = notes.beats_s[(notes.symbols == "N") & (np.abs(notes.beats_s - 682) < 5)]
    assert "".join(classes(events, time_s - 0.1, time_s + 0.1) for time_s in normal_s) == "N" * len(
        normal_s
    )
