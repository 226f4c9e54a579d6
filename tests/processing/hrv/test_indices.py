"""Each index against NeuroKit2, or against an answer that can be worked out."""

import json

import neurokit2 as nk
import numpy as np
import pytest

from leadwise.processing.basics import InputError
from leadwise.processing.hrv import rr_spectrum
from leadwise.processing.hrv._measure import measure_hrv
from tests.processing.hrv.series import as_beats, last_window, swaying

SINUS = {
    "resting": swaying(300),
    "deep breathing": swaying(300, 1000, ((0.1, 220),), 20),
    "strong respiratory arrhythmia": swaying(300, 1100, ((0.25, 200),), 20),
    "exercise": swaying(300, 380, ((0.05, 6), (0.6, 3)), 1),
    "timed to 128 Hz": np.round(128 * swaying(300, 700, ((0.1, 12),), 3)) / 128,
}


def as_intervals(times_s):
    return {"RRI": 1000 * np.diff(times_s), "RRI_Time": times_s[1:]}


@pytest.mark.parametrize("times_s", SINUS.values(), ids=SINUS)
def test_sinus_rhythm_is_left_alone_and_equals_neurokit(times_s):
    window = last_window(as_beats(times_s))
    rr_ms = 1000 * np.diff(times_s)
    theirs = nk.hrv_time(as_intervals(times_s)).iloc[0]
    tolerance_ms = 0.2 * rr_ms.std(ddof=1)
    expected = {
        "hr_bpm": 60_000 / theirs["HRV_MeanNN"],
        "mean_nn_ms": theirs["HRV_MeanNN"],
        "sdnn_ms": theirs["HRV_SDNN"],
        "rmssd_ms": theirs["HRV_RMSSD"],
        "sdsd_ms": theirs["HRV_SDSD"],
        "pnn50_percent": theirs["HRV_pNN50"],
        "apen": nk.entropy_approximate(rr_ms, dimension=2, tolerance=tolerance_ms)[0],
        "sampen": nk.entropy_sample(rr_ms, dimension=2, tolerance=tolerance_ms)[0],
        "dfa_alpha1": nk.fractal_dfa(rr_ms, scale=np.arange(4, 12))[0],
        "excluded_percent": 0,
        "corrected_percent": 0,
    }
    assert {name: window[name] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert not window["irregular"]


@pytest.mark.filterwarnings("ignore")
def test_nonlinear_indices_equal_those_of_neurokits_own_summary():
    times_s = swaying(120)
    ours, theirs = measure_hrv(times_s, 1000), nk.hrv_nonlinear(as_intervals(times_s)).iloc[0]
    names = {"sd1_ms": "SD1", "sd2_ms": "SD2", "apen": "ApEn", "dfa_alpha1": "DFA_alpha1"}
    for name, their_name in names.items():
        assert ours[name] == pytest.approx(theirs[f"HRV_{their_name}"], rel=1e-9)


def test_band_powers_are_close_to_neurokits():
    ratios = []
    for seed in range(5):
        times_s = swaying(300, seed=seed)
        ours = measure_hrv(times_s, 1000)
        theirs = nk.hrv_frequency(as_intervals(times_s), normalize=False).iloc[0]
        names = {"lf_ms2": "HRV_LF", "hf_ms2": "HRV_HF", "lf_hf": "HRV_LFHF"}
        ratios.append([ours[name] / theirs[their_name] for name, their_name in names.items()])
    # For some lengths NeuroKit2's segments leave out the last quarter of the series.
    assert np.median(ratios, axis=0) == pytest.approx(1, rel=0.02)
    assert np.array(ratios) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(("band", "hz"), [("vlf_ms2", 0.02), ("lf_ms2", 0.1), ("hf_ms2", 0.25)])
def test_a_50_ms_sine_puts_1250_ms2_in_its_own_band(band, hz):
    window = last_window(as_beats(swaying(300, 800, ((hz, 50),), 0)))
    assert window[band] == pytest.approx(1250, rel=0.025)
    assert sum(window[name] for name in {"vlf_ms2", "lf_ms2", "hf_ms2"} - {band}) < 5


def test_the_spectrum_peaks_at_the_sine_and_holds_its_power():
    hz, density = rr_spectrum(swaying(1000, 800, ((0.1, 50),), 0))
    assert hz[density.argmax()] == pytest.approx(0.1)
    assert np.trapezoid(density, hz) == pytest.approx(1250, rel=0.02)
    assert [len(part) for part in rr_spectrum(swaying(30))] == [0, 0]


@pytest.mark.parametrize(
    ("duration_s", "known"),
    [
        (3, {"hr_bpm"}),
        (20, {"hr_bpm", "rmssd_ms"}),
        (60, {"hr_bpm", "rmssd_ms", "hf_ms2"}),
        (120, {"hr_bpm", "rmssd_ms", "hf_ms2", "sampen", "dfa_alpha1", "lf_ms2", "lf_hf"}),
    ],
)
def test_an_index_waits_for_a_window_that_is_long_enough(duration_s, known):
    window = last_window(as_beats(swaying(duration_s)), duration_s)
    names = ["hr_bpm", "rmssd_ms", "hf_ms2", "lf_ms2", "lf_hf", "vlf_ms2", "sampen", "dfa_alpha1"]
    assert {name for name in names if window[name] is not None} == known


def test_a_metronome_has_no_variability_and_no_ratios():
    window = measure_hrv(0.8 * np.arange(400), 1000)
    assert window["hr_bpm"] == pytest.approx(75)
    assert window["sdnn_ms"] == pytest.approx(0, abs=1e-6)
    assert window["lf_hf"] is window["sampen"] is window["dfa_alpha1"] is None
    json.dumps(window, allow_nan=False)


@pytest.mark.parametrize(
    ("times_s", "rr_ms", "message"),
    [
        ([0, 1], None, "at least 3"),
        ([0, 2, 1], None, "rising"),
        ([0, 1, np.nan], None, "rising"),
        ([0, 1, 2], [1000, 1000], "2 intervals for 3 beats"),
        ([0, 1, 2], [None, 0, 1000], "positive"),
    ],
)
def test_a_bad_series_is_refused(times_s, rr_ms, message):
    with pytest.raises(InputError, match=message):
        measure_hrv(times_s, 1000, rr_ms=rr_ms)
