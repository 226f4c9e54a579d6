"""Derived leads, against electrode potentials and against recorded leads."""

import numpy as np
import pytest
import wfdb

from leadwise.processing.basics import InputError, LeadMap, find_lead

EASI = ("I-S", "A-S", "E-S")


def test_easi_leads_are_differences_of_the_electrodes_that_they_name():
    potentials = dict(zip("EASI", np.random.default_rng(0).normal(size=(4, 50)), strict=True))

    def leads(names):
        return np.column_stack([potentials[name[0]] - potentials[name[2]] for name in names])

    mapping = LeadMap(EASI)
    assert mapping.leads == (*EASI, "I-E", "A-E", "A-I")
    np.testing.assert_allclose(mapping.apply(leads(EASI)), leads(mapping.leads), atol=1e-12)


def test_limb_leads_equal_those_of_a_real_12_lead_recording(data):
    record = wfdb.rdrecord(str(data / "ptbdb/patient104/s0306lre"), sampto=5000)
    derived_mv = LeadMap(["i", "ii"], ["III", "aVR", "aVL", "aVF"]).apply(record.p_signal[:, :2])
    np.testing.assert_allclose(derived_mv, record.p_signal[:, 2:6], atol=0.002)
    assert LeadMap(record.sig_name).leads == tuple(record.sig_name)


def test_v2_is_estimated_from_easi_by_its_published_row():
    # Only E, only A and only I at 1 mV, against 1.229 ES - 1.050 AS + 1.021 AI.
    estimated = LeadMap(EASI, ["V2"]).apply(np.eye(3)[::-1])
    np.testing.assert_allclose(estimated[:, 0], [1.229, -1.050 + 1.021, -1.021])


def test_a_missing_sample_reaches_only_the_leads_that_use_it():
    mapping = LeadMap([*EASI, "I", "II"], ["I-S", "I-E", "A-E", "III", "V1"])
    result = mapping.apply(np.array([[np.nan, 1, 2, 3, 4]]))
    assert np.isnan(result[0]).tolist() == [True, True, False, False, True]


def test_chunking_does_not_change_a_bit():
    samples_mv = np.random.default_rng(0).normal(size=(300, 3))
    mapping = LeadMap(EASI, ["V1", "aVR", "A-I"])
    whole = mapping.apply(samples_mv)
    assert whole.flags.c_contiguous
    np.testing.assert_array_equal(whole, np.vstack([mapping.apply(s[None]) for s in samples_mv]))


def test_leads_are_found_in_any_case_or_by_number():
    assert find_lead(["ecg", "ECG"], "ECG") == 1
    assert find_lead(["i", "ii"], "V1") is None
    assert LeadMap(["i", "ii"], ["II", "1"]).leads == ("ii", "i")


@pytest.mark.parametrize(
    ("wanted", "complaint"), [(["V1"], "choose from I, II, III, aVR"), (["I", "i"], "twice")]
)
def test_a_wrong_choice_is_refused(wanted, complaint):
    with pytest.raises(InputError, match=complaint):
        LeadMap(["I", "II"], wanted)
