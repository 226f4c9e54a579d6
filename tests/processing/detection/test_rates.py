"""Every heart rate from 20 to 300 bpm with the defaults, and rhythms that once gave no rate."""

import numpy as np
import pytest
import wfdb

from benchmarks._data import load_annotated
from benchmarks._rate_sweep import beat_times_s, gaussian_ecg, played_faster, synthetic_signals
from benchmarks.detection import evaluate
from leadwise.processing import Pipeline
from tests.processing.detection.tools import PASSES, assert_finds, beats, of_type, run


def read(data, name, from_s=0, to_s=None):
    rate_hz = wfdb.rdheader(str(data / name)).fs
    stop = to_s and round(to_s * rate_hz)
    return wfdb.rdrecord(str(data / name), round(from_s * rate_hz), stop).p_signal, rate_hz


def usable_share(events, from_s):
    return np.mean([e["usable"] for e in of_type(events, "quality") if e["time_s"] > from_s])


@pytest.mark.parametrize("bpm", [20, 45, 120, 180, 210, 240, 270, 300])
def test_every_rate_is_found_from_the_start_narrow_or_wide(bpm):
    for _, known in synthetic_signals(bpm, 15):
        events = run(known.samples_mv, known.rate_hz)
        assert_finds(events, known.beats_s, live_from_s=1.5)
        assert usable_share(events, 3) == 1


@pytest.mark.parametrize("kind", ["narrow", "wide"])
@pytest.mark.parametrize("bpm", [180, 300])
def test_a_tachycardia_that_starts_and_stops_at_once_loses_no_beat(kind, bpm):
    times_s = np.r_[beat_times_s(70, 7), 7.3 + beat_times_s(bpm, 8), 16.1 + beat_times_s(70, 4)]
    known = gaussian_ecg(kind, times_s)
    assert_finds(run(known.samples_mv, known.rate_hz), times_s, live_from_s=1.5)


def test_a_fast_signal_gives_the_same_events_in_any_chunks():
    known = gaussian_ecg("wide", beat_times_s(260, 8))
    pipeline = Pipeline(known.rate_hz, ["0"])
    chunks = np.array_split(known.samples_mv, len(known.samples_mv) // 7)
    events = [event for chunk in chunks for event in pipeline.push(chunk)] + pipeline.flush()
    assert events == run(known.samples_mv, known.rate_hz)
    assert len(beats(events, "live")) > 25


def test_a_narrow_240_bpm_has_all_its_beats(data):
    samples_mv = np.loadtxt(data / "faults/narrow_240bpm.csv", delimiter=",", skiprows=1)[:, 1]
    events = run(samples_mv, 500)
    assert len(beats(events, "exact")) == 79
    assert len(beats(events, "live")) >= 75


def test_a_real_record_at_over_three_times_its_rate_has_all_its_beats(data):
    known = played_faster(load_annotated("mitdb", "103"), 238, 30)
    assert known.rate_hz == pytest.approx(3.4 * 360, rel=0.03)
    assert_finds(run(known.samples_mv, known.rate_hz), known.beats_s, live_from_s=1.5)


@pytest.mark.parametrize(("name", "from_s", "rr_s"), [("A00078", 4, 0.26), ("A00549", 2, 0.225)])
def test_real_wide_tachycardias_have_a_beat_in_every_cycle(data, name, from_s, rr_s):
    events = run(*read(data, f"cinc2017/{name}"))
    assert beats(events, "exact")[0] < 0.3
    for which in PASSES:
        times_s = beats(events, which)
        assert np.diff(times_s[times_s > from_s]) == pytest.approx(rr_s, abs=0.04)
        assert times_s[-1] > 29.5
    assert usable_share(events, from_s) > 0.95


@pytest.mark.parametrize(("name", "at_s", "bpm"), [("418", 2005, 113), ("424", 275, 132)])
def test_wide_beats_and_small_beats_in_noise_give_a_usable_rate(data, name, at_s, bpm):
    events = run(*read(data, f"vfdb/{name}", at_s - 60, at_s + 5))
    assert usable_share(events, 55) == 1
    for which in PASSES:
        times_s = beats(events, which)
        assert 60 / np.diff(times_s[times_s > 55]).mean() == pytest.approx(bpm, rel=0.1)


def test_the_p_waves_of_a_heart_block_are_no_beats(data):
    events = run(*read(data, "cinc2015/b187l"))
    live_s, exact_s = beats(events, "live"), beats(events, "exact")
    assert np.diff(live_s[(live_s > 60) & (live_s < 88)]) == pytest.approx([3.26] * 8, abs=0.1)
    assert usable_share(events, 60) > 0.95
    # The exact pass takes longer to notice. Atrial beats would be over 20 in this time.
    assert 3 <= (exact_s > 98).sum() <= 8


def test_the_exact_pass_does_not_put_ventricular_beats_on_their_t_waves(data):
    results = evaluate([load_annotated("svdb", "860")], 1)
    live, exact = results["live"].total, results["exact"].total
    assert exact.missed + exact.false <= live.missed + live.false <= 30


def test_electrode_motion_alone_is_seldom_usable(data):
    events = run(*read(data, "nstdb/em", 0, 300))
    assert usable_share(events, 10) < 0.2
