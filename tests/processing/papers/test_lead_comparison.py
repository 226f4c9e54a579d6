"""The comparison of leads, on known jitter and on real records."""

import json

import neurokit2 as nk
import numpy as np
import pytest
import wfdb

from benchmarks.lead_choice import compare
from leadwise.processing.papers import compare_leads
from leadwise.processing.papers._lead_statistics import summarise_sddrr
from tests.processing.hrv.series import as_beats, swaying

JITTER_MS = {"I": 0.5, "II": 1.0, "III": 3.0}


def jittered(times_s):
    random = np.random.default_rng(0)
    return {
        lead: times_s + 0.01 * place + random.normal(0, jitter_ms / 1000, len(times_s))
        for place, (lead, jitter_ms) in enumerate(JITTER_MS.items())
    }


def beats_of(series):
    return [beat for lead, times_s in series.items() for beat in as_beats(times_s, lead)]


def test_sddrr_is_that_of_the_known_jitter():
    result = compare_leads(beats_of(jittered(swaying(900))))
    variances = np.array(list(JITTER_MS.values())) ** 2
    expected = np.sqrt(2 * (variances + variances[:, None])) * (1 - np.eye(3))
    assert result["leads"] == list(JITTER_MS)
    assert np.array(result["sddrr_ms"]) == pytest.approx(expected, rel=0.08)
    assert result["frames"] == 20
    json.dumps(result, allow_nan=False)


def test_d1_to_d5_summarise_a_long_tail():
    matrix = np.zeros((4, 4))
    matrix[np.triu_indices(4, 1)] = [0.6, 0.99, 1.01, 1.2, 2.2, 12]
    assert summarise_sddrr(matrix) == pytest.approx([1.0, 1.105, 3.0, 1.2, 12])


def test_errors_and_deviations_follow_the_papers_definitions():
    series = jittered(swaying(200))
    result = compare_leads(beats_of(series))
    rr_ms = 1000 * np.diff(list(series.values()))
    rmsdd_ms = np.diff(rr_ms).std(axis=1, ddof=1)
    apen = [nk.entropy_approximate(rr, tolerance=0.2 * rr.std(ddof=1))[0] for rr in rr_ms]
    for name, values in {"rmsdd": rmsdd_ms, "apen": apen}.items():
        expected = 100 * np.std(values, ddof=1) / np.mean(values)
        assert result[f"{name}_error_percent"] == pytest.approx(expected)

    third = result["deviations"]["III"]
    assert third["rr_ms"]["max"] == pytest.approx((rr_ms[2] - rr_ms.mean(axis=0)).max())
    hr_bpm = 60_000 / rr_ms
    assert third["hr_bpm"]["min"] == pytest.approx((hr_bpm[2] - hr_bpm.mean(axis=0)).min())
    sdnn_ms = rr_ms.std(axis=1, ddof=1)
    assert third["sdnn_ms"]["median"] == pytest.approx(sdnn_ms[2] - sdnn_ms.mean())
    relative = 100 * abs(sdnn_ms[2] / sdnn_ms.mean() - 1)
    assert third["sdnn_ms"]["mean_abs_percent"] == pytest.approx(relative)
    assert result["amplitudes_mv"]["I"]["median"] == 1


def test_a_missed_beat_is_not_a_timing_difference_and_a_failing_lead_is_left_out():
    times_s = swaying(200)
    series = {"I": times_s, "II": np.delete(times_s, 50), "III": times_s[::2], "fused": times_s}
    result = compare_leads(beats_of(series))
    assert (result["leads"], result["left_out"]) == (["I", "II"], ["III"])
    assert result["intervals"] == len(times_s) - 3
    assert result["d5_ms"] == 0


@pytest.mark.parametrize("series", [{}, {"I": np.array([1.0])}, {"I": swaying(60)}])
def test_without_two_leads_there_is_nothing_to_compare(series):
    result = compare_leads(beats_of(series))
    assert result["d2_ms"] is result["rmsdd_error_percent"] is None
    json.dumps(result, allow_nan=False)


def test_a_healthy_record_gives_figures_like_the_papers(data):
    path = str(data / "ptbdb/patient104/s0306lre")
    record = wfdb.rdrecord(path, channels=list(range(12)), sampto=60_000)
    whole_samples, interpolated = compare(record, "mean-beat"), compare(record, "template")
    assert whole_samples["left_out"] == []
    # Rounding two leads' beats to 1 ms alone gives 0.58 ms; the paper's mean D2 is 0.81 ms.
    assert 0.5 < whole_samples["d2_ms"] < 1.0
    assert interpolated["d2_ms"] < 0.8 * whole_samples["d2_ms"]
