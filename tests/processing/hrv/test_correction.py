"""Gaps, wrong detections and arrhythmia: labelled, kept out of the indices, and counted."""

import numpy as np
import pytest

from benchmarks._data import load_annotated
from benchmarks.rhythm import analyse, class_scores
from leadwise.processing.pipeline import Pipeline
from tests.processing.hrv.series import as_beats, last_window, stream, swaying

TIMES_S = swaying(300)
CLEAN_RR_MS = 1000 * np.diff(TIMES_S)
CLEAN_RMSSD_MS = np.sqrt(np.mean(np.diff(CLEAN_RR_MS) ** 2))


def premature(times_s, beats, share=0.3):
    moved_s = times_s.copy()
    moved_s[beats] -= share * (times_s[beats] - times_s[np.subtract(beats, 1)])
    return moved_s


FAULTS = {
    "one missed": (np.delete(TIMES_S, 100), ["missed"], "missed_intervals"),
    "two missed": (np.delete(TIMES_S, [100, 101]), ["missed"], "missed_intervals"),
    "a long pause": (np.delete(TIMES_S, range(100, 115)), ["missed"], "missed_intervals"),
    "extra": (np.insert(TIMES_S, 100, TIMES_S[99] + 0.3), ["extra", "extra"], "extra_beats"),
    "premature": (premature(TIMES_S, [100]), ["ectopic", "ectopic"], "ectopic_beats"),
}


