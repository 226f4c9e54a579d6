"""The filter chain against SciPy."""

import numpy as np
import pytest
from scipy import signal

from leadwise.devices import synthesize
from leadwise.processing.detection._chain import CORRECTED, FILTERED, Chain
from leadwise.processing.detection._design import band_taps, bessel_delay_samples
from leadwise.processing.detection._pass_plan import make_plan

RATES_HZ = [100, 128, 360, 1000, 2000]


def through_chain(samples_mv, rate_hz, exact):
    """The plan, and the baseline-corrected and the filtered signal, a second at a time."""
    plans = make_plan(rate_hz, exact=exact)
    chain = Chain(plans, samples_mv.shape[1])
    corrected, filtered = [], []
    for block in np.split(samples_mv, len(samples_mv) // rate_hz):
        before = chain.sample_count
        chain.push(block)
        corrected.append(chain.newest(CORRECTED, chain.sample_count - before))
        filtered.append(chain.newest(FILTERED, chain.sample_count - before))
    return plans[0], np.concatenate(corrected), np.concatenate(filtered)


def bessel(rate_hz):
    return signal.bessel(3, 30, fs=rate_hz, norm="mag", output="sos")


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_exact_filter_equals_sosfiltfilt_over_the_whole_record(rate_hz):
    ecg = synthesize(20, montage="limb", rate_hz=rate_hz, noise_mv=0.1, wander_mv=1)
    plan, corrected_mv, filtered_mv = through_chain(ecg.samples_mv, rate_hz, exact=True)
    expected_mv = signal.sosfiltfilt(bessel(rate_hz), corrected_mv, axis=0)
    late = plan["settling_samples"]
    error_mv = filtered_mv[rate_hz + late :] - expected_mv[rate_hz:-late]
    assert np.abs(expected_mv).max() > 0.5
    assert np.abs(error_mv[:-rate_hz]).max() < 1e-6


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_live_filter_is_the_causal_bessel_with_its_delay_known(rate_hz):
    ecg = synthesize(5, montage="limb", rate_hz=rate_hz, noise_mv=0.1)
    _, corrected_mv, filtered_mv = through_chain(ecg.samples_mv, rate_hz, exact=False)
    expected_mv = signal.sosfilt(bessel(rate_hz), corrected_mv, axis=0)
    assert np.abs(filtered_mv - expected_mv).max() < 1e-9
    _, delay = signal.group_delay(signal.sos2tf(bessel(rate_hz)), w=[0.1], fs=rate_hz)
    assert bessel_delay_samples(rate_hz) == pytest.approx(delay[0], rel=1e-3)


def test_the_baseline_takes_out_wander_and_spares_a_wide_beat():
    time_s = np.arange(5000) / 500
    beat_mv = np.where(np.abs(time_s - 5) < 0.1, np.cos(np.pi * (time_s - 5) / 0.2), 0)
    wander_mv = 300 + 0.5 * np.cos(2 * np.pi * 0.1 * time_s)
    plan, corrected_mv, _ = through_chain((beat_mv + wander_mv)[:, None], 500, exact=True)
    late = plan["baseline_delay_samples"]
    assert np.abs(corrected_mv[500 + late :, 0] - beat_mv[500:-late]).max() < 0.02


@pytest.mark.parametrize("rate_hz", [128, 130.1, 250, 360, 1000])
def test_every_band_is_blind_to_the_mains(rate_hz):
    for taps in band_taps(rate_hz):
        _, response = signal.freqz(taps, worN=[15, 50, 60], fs=rate_hz)
        assert np.abs(response[1:]).max() < 1e-9 * np.abs(response[0])
