"""Each lead's own beats, their fusion, and each lead's quality."""

import numpy as np
import pytest

from leadwise.devices import synthesize
from tests.processing.detection.tools import PASSES, assert_finds, beats, bells, of_type, run

RATE_HZ = 500


def test_a_lead_is_timed_by_its_own_samples():
    signal_mv, truth_s = bells(40)
    late_mv = np.roll(signal_mv, 6)
    moved = round(truth_s[20] * RATE_HZ)
    late_mv[moved - 100 : moved + 100] = late_mv[moved - 102 : moved + 98].copy()
    events = run(np.c_[signal_mv, late_mv], RATE_HZ)
    expected_ms = np.where(np.arange(len(truth_s)) == 20, 16.0, 12.0)
    lag_ms = 1000 * (beats(events, "exact", "1") - beats(events, "exact", "0"))
    assert lag_ms == pytest.approx(expected_ms, abs=0.5)


def test_both_passes_give_the_time_and_the_height_of_the_r_wave():
    signal_mv, truth_s = bells(20, r_mv=1.5)
    events = run(signal_mv + 20, RATE_HZ)
    assert_finds(events, truth_s, within_s=0.002)
    for which in PASSES:
        for lead in ("0", "fused"):
            assert beats(events, which, lead, "amplitude_mv") == pytest.approx(1.5, abs=0.08)
            times_s, rr_ms = beats(events, which, lead), beats(events, which, lead, "rr_ms")
            assert rr_ms[1:] == pytest.approx(1000 * np.diff(times_s))


def fault(kind, count):
    white = np.random.default_rng(2).normal(size=count)
    return {"missing": np.nan, "flat": 3.0, "noisy": white, "faint": 0.003 * white}[kind]


@pytest.mark.parametrize("kind", ["missing", "flat", "noisy", "faint"])
@pytest.mark.parametrize("lost", [0, 1, 2])
def test_fused_rr_does_not_jump_when_a_lead_drops_out_and_returns(kind, lost):
    signal_mv, truth_s = bells(60)
    # Leads that peak 20 ms apart, so that a plain mean of their times would jump by 10 ms.
    samples_mv = np.c_[np.roll(signal_mv, -10), -0.7 * signal_mv, 1.5 * np.roll(signal_mv, 10)]
    start, stop = (round((truth_s[beat] + 0.45) * RATE_HZ) for beat in (24, 48))
    samples_mv[start:stop, lost] = fault(kind, stop - start)
    events = run(samples_mv, RATE_HZ)
    for which in PASSES:
        rr_ms = beats(events, which, field="rr_ms")[-60:]
        assert rr_ms == pytest.approx(1000 * np.diff(truth_s)[-60:], abs=1)
        assert beats(events, which, str(lost))[-10:] == pytest.approx(truth_s[-10:], abs=0.025)
    during = of_type(events, "quality")[35]
    assert during["ranking"][-1] == str(lost) != during["recommended"]
    assert during["usable"]
    assert during["leads"][lost]["quality"] < 0.3


def test_a_lead_that_starts_late_joins_in():
    ecg = synthesize(30, montage="limb", rate_hz=RATE_HZ)
    ecg.samples_mv[: 15 * RATE_HZ, 1] = np.nan
    events = run(ecg.samples_mv, RATE_HZ)
    assert_finds(events, ecg.beat_times_s)
    expected_s = ecg.beat_times_s[ecg.beat_times_s > 15.1]
    assert beats(events, "exact", "1") == pytest.approx(expected_s, abs=0.01)


@pytest.mark.parametrize("cut_s", [-0.01, 0.0, 0.01])
@pytest.mark.parametrize("cut_by", ["the start", "a gap", "a gap in one lead"])
def test_a_beat_that_is_cut_does_not_move_the_later_beats_of_its_shape(cut_by, cut_s):
    ecg = synthesize(60, montage="limb", rate_hz=RATE_HZ, ventricular_share=0.15, seed=2)
    first_s, *later_s = ecg.beat_times_s[ecg.beat_kinds == "V"]
    cut = round((first_s + cut_s) * RATE_HZ)
    samples_mv, start = ecg.samples_mv.copy(), cut if cut_by == "the start" else 0
    if cut_by == "a gap":
        samples_mv[cut - 100 : cut] = np.nan
    elif cut_by == "a gap in one lead":
        samples_mv[cut - 110 : cut - 10, 2] = np.nan
    whole, events = run(ecg.samples_mv, RATE_HZ), run(samples_mv[start:], RATE_HZ)

    def nearest_s(times_s):
        return times_s[np.abs(times_s[:, None] - later_s).argmin(axis=0)]

    assert len(later_s) >= 5
    for which in PASSES:
        for lead in ("fused", "2"):
            found_s = nearest_s(beats(events, which, lead) + start / RATE_HZ)
            assert found_s == pytest.approx(nearest_s(beats(whole, which, lead)), abs=0.005)


