import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.qt_variability import draw, estimate, true_percent
from leadwise.processing.basics import InputError
from leadwise.processing.offline._repolarisation import measure_qt_variability
from leadwise.processing.repolarisation import finish
from leadwise.processing.repolarisation._ararx import Model, Part, uncorrelated
from leadwise.processing.repolarisation._variability import SinusBeat, VariabilitySeries


def resonance(hz, radius):
    return np.array([1, -2 * radius * np.cos(2 * np.pi * hz), radius**2])


MODEL = Model(
    a22=np.convolve(resonance(0.1, 0.9), resonance(0.25, 0.9)),
    a11=np.array([1, -0.2]),
    a12=np.array([0.2, 0.05]),
    d=np.convolve(resonance(0.09, 0.9), resonance(0.3, 0.8)),
    rr_variance=250,
    qt_variance=20,
)


def test_the_poles_share_out_the_variance_of_the_filtered_noise():
    part = MODEL.rr_driven
    response = lfilter(part.numerator, part.denominator, np.eye(1, 2000)[0])
    only_in_bands = Part(part.variance, part.numerator, MODEL.a22)
    in_bands = lfilter(part.numerator, MODEL.a22, np.eye(1, 2000)[0])
    assert only_in_bands.band_powers(1.0).sum() == pytest.approx(250 * in_bands @ in_bands)
    frequency_hz = np.linspace(0, 0.625, 5000)
    variance = np.trapezoid(part.density(frequency_hz, 0.8), frequency_hz)
    assert variance == pytest.approx(250 * response @ response)


def test_the_residual_tests_pass_white_noise_and_fail_the_rest():
    noises = np.random.default_rng(0).standard_normal((40, 332))
    assert sum(map(uncorrelated, noises)) >= 36
    assert sum(map(uncorrelated, noises[:20], noises[20:])) >= 18
    coloured = lfilter([1], resonance(0.1, 0.95), noises)
    assert not any(map(uncorrelated, coloured))
    assert not any(map(uncorrelated, coloured, coloured + noises))


def test_the_share_of_a_known_model_is_recovered():
    events = [measure_qt_variability(*draw(MODEL, 350, seed), snr_db=18) for seed in range(5)]
    found = [(event["lf_rr_driven_percent"], event["hf_rr_driven_percent"]) for event in events]
    assert np.abs(np.median(found, axis=0) - true_percent(MODEL)).max() < 10
    first, spectrum = events[0], events[0]["spectrum"]
    assert (first["lf_applicable"], first["hf_applicable"]) == (True, False)
    total = np.add(spectrum["rr_driven_ms2_per_hz"], spectrum["other_ms2_per_hz"])
    variance = np.trapezoid(total, spectrum["frequency_hz"])
    assert variance == pytest.approx(first["qt_sd_ms"] ** 2, rel=0.2)


def test_a_qt_that_ignores_rr_has_a_small_share():
    event = measure_qt_variability(draw(MODEL, 350, 0)[0], draw(MODEL, 350, 1)[1])
    assert max(event["lf_rr_driven_percent"], event["hf_rr_driven_percent"]) < 15


def test_the_share_is_recovered_from_an_ecg_with_real_noise(data):
    event = estimate(MODEL, 25, seed=0)
    found = (event["lf_rr_driven_percent"], event["hf_rr_driven_percent"])
    assert np.abs(found - true_percent(MODEL)).max() < 25
    assert 25 < event["snr_db"] < 35
    assert event["qt_sd_ms"] == pytest.approx(draw(MODEL, 375, 0)[1].std(), rel=0.1)


@pytest.mark.parametrize(
    ("rr_ms", "reason"),
    [
        (np.full(350, 800.0), "does not vary"),
        (800 + np.tile(np.random.default_rng(0).normal(0, 30, 25), 14), "white RR residuals"),
    ],
)
def test_a_rejected_model_is_reported_as_such(rr_ms, reason):
    event = measure_qt_variability(rr_ms, draw(MODEL, 350, 0)[1])
    assert (event["status"], event["lf_rr_driven_percent"]) == ("rejected", None)
    assert reason in event["unavailable"]


@pytest.mark.parametrize("spoiler", [None, SinusBeat(1000, 550, 1, 0.001)])
def test_an_outlier_starts_the_segment_again(spoiler):
    beats = [SinusBeat(*pair, 1, 0.001) for pair in zip(*draw(MODEL, 431, 0), strict=True)]
    beats[80] = spoiler
    series, events = VariabilitySeries(), []
    for index, beat in enumerate(beats):
        series.add(index, beat)
        events += finish(series.step(last=index == 430))
    assert {event["status"] for event in events[:-1]} == {"too_few_beats"}
    assert (events[-1]["status"], events[-1]["time_s"]) == ("accepted", 430)
    assert events[-1]["snr_db"] == pytest.approx(30)


def test_series_of_unequal_length_are_refused():
    with pytest.raises(InputError, match="350 RR and 349 QT"):
        measure_qt_variability(np.ones(350), np.ones(349))