@pytest.mark.parametrize(("times_s", "labels", "counter"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_labelled_counted_and_kept_out(times_s, labels, counter):
    windows, intervals = stream(as_beats(times_s), 300)
    odd = [interval for interval in intervals if interval["label"] != "normal"]
    assert [interval["label"] for interval in odd] == labels
    assert odd[0]["time_s"] == times_s[100]
    assert [interval["ectopic_beat"] for interval in odd] == [labels[0] == "ectopic", False][
        : len(odd)
    ]
    window = windows[-1]
    assert window[counter] == 1
    share = window["corrected_percent" if counter == "extra_beats" else "excluded_percent"]
    assert share == pytest.approx(100 * len(labels) / len(intervals))
    assert window["rmssd_ms"] == pytest.approx(CLEAN_RMSSD_MS, rel=0.015)
    assert window["hr_bpm"] == pytest.approx(60_000 / CLEAN_RR_MS.mean(), rel=0.002)


@pytest.mark.parametrize("times_s", [fault[0] for fault in FAULTS.values()], ids=FAULTS)
def test_without_correction_every_interval_counts(times_s):
    window = last_window(as_beats(times_s), hrv_correction=False)
    rr_ms = 1000 * np.diff(times_s)
    assert window["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
    assert window["hr_bpm"] == pytest.approx(60_000 / rr_ms.mean())
    assert window["excluded_percent"] == window["corrected_percent"] == 0


@pytest.mark.parametrize("correction", [True, False])
def test_no_difference_and_no_spectrum_spans_a_gap(correction):
    times_s = 0.5 + np.cumsum(np.linspace(0.6, 1.0, 370))
    before_s, after_s = times_s[times_s < 180], times_s[times_s > 200]
    window = last_window(as_beats(before_s) + as_beats(after_s), hrv_correction=correction)
    assert window["rmssd_ms"] == pytest.approx(400 / 369)
    assert window["spectrum_s"] == pytest.approx(before_s[-1] - before_s[1])
    assert window["vlf_ms2"] is None
    assert window["coverage_percent"] == pytest.approx(
        100 * (np.ptp(before_s) + np.ptp(after_s)) / 300
    )


def test_a_few_premature_beats_hardly_move_the_spectrum():
    window = last_window(as_beats(premature(swaying(300, 800, ((0.1, 50),), 0), [50, 150, 250])))
    assert window["ectopic_beats"] == 3
    assert window["lf_ms2"] == pytest.approx(1250, rel=0.03)


def test_frequent_ectopy_leaves_the_time_domain_but_withholds_the_rest():
    window = last_window(as_beats(premature(TIMES_S, np.arange(20, 370, 10))))
    assert window["ectopic_beats"] == 35
    assert window["sdnn_ms"] == pytest.approx(CLEAN_RR_MS.std(), rel=0.05)
    assert window["lf_ms2"] is window["sampen"] is window["dfa_alpha1"] is None


@pytest.mark.parametrize("similarity", [0.4, 0.99], ids=["ventricular", "atrial"])
@pytest.mark.parametrize("every", [2, 3], ids=["bigeminy", "trigeminy"])
def test_bigeminy_and_trigeminy_give_the_true_rate_but_no_variability(every, similarity):
    early = np.arange(1, len(TIMES_S) - 1, every)
    similarities = np.full(len(TIMES_S), 0.99)
    similarities[early] = similarity
    window = last_window(as_beats(premature(TIMES_S, early), similarity=similarities))
    assert window["ectopic_beats"] == pytest.approx(len(early), rel=0.06)
    assert window["hr_bpm"] == pytest.approx(60_000 / CLEAN_RR_MS.mean(), rel=0.005)
    assert window["sdnn_ms"] is window["rmssd_ms"] is window["hf_ms2"] is None


def test_shape_decides_for_a_beat_that_is_only_slightly_early():
    times_s = premature(TIMES_S, [100], share=0.09)
    similarities = np.where(np.arange(len(times_s)) == 100, 0.5, 0.99)
    assert last_window(as_beats(times_s))["ectopic_beats"] == 0
    assert last_window(as_beats(times_s, similarity=similarities))["ectopic_beats"] == 1


def test_a_change_of_shape_in_steady_time_is_not_ectopy():
    similarities = np.where((TIMES_S > 100) & (TIMES_S < 130), 0.5, 0.99)
    assert last_window(as_beats(TIMES_S, similarity=similarities))["excluded_percent"] == 0


def test_fibrillation_is_flagged_and_not_smoothed_into_sinus_rhythm():
    rr_s = 0.3 + np.random.default_rng(0).gamma(6, 0.065, 420)
    window = last_window(as_beats(np.cumsum(rr_s)))
    assert window["irregular"]
    assert window["excluded_percent"] < 10
    assert window["hr_bpm"] == pytest.approx(60 / rr_s.mean(), rel=0.03)


def test_a_lasting_change_of_rate_becomes_normal():
    times_s = np.cumsum([1.0] * 100 + [0.5] * 200 + [1.0] * 99)
    _, intervals = stream(as_beats(times_s), 300)
    odd_s = [interval["time_s"] for interval in intervals if interval["label"] != "normal"]
    assert all(100 < time_s < 120 or 200 < time_s < 210 for time_s in odd_s)


def test_beats_in_poor_signal_are_left_out():
    quality = np.where((TIMES_S > 100) & (TIMES_S < 120), 0.1, 1.0)
    window = last_window(as_beats(TIMES_S, quality=quality))
    assert window["noise_beats"] == np.sum(quality < 1)
    assert window["nn_intervals"] == len(CLEAN_RR_MS) - window["noise_beats"] - 1


@pytest.mark.parametrize("correction", [True, False])
def test_mostly_noise_gives_no_heart_rate(correction):
    quality = np.where(TIMES_S > 100, 0.1, 1.0)
    window = last_window(as_beats(TIMES_S, quality=quality), hrv_correction=correction)
    assert window["hr_bpm"] is window["sdnn_ms"] is None


@pytest.mark.parametrize("noise", ["em", "ma", "bw"])
def test_recorded_noise_gives_no_heart_rate(data, noise):
    import wfdb

    samples_mv = wfdb.rdrecord(str(data / "nstdb" / noise), sampto=360 * 300).p_signal
    pipeline = Pipeline(360, ["A", "B"])
    events = pipeline.push(samples_mv) + pipeline.flush()
    fused = [event for event in events if event["type"] == "hrv" and event["lead"] == "fused"]
    assert [event["time_s"] for event in fused if event["hr_bpm"] is not None] == []


@pytest.mark.parametrize(
    ("name", "least_percent"), [("100", 90), ("119", 98), ("221", 95), ("233", 90)]
)
def test_ectopic_labels_match_the_annotations(data, name, least_percent):
    record = load_annotated("mitdb", name)
    score = class_scores(record, analyse(record.samples_mv, record.rate_hz))["ectopic"]
    assert score.sensitivity_percent >= least_percent
    assert score.predictivity_percent >= least_percent
