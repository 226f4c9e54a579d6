"""Two devices as one, against the signal that both were sampled from."""

import numpy as np
import pytest
import wfdb

from benchmarks.alignment import errors_ms
from leadwise.acquisition.pairing._merger import Merger
from leadwise.acquisition.pairing._rr_match import match_rr
from leadwise.acquisition.sources import StreamInfo
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.pipeline import Pipeline
from rigs.two_devices import EASI, LIMB, Device, merge, shift_ms


@pytest.fixture(scope="module")
def heart():
    return synthesize(110, seed=3, noise_mv=0.01, ventricular_share=0.03)


def run(heart, first, second, until_s=110):
    samples_mv = heart.samples_mv[: 1000 * until_s]
    return merge(samples_mv[:, :3], samples_mv[:, 3:5], first, second)


def error_ms(merged_mv, heart, start_s, column=4):
    span = slice(1000 * start_s, 1000 * (start_s + 5))
    return shift_ms(merged_mv[span, column], heart.samples_mv[span, column])


def notes(given):
    return " ".join(note for _, chunk in given for note in chunk.notes)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Device(), Device(delay_s=3, ppm=100)),
        (Device(delay_s=3), Device(start_s=2.5, ppm=-100)),
        (Device(), Device(start_s=3, ppm=100)),
        (Device(), Device(delay_s=7.7, ppm=-500, rate_hz=250)),
    ],
    ids=["second arrives late", "first arrives late", "second starts late", "slow and far"],
)
def test_the_devices_align_within_a_minute_and_stay_so(heart, first, second):
    merged_mv, given = run(heart, first, second, until_s=85)
    assert max(abs(error_ms(merged_mv, heart, start_s)) for start_s in (50, 60, 70)) < 0.5
    np.testing.assert_array_equal(merged_mv[:75_000, :3], heart.samples_mv[:75_000, :3])
    assert "Aligned by the beats" in notes(given)
    assert np.diff([clock_s for clock_s, chunk in given if len(chunk.samples_mv)]).max() < 1.5


def test_real_leads_from_separate_electrodes_align_within_2_ms(data):
    # In this record the beats of the two lead sets lie 10 ms apart.
    header = next((data / "ptbdb").glob("*/s0491_re.hea"))
    record_mv = wfdb.rdrecord(str(header.with_suffix("")), sampto=100_000).p_signal
    assert np.abs(errors_ms(record_mv)).max() < 2


def test_the_time_before_alignment_doubles_no_beat_and_leaves_no_bias_in_a_lead(heart):
    merged_mv, _ = run(heart, Device(delay_s=2.7), Device(start_s=3), until_s=40)
    found = Pipeline(1000, EASI + LIMB).push(merged_mv)
    found_s = np.array(
        [e["time_s"] for e in found if e.get("pass") == "live" and e["lead"] == "fused"]
    )
    found_s = found_s[(found_s > 3) & (found_s < 35)]
    true_s = heart.beat_times_s[(heart.beat_times_s > 3) & (heart.beat_times_s < 35)]
    np.testing.assert_allclose(found_s, true_s, atol=0.05)

    def lead_ii_s(events):
        beats = [e for e in events if e.get("pass") == "exact" and e["lead"] == "II"]
        return [beat["time_s"] for beat in beats if 25 < beat["time_s"] < 33]

    undivided = Pipeline(1000, EASI + LIMB).push(heart.samples_mv[:40_000, :5])
    np.testing.assert_allclose(lead_ii_s(found), lead_ii_s(undivided), atol=0.002)


@pytest.mark.parametrize("away", [0, 1])
def test_one_goes_on_without_the_other_which_is_aligned_again_on_return(heart, away):
    devices = [Device(), Device(delay_s=3, ppm=100)]
    devices[away].away_s = (45, 65)
    merged_mv, given = run(heart, *devices)
    gone, stayed = (0, 4) if away == 0 else (4, 0)
    assert np.isnan(merged_mv[46_000:64_000, gone]).all()
    assert abs(error_ms(merged_mv, heart, 55, stayed)) < 1
    assert abs(error_ms(merged_mv, heart, 95, 4) - error_ms(merged_mv, heart, 95, 0)) < 0.5
    assert np.diff([clock_s for clock_s, chunk in given if len(chunk.samples_mv)]).max() < 1.5
    counted_s = np.cumsum([len(chunk.samples_mv) for _, chunk in given]) / 1000
    stamps_s = np.array([chunk.lsl_time or np.nan for _, chunk in given])
    assert np.nanmax(np.abs(stamps_s - counted_s)) < 0.05


def test_the_second_streams_although_the_first_has_never_sent(heart):
    merged_mv, _ = run(heart, Device(away_s=(0, 99)), Device(), until_s=10)
    assert np.isnan(merged_mv[:, :3]).all()
    assert abs(error_ms(merged_mv, heart, 3)) < 1


def test_a_paced_heart_is_aligned_on_the_beat_that_arrival_times_suggest():
    paced = synthesize(45, variability=0)
    merged_mv, given = run(paced, Device(), Device(delay_s=0.15, ppm=100))
    assert abs(error_ms(merged_mv, paced, 35)) < 0.5
    assert "+0.1" in notes(given)


def test_another_persons_leads_are_left_out(heart):
    other = synthesize(40, seed=9, hr_bpm=83)
    merged_mv, given = merge(
        heart.samples_mv[:40_000, :3], other.samples_mv[:, 3:5], Device(), Device()
    )
    assert np.isnan(merged_mv[10_000:, 4]).mean() > 0.9
    assert "left out" in notes(given)
    assert "Aligned" not in notes(given)


def test_rr_series_match_despite_a_missed_and_a_false_beat():
    beats_s = np.cumsum(np.random.default_rng(1).normal(0.8, 0.04, 40))
    seen_s = np.sort(np.append(np.delete(beats_s, 30), beats_s[35] + 0.3)) + 3.21
    assert match_rr(beats_s, seen_s, guess_s=0) == (pytest.approx(3.21), True)


def test_leads_of_one_name_are_told_apart():
    limb = StreamInfo(rate_hz=500, leads=("I", "ii"))
    assert Merger(limb, limb).info.leads == ("I", "ii", "I_2", "ii_2")
