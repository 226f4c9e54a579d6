"""The heart-rate waveform and the ECG spectrum."""

import json

import numpy as np
import pytest
from scipy.signal import welch

from leadwise.processing.basics import InputError
from leadwise.processing.offline import EcgSpectrum
from leadwise.processing.offline._ecg_spectrum import ecg_spectrum
from leadwise.processing.papers import heart_rate_waveform

NOISE_MV = np.random.default_rng(0).normal(size=(10_000, 2))


def test_each_intervals_rate_is_held_and_a_gap_is_unknown():
    times_s, bpm = heart_rate_waveform([1, 2, 2.5, 4, 5], [None, 1000, 500, None, 1000], rate_hz=2)
    assert times_s.tolist() == np.arange(1, 5.5, 0.5).tolist()
    np.testing.assert_array_equal(bpm, [60, 60, 60, 120, np.nan, np.nan, np.nan, 60, 60])


def test_a_waveform_needs_two_beats_and_a_sensible_rate():
    assert [len(part) for part in heart_rate_waveform([1.0])] == [0, 0]
    with pytest.raises(InputError, match="0 Hz"):
        heart_rate_waveform([1, 2], rate_hz=0)


@pytest.mark.parametrize(("rate_hz", "top_hz"), [(128, 64), (250, 125), (1000, 125)])
def test_the_density_equals_scipys(rate_hz, top_hz):
    result = ecg_spectrum(NOISE_MV, rate_hz)
    hz, density = welch(NOISE_MV[:, 1], rate_hz, nperseg=4 * rate_hz)
    assert result["frequencies_hz"][-1] == top_hz
    assert result["leads"]["2"]["density_mv2_per_hz"] == pytest.approx(density[hz <= top_hz])


def test_peak_bandwidth_and_sub_bands_of_two_sines_on_a_wandering_baseline():
    phase = 2 * np.pi * np.arange(30_000) / 500
    samples_mv = 2 * np.sin(10 * phase) + np.sin(40 * phase) + 3 * np.sin(0.05 * phase)
    lead = ecg_spectrum(samples_mv, 500)["leads"]["1"]
    assert lead["peak_hz"] == 10
    assert lead["bandwidth_hz"] == pytest.approx(40, abs=0.25)
    powers = {band["from_hz"]: band["power_mv2"] for band in lead["bands"]}
    assert (powers[5], powers[15], powers[30]) == pytest.approx((2, 0, 0.5), abs=1e-3)
    assert sum(band["share_percent"] for band in lead["bands"]) == pytest.approx(100)


def test_chunking_does_not_change_the_spectrum():
    spectrum = EcgSpectrum(250, ["1", "2"])
    for start in range(0, len(NOISE_MV), 77):
        spectrum.push(NOISE_MV[start : start + 77])
    assert spectrum.result() == ecg_spectrum(NOISE_MV, 250)


def test_a_gap_is_left_out_and_a_flat_or_short_lead_has_no_spectrum():
    samples_mv = np.column_stack([NOISE_MV[:, 0], np.full(len(NOISE_MV), 0.1)])
    samples_mv[3000:3500, 0] = np.nan
    result = ecg_spectrum(samples_mv, 250)
    assert result["leads"]["1"]["power_mv2"] == pytest.approx(1, rel=0.05)
    assert result["leads"]["2"] is None
    assert ecg_spectrum(NOISE_MV[:100], 250)["leads"]["1"] is None
    json.dumps(result, allow_nan=False)
