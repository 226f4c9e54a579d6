"""Episodes that follow from the beats, with the ECG and from intervals alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks._rhythm_truth import af_spans, annotated_beats
from benchmarks.rhythm import af_seconds, analyse_beats
from leadwise.devices import synthesize
from leadwise.processing import InputError, measure_hrv
from leadwise.processing.pipeline import BeatPipeline
from tests.processing.rhythm.running import (
    classes,
    ecg_with,
    episodes,
    events_of,
    fibrillation_ms,
    of_type,
)


def from_ecg(rr_ms):
    ecg = ecg_with(rr_ms)
    return events_of(ecg.samples_mv, 250), ecg.beat_times_s


def from_timing(rr_ms):
    times_s = 0.5 + np.cumsum([0, *rr_ms]) / 1000
    return analyse_beats(times_s), times_s


EITHER = pytest.mark.parametrize("analyse", [from_ecg, from_timing])


def test_a_healthy_rhythm_has_no_episode():
    assert episodes(events_of(synthesize(200, rate_hz=250).samples_mv, 250)) == []


@EITHER
@pytest.mark.parametrize(("kind", "bpm"), [("bradycardia", 38), ("tachycardia", 130)])
def test_a_slow_or_fast_stretch_opens_and_closes_an_episode(analyse, kind, bpm):
    events, times_s = analyse([800] * 30 + [60_000 / bpm] * 60 + [800] * 40)
    opened, closed = of_type(events, "episode")
    assert (opened["kind"], opened["end_s"], closed["start_s"]) == (kind, None, opened["start_s"])
    assert opened["time_s"] < times_s[30] + 16
    assert (closed["start_s"], closed["end_s"]) == pytest.approx(times_s[[30, 90]], abs=0.05)
    assert closed["rate_bpm"] == pytest.approx(bpm, rel=0.01)


@EITHER
def test_twenty_beats_a_minute_are_one_bradycardia_with_its_true_rate(analyse):
    events, _ = analyse([3000] * 30)
    assert [e["kind"] for e in episodes(events) if e["start_s"] > 4 or e["kind"] != "pause"] == [
        "bradycardia"
    ]
    assert of_type(events, "hrv")[-1]["hr_bpm"] == pytest.approx(20, rel=0.01)


@EITHER
def test_a_pause_lasts_from_one_beat_to_the_next(analyse):
    events, times_s = analyse([800] * 30 + [4200] + [800] * 20 + [2500] + [800] * 20)
    [pause] = episodes(events)
    assert pause["kind"] == "pause"
    assert (pause["start_s"], pause["end_s"]) == pytest.approx(times_s[30:32], abs=0.02)


def test_a_pause_opens_while_it_lasts_and_ends_the_heart_rate():
    ecg = synthesize(90, montage="limb", rate_hz=250, pause_at_s=40, pause_s=100)
    events = events_of(ecg.samples_mv, 250)
    [pause] = of_type(events, "episode")
    assert (pause["kind"], pause["end_s"]) == ("pause", None) and pause["time_s"] <= 47
    windows = {window["time_s"]: window for window in of_type(events, "hrv")}
    assert windows[40]["hr_bpm"] and windows[40]["withheld"] is None
    assert (windows[60]["hr_bpm"], windows[60]["withheld"]) == (None, "no_signal")


@pytest.mark.parametrize("fault", ["gap", "flat", "noise"])
def test_a_stretch_in_which_no_beat_could_be_seen_is_no_episode(fault):
    samples_mv = synthesize(120, montage="limb", rate_hz=250).samples_mv
    noise_mv = np.random.default_rng(0).normal(0, 3, (50 * 250, 3))
    samples_mv[30 * 250 : 80 * 250] = {"gap": np.nan, "flat": 0.0, "noise": noise_mv}[fault]
    assert episodes(events_of(samples_mv, 250)) == []


@EITHER
def test_bigeminy_is_one_episode(analyse):
    events, times_s = analyse([850] * 40 + [520, 1180] * 20 + [850] * 30)
    [episode] = episodes(events)
    assert episode["kind"] == "bigeminy"
    assert (episode["start_s"], episode["end_s"]) == pytest.approx(times_s[[40, 80]], abs=0.05)


def paroxysm_ms():
    sinus_ms = 850 + 25 * np.sin(np.arange(100) * 1.3)
    return np.concatenate([sinus_ms, fibrillation_ms(200), sinus_ms])


def test_a_paroxysm_of_fibrillation_is_found_with_the_ecg_and_flags_hrv():
    with_p, without_p = ecg_with(paroxysm_ms()), ecg_with(paroxysm_ms(), p_mv=0)
    start_s, end_s = with_p.beat_times_s[[100, 300]]
    samples_mv, span = with_p.samples_mv, slice(round(250 * start_s), round(250 * end_s))
    samples_mv[span] = without_p.samples_mv[span]
    events = events_of(samples_mv, 250)
    [episode] = episodes(events, "af")
    assert (episode["start_s"], episode["end_s"]) == pytest.approx((start_s, end_s), abs=12)
    assert episode["rate_bpm"] == pytest.approx(60_000 / fibrillation_ms(200).mean(), rel=0.05)
    assert set(classes(events, start_s + 30, end_s)) == {"N"}
    windows = {window["time_s"]: window for window in of_type(events, "hrv")}
    assert windows[80]["af_percent"] == 0
    assert windows[300]["af_percent"] == pytest.approx((end_s - start_s) / 3, abs=6)


def test_a_paroxysm_of_fibrillation_is_found_from_intervals_alone():
    events, times_s = from_timing(paroxysm_ms())
    [episode] = episodes(events, "af")
    assert (episode["start_s"], episode["end_s"]) == pytest.approx(times_s[[100, 300]], abs=12)
    assert measure_hrv(times_s, 1000)["af_percent"] == pytest.approx(45, abs=6)


def test_half_a_minute_is_enough_to_tell_fibrillation():
    events = events_of(ecg_with(fibrillation_ms(42), p_mv=0).samples_mv[:, 1:2], 250)
    [episode] = episodes(events, "af")
    assert episode["start_s"] < 2 and episode["end_s"] is None


@pytest.mark.parametrize(("database", "name"), [("afdb", "08405"), ("nsrdb", "16773")])
def test_fibrillation_in_a_day_of_beats_matches_the_annotations(data, database, name):
    times_s = annotated_beats(database, name)[0]
    times_s = times_s[times_s < 6 * 3600]
    seconds = np.arange(times_s[0], times_s[-1])
    hits, true, false, other = af_seconds(
        analyse_beats(times_s), af_spans(database, name)["af"], seconds
    )
    assert hits >= 0.96 * true and false <= 0.005 * other


def beats_around_a_gap():
    times_s = np.cumsum(paroxysm_ms()) / 1000
    times_s[220:] += 200
    rr_ms = [None, *(1000 * np.diff(times_s)).tolist()]
    rr_ms[220] = None
    gap = range(int(1000 * times_s[219]) + 1, int(1000 * times_s[220]))
    return list(zip(times_s.tolist(), rr_ms, strict=True)), gap


def in_pieces(cuts):
    beats, gap = beats_around_a_gap()
    pipeline, events = BeatPipeline(1000), []
    for stop in sorted({*cuts, gap.start, gap.stop, 510_000}):
        first = pipeline.sample_count
        due = [beat for beat in beats if first <= 1000 * beat[0] < stop]
        events += pipeline.skip(stop - first) if first in gap else pipeline.push(stop - first, due)
    return events + pipeline.flush()


@given(st.lists(st.integers(1, 509_000), max_size=20))
def test_beats_alone_give_the_same_events_in_any_pieces(cuts):
    assert in_pieces(cuts) == in_pieces([])


def test_a_gap_ends_an_episode_and_is_no_pause():
    _, gap = beats_around_a_gap()
    events = in_pieces([])
    before, after = episodes(events, "af")
    assert (before["end_s"], after["start_s"]) == pytest.approx(
        (gap[0] / 1000, gap[-1] / 1000), abs=1
    )
    assert episodes(events, "pause") == []
    assert [event["duration_s"] for event in of_type(events, "gap")] == [len(gap) / 1000]


@pytest.mark.parametrize("beats", [[(2.0, None), (1.0, 800.0)], [(1.0, -5.0)], [(np.nan, None)]])
def test_impossible_beats_are_refused(beats):
    with pytest.raises(InputError, match=r"out of order|positive"):
        BeatPipeline(1000).push(3000, beats)
