"""The accuracy reached on real records, held against the databases' own annotations."""

import numpy as np
import pytest
import wfdb

from benchmarks import timing
from benchmarks._data import annotated_names, load_annotated
from benchmarks._scoring import pair
from benchmarks.detection import evaluate, fused_beats


def records(database):
    return (load_annotated(database, name) for name in annotated_names(database))


def test_mit_bih_beats_are_right_and_early(data):
    results = evaluate(records("mitdb"))
    assert len(results["exact"].scores) == 48
    assert results["exact"].total.f1_percent >= 99.92
    assert results["live"].total.f1_percent >= 99.89
    median_s, late_s = np.percentile(results["live"].delays_s, [50, 95])
    assert median_s <= 0.120
    assert late_s <= 0.170
    assert max(results["exact"].delays_s) <= 4.1


def test_mit_bih_beats_are_right_from_the_first_lead_alone(data):
    assert evaluate(records("mitdb"), 1)["exact"].total.f1_percent >= 99.85


def test_beats_survive_the_noise_stress_test(data):
    results = evaluate(records("nstdb"))
    assert results["exact"].total.f1_percent >= 95
    assert results["live"].total.f1_percent >= 94


def test_ten_second_records_have_all_their_exact_beats(data):
    errors = marked = 0
    for header in sorted((data / "ludb").glob("*.hea")):
        path = str(header.with_suffix(""))
        record, marks = wfdb.rdrecord(path), wfdb.rdann(path, "ii")
        truth_s = marks.sample[np.array(marks.symbol) == "N"] / record.fs
        found_s, _ = fused_beats(record.p_signal, record.fs, record.sig_name)["exact"]
        # The first and the last beat of a record are not marked.
        found_s = found_s[(found_s > truth_s[0] - 0.15) & (found_s < truth_s[-1] + 0.15)]
        errors += len(truth_s) + len(found_s) - 2 * len(pair(truth_s, found_s)[0])
        marked += len(truth_s)
    assert marked > 800
    assert errors <= 2


def test_leads_agree_on_rr_in_healthy_subjects(data):
    controls = timing.ptb_controls()
    d2_ms, d3_ms, _ = timing.sddrr_ms(timing.exact_times_s, controls).mean(axis=0)
    assert len(controls) == 12
    assert d2_ms <= 0.50
    assert d3_ms <= 0.70


@pytest.mark.parametrize(("rate_hz", "most_ms"), [(1000, 0.05), (130, 0.1)])
def test_rr_is_finer_than_a_sample(rate_hz, most_ms):
    assert timing.synthetic_error_ms(timing.exact_times_s, rate_hz, -1) <= most_ms
