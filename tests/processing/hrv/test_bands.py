"""The bands of each subject, and bands that the user sets."""

import pytest

from leadwise.processing import InputError, PipelineSettings, measure_hrv, rr_spectrum
from leadwise.processing.basics import hrv_bands
from tests.processing.hrv.series import as_beats, last_window, swaying

INFANT_S = swaying(300, 400, ((0.7, 10),), 0)


@pytest.mark.parametrize("settings", [{"subject": "infant"}, {"hrv_hf_hz": (0.3, 1.2)}])
def test_an_infants_breathing_is_hf_with_the_infant_bands_or_ones_that_are_set(settings):
    assert last_window(as_beats(INFANT_S))["hf_ms2"] < 0.01
    assert last_window(as_beats(INFANT_S), **settings)["hf_ms2"] == pytest.approx(50, rel=0.08)


@pytest.mark.parametrize(
    ("subject", "mean_ms", "lf_hz", "hf_hz"),
    [
        ("dog", 550, 0.12, 0.4),
        ("rabbit", 250, 0.2, 0.8),
        ("rat", 170, 0.4, 1.3),
        ("mouse", 90, 0.5, 2.6),
    ],
)
def test_each_animals_waves_fall_in_its_bands(subject, mean_ms, lf_hz, hf_hz):
    lf_ms, hf_ms = 0.03 * mean_ms, 0.02 * mean_ms
    times_s = swaying(300, mean_ms, ((lf_hz, lf_ms), (hf_hz, hf_ms)), 0)
    hrv = measure_hrv(times_s, 2000, subject=subject)
    assert hrv["lf_ms2"] == pytest.approx(lf_ms**2 / 2, rel=0.05)
    assert hrv["hf_ms2"] == pytest.approx(hf_ms**2 / 2, rel=0.08)
    frequencies_hz, density = rr_spectrum(times_s, subject=subject)
    assert frequencies_hz[density.argmax()] == pytest.approx(lf_hz, abs=0.01)


def test_a_band_that_is_set_takes_its_room_from_its_neighbour():
    bands_hz = hrv_bands(PipelineSettings(hrv_hf_hz=[0.12, 0.4]))
    assert bands_hz == ((0.0033, 0.04), (0.04, 0.12), (0.12, 0.4))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"subject": "cat"}, "choose one of adult, child"),
        ({"hrv_hf_hz": (0.4, 0.15)}, "lower and upper edge"),
        ({"hrv_hf_hz": (0.4, 500)}, "up to 8 Hz"),
        ({"hrv_hf_hz": 0.4}, "lower and upper edge"),
        ({"hrv_lf_hz": (0.04, 0.3), "hrv_hf_hz": (0.2, 0.5)}, "without overlap"),
        ({"hrv_lf_hz": (0.04, 0.5)}, "no room for HF"),
    ],
)
def test_bad_subjects_and_bands_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        PipelineSettings(**settings)
