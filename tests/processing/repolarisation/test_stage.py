import json

import numpy as np
import pytest

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import InputError, PipelineSettings
from leadwise.processing.offline._repolarisation import measure_repolarisation
from leadwise.processing.pipeline import Pipeline
from leadwise.processing.repolarisation._meter import BeatMeter
from tests.processing.repolarisation.measuring import column, measure, of_type


def run(ecg, chunk_samples, repolarisation=True):
    pipeline = Pipeline(ecg.rate_hz, ecg.leads, PipelineSettings(repolarisation=repolarisation))
    events = []
    for first in range(0, len(ecg.samples_mv), chunk_samples):
        events += pipeline.push(ecg.samples_mv[first : first + chunk_samples])
    return events + pipeline.flush()


def test_chunking_changes_no_event_and_the_stage_changes_no_beat():
    ecg = synthesize(20, montage="easi", rate_hz=360, atrial_share=0.1)
    whole = run(ecg, 10**6)
    assert run(ecg, 7) == run(ecg, 150) == whole
    assert of_type(run(ecg, 10**6, repolarisation=False), "beat") == of_type(whole, "beat")
    fused = [b for b in of_type(whole, "beat") if (b["pass"], b["lead"]) == ("exact", "fused")]
    assert column(whole, "time_s").tolist() == [beat["time_s"] for beat in fused]
    assert (column(whole, "emitted_s") - column(whole, "time_s")).max() < 8


def test_a_chunk_that_holds_a_live_beat_measures_no_earlier_beat(monkeypatch):
    ecg = synthesize(30, montage="frank", rate_hz=500)
    pipeline = Pipeline(500, ecg.leads, PipelineSettings(repolarisation=True))
    measure_beat, measured = BeatMeter.measure, []
    monkeypatch.setattr(BeatMeter, "measure", lambda *a: measured.append(1) or measure_beat(*a))
    for chunk_mv in ecg.samples_mv.reshape(-1, 5, 3):
        before = len(measured)
        events = pipeline.push(chunk_mv)
        assert len(measured) - before <= (0 if events else 1)
    assert len(measured) > 20


@pytest.mark.parametrize(
    ("leads", "method", "expected"),
    [
        (["II"], "auto", "needs 3 independent leads, and the source has 1"),
        (["I", "II", "III", "aVF"], "auto", "needs 3 independent leads, and the source has 2"),
        (["II", "III", "aVF"], "auto", "the leads all lie in one plane"),
        (["I", "II", "V2"], "kors", "kors needs the leads I, II and V1 to V6"),
    ],
)
def test_with_too_few_leads_there_is_qt_and_the_reason_for_no_cosrt(leads, method, expected):
    ecg = synthesize(6, montage="12-lead", rate_hz=250)
    samples_mv = ecg.samples_mv[:, [ecg.leads.index(lead) for lead in leads]]
    event = measure_repolarisation(samples_mv, 250, leads, vector_method=method)[2]
    assert event["qt_ms"] == pytest.approx(ecg.qt_ms[2], abs=20)
    assert event["cosrt"] is None
    assert expected in event["unavailable"]


@pytest.mark.parametrize(
    ("montage", "method"), [("easi+limb", "easi"), ("12-lead", "kors"), ("frank", "frank")]
)
def test_the_leads_choose_the_vector_method(montage, method):
    event = measure(synthesize(3, montage=montage, rate_hz=250))[1]
    assert (event["vector_method"], event["unavailable"]) == (method, None)


@pytest.mark.parametrize("off", [np.nan, 5.0])
def test_while_a_lead_is_off_qt_comes_from_the_others(off):
    ecg = synthesize(20, montage="12-lead", rate_hz=250)
    samples_mv = ecg.samples_mv.copy()
    samples_mv[1250:3750, ecg.leads.index("V3")] = off
    events = of_type(measure(ecg, samples_mv))
    assert "the lead V3 is missing or flat" in events[10]["unavailable"]
    assert events[10]["qt_ms"] == pytest.approx(ecg.qt_ms[10], abs=15)
    assert events[-2]["cosrt"] == pytest.approx(events[1]["cosrt"], abs=0.03)


def test_a_gap_in_the_t_wave_withholds_that_beat_alone():
    ecg = synthesize(10, montage="frank", rate_hz=250)
    samples_mv = ecg.samples_mv.copy()
    samples_mv[round(250 * ecg.beat_times_s[5]) + 60] = np.nan
    events = measure(ecg, samples_mv)
    for field in ("qt_ms", "cosrt"):
        assert np.flatnonzero(np.isnan(column(events, field)[:-1])).tolist() == [5]


@pytest.mark.parametrize("seed", range(6))
def test_rubbish_gives_valid_json_and_limits_in_order(seed):
    random = np.random.default_rng(seed)
    samples = random.normal(size=(5000, 3)).cumsum(axis=0) ** (1 + seed % 3)
    samples[1000:1600] = (0, np.inf, 1e300)[seed % 3]
    samples[2000:3000] = np.sign(samples[2000:3000] - np.median(samples[2000:3000], axis=0))
    times_s = np.unique(random.uniform(0, 19.9, 60).round(2))
    events = measure_repolarisation(samples, 250, ["X", "Y", "Z"], beat_times_s=times_s)
    json.dumps(events, allow_nan=False)
    assert len(of_type(events)) == len(times_s)
    assert not (column(events, "t_end_s") < column(events, "qrs_end_s")).any()


@pytest.mark.parametrize("duration_s", [0, 0.3, 0.6, 2])
def test_a_very_short_signal_ends_cleanly(duration_s):
    ecg = synthesize(duration_s, rate_hz=250)
    events = measure(ecg)
    assert len(of_type(events)) == len(ecg.beat_times_s)
    assert all(event["status"] == "too_few_beats" for event in of_type(events, "qt_variability"))


@pytest.mark.parametrize("times_s", [[2, 1], [1, 99], [1, np.nan]])
def test_impossible_beat_times_are_refused(times_s):
    with pytest.raises(InputError, match="beat times"):
        measure_repolarisation(np.zeros(1000), 250, ["II"], beat_times_s=times_s)