@pytest.mark.parametrize("cut_s", [-0.02, -0.01, 0.0, 0.01])
def test_a_signal_that_begins_within_a_beat_gives_no_wrong_interval(cut_s):
    ecg = synthesize(20, montage="limb", rate_hz=RATE_HZ, ventricular_share=0.15, seed=2)
    start = round((ecg.beat_times_s[ecg.beat_kinds == "V"][0] + cut_s) * RATE_HZ)
    events = run(ecg.samples_mv[start:], RATE_HZ)
    for lead in ("fused", "1"):
        times_s = beats(events, "exact", lead) + start / RATE_HZ
        true = np.abs(ecg.beat_times_s[:, None] - times_s).argmin(axis=0)
        rr_ms = beats(events, "exact", lead, "rr_ms")
        errors_ms = rr_ms - 1000 * np.diff(ecg.beat_times_s)[true - 1]
        assert np.nanmax(np.abs(errors_ms)) < 15
        assert not np.isnan(rr_ms[2:]).any()


def test_a_lead_that_began_as_something_else_comes_to_be_timed_at_its_peak():
    signal_mv, truth_s = bells(60)
    other_mv = np.r_[np.roll(signal_mv, 15)[: 2 * RATE_HZ], signal_mv[2 * RATE_HZ :]]
    events = run(np.c_[signal_mv, other_mv], RATE_HZ)
    assert beats(events, "exact", "1")[-20:] == pytest.approx(truth_s[-20:], abs=0.004)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_small_beats_between_large_ones_are_not_lost(size):
    signal_mv, truth_s = bells(60)
    for time_s in truth_s[::2]:
        signal_mv[round((time_s - 0.06) * RATE_HZ) : round((time_s + 0.07) * RATE_HZ)] *= size
    events = run(signal_mv, RATE_HZ)
    for which in PASSES:
        assert beats(events, which)[-60:] == pytest.approx(truth_s[-60:], abs=0.005)


def test_beats_go_on_when_only_the_worst_lead_is_left():
    signal_mv, truth_s = bells(40)
    random = np.random.default_rng(0)
    samples_mv = np.tile(signal_mv[:, None], 6)
    samples_mv[:, 5] += 0.05 * random.normal(size=len(signal_mv))
    samples_mv[20 * RATE_HZ :, :5] = 0.003 * random.normal(size=(20 * RATE_HZ, 5))
    events = run(samples_mv, RATE_HZ)
    for which in PASSES:
        assert beats(events, which)[-20:] == pytest.approx(truth_s[-20:], abs=0.01)


def test_each_fault_is_named_and_the_clean_lead_is_recommended():
    signal_mv, _ = bells(30)
    time_s = np.arange(len(signal_mv)) / RATE_HZ
    leads_mv = {
        "missing": np.full(len(signal_mv), np.nan),
        "flat": np.full(len(signal_mv), -1.5),
        "clipped": np.minimum(signal_mv, 0.5),
        "noisy": signal_mv + fault("noisy", len(signal_mv)),
        "hum": signal_mv + 0.3 * np.sin(2 * np.pi * 60 * time_s) + fault("faint", len(time_s)) * 5,
        "low_amplitude": 0.08 * signal_mv + fault("faint", len(signal_mv)),
        None: signal_mv,
    }
    quality = of_type(run(np.column_stack(list(leads_mv.values())), RATE_HZ), "quality")[-1]
    assert [lead["faults"] for lead in quality["leads"]] == [[n] if n else [] for n in leads_mv]
    assert quality["recommended"] == quality["ranking"][0] == "6"
    assert [lead["usable"] for lead in quality["leads"]][:4] == [False, False, True, False]


@pytest.mark.parametrize("step_mv", [0, 0.005, 0.04])
@pytest.mark.parametrize("noise_mv", [0, 0.005])
def test_a_clean_lead_has_no_fault_however_coarse_its_converter(step_mv, noise_mv):
    signal_mv, _ = bells(20, noise_mv=noise_mv)
    signal_mv = np.round(signal_mv / step_mv) * step_mv if step_mv else signal_mv
    for quality in of_type(run(signal_mv, RATE_HZ), "quality")[3:]:
        assert quality["leads"][0]["faults"] == []
        assert quality["quality"] > 0.9
