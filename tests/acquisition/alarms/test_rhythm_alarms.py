"""The alarms for VF, VT and AF, the rate and the rhythm in the status, and hard real records."""

import numpy as np
import pytest

from benchmarks._data import load_annotated
from benchmarks._ventricular_truth import load_signal, overlaps
from benchmarks.alarms import alarms_of, play
from leadwise.acquisition.alarms import AlarmBoard, AlarmLimits, AlarmRules
from leadwise.devices.replay import Replay
from leadwise.processing.pipeline import Pipeline
from rigs.simulated_bed import ArraySignal, Clock, SimulatedBed, run_device
from tests.processing.ventricular.waves import END_S, ONSET_S, sinus, stretch, with_vf, with_vt


def replay(database, name, start_s=0, end_s=10**6):
    samples_mv, rate_hz = load_signal(database, name)
    samples_mv, clock = samples_mv[round(start_s * rate_hz) : round(end_s * rate_hz)], Clock()
    signal = ArraySignal(samples_mv, rate_hz=rate_hz, leads=("a", "b"))
    return SimulatedBed(Replay(signal, chunk_ms=250, clock=clock, sleep=clock.sleep), clock).run()


def shown(sink, start_s, end_s, field):
    statuses = sink.of("status", state="streaming")
    return {status[field] for status in statuses if start_s <= status["time_s"] <= end_s}


def raised(sink):
    return {alarm["kind"] for alarm in sink.of("alarm")}


@pytest.mark.parametrize("size_mv", [0.12, 0.6])
def test_vf_is_a_high_alarm_with_no_rate_and_never_asystole(size_mv):
    sink = run_device(with_vf(sinus(), size_mv))
    began, cleared = sink.of("alarm", kind="vf")
    assert (began["priority"], began["technical"]) == ("high", False)
    assert began["time_s"] <= ONSET_S + 6
    assert END_S < cleared["time_s"] <= END_S + 10
    assert "asystole" not in raised(sink)
    assert shown(sink, ONSET_S + 7, END_S, "hr_bpm") == {None}
    assert shown(sink, ONSET_S + 7, END_S, "rhythm") == {"vf"}
    during = [s["alarms"] for s in sink.of("status") if ONSET_S + 7 <= s["time_s"] <= END_S]
    assert {alarm["kind"] for alarms in during for alarm in alarms} == {"vf"}
    assert shown(sink, 0, ONSET_S, "rhythm") == shown(sink, 46, 48, "rhythm") == {None}
    assert None not in shown(sink, 46, 48, "hr_bpm")


def test_a_vt_of_two_seconds_has_an_alarm_that_lasts_long_enough_to_be_seen():
    sink = run_device(with_vt(sinus(), 160, 6))
    began, cleared = sink.of("alarm", kind="vt")
    assert (began["priority"], began["technical"]) == ("high", False)
    assert 7 <= cleared["time_s"] - began["time_s"] <= 12
    assert "vt" in shown(sink, ONSET_S, END_S, "rhythm")


@pytest.mark.parametrize(("kind", "make"), [("vf", with_vf), ("vt", with_vt)])
def test_an_alarm_that_is_off_is_not_raised_but_the_rhythm_is_still_named(kind, make):
    sink = run_device(make(sinus()), limits={kind: False})
    assert raised(sink).isdisjoint({kind, "asystole"})
    assert shown(sink, ONSET_S + 7, END_S, "rhythm") == {kind}


def test_vf_that_gives_way_to_a_quiet_line_becomes_asystole():
    ecg = with_vf(sinus(55))
    quiet_mv = ecg.samples_mv[250 * END_S :]
    quiet_mv[:] = np.random.default_rng(0).normal(0, 0.01, quiet_mv.shape)
    alarms = alarms_of(ecg.samples_mv, 250)
    assert alarms["vf"][0][1] == alarms["asystole"][0][0] <= END_S + 10


def test_losing_the_leads_in_vf_does_not_clear_its_alarm():
    ecg = with_vf(sinus(55))
    ecg.samples_mv[250 * END_S :] = np.nan
    last = run_device(ecg).of("status", state="streaming")[-1]
    assert [alarm["kind"] for alarm in last["alarms"]] == ["vf", "lead_off"]
    assert last["rhythm"] is None


def judge_with(episodes, limits=None, board=None, until_s=40):
    """The rules, once they have had a healthy signal and these episodes at these seconds."""
    ecg, board = sinus(until_s), board or AlarmBoard()
    rules = AlarmRules(board, limits or AlarmLimits(), 0.0, second_opinion=True)
    pipeline = Pipeline(250, ecg.leads)
    for second, samples_mv in enumerate(np.split(ecg.samples_mv, until_s), start=1):
        events = pipeline.push(samples_mv)
        for kind, end_s in episodes.get(second, ()):
            events.append({"type": "episode", "kind": kind, "time_s": second, "end_s": end_s})
        rules.take(events, second)
    return rules, [(a["kind"], a["state"], a["time_s"], a["priority"]) for a in board.changes]


def test_af_is_a_low_alarm_for_as_long_as_its_episode_unless_it_is_off():
    episodes = {10: [("af", None)], 30: [("af", 25.0)]}
    assert judge_with(episodes)[1] == [("af", "raised", 10, "low"), ("af", "cleared", 31, "low")]
    assert judge_with(episodes, AlarmLimits(af=False))[1] == []


def test_the_rhythm_is_the_most_urgent_open_episode():
    episodes = {10: [("tachycardia", None), ("af", None), ("bigeminy", None)]}
    assert judge_with(episodes, until_s=12)[0].rhythm() == "af"
    assert judge_with(episodes | {11: [("af", 10.5)]}, until_s=12)[0].rhythm() == "tachycardia"


def test_an_alarm_from_before_a_restart_clears_if_its_episode_is_not_found_again():
    board = AlarmBoard()
    board.raise_("vf", "From before.", 0.0)
    assert judge_with({}, board=board, until_s=12)[1][1:] == [("vf", "cleared", 8, "high")]


def test_no_status_has_a_rate_beside_an_unusable_signal_for_over_a_moment():
    ecg = sinus()
    samples_mv, _ = stretch(ecg)
    samples_mv[:] = np.random.default_rng(0).normal(0, 1, samples_mv.shape)
    sink = run_device(ecg)
    lost_s = next(q["time_s"] for q in sink.of("quality", usable=False) if q["time_s"] > ONSET_S)
    assert shown(sink, lost_s, lost_s + 0.3, "hr_bpm") == {None}


@pytest.mark.parametrize(
    ("stretch_ms", "expected"),
    [
        ([1600] * 4, {"low_rate"}),
        ([1700, 1700, 1300, 1700], {"low_rate"}),
        ([1600] * 3, set()),
        ([3000, 800, 3000], set()),
        ([380] * 10, {"high_rate"}),
        ([380] * 6, set()),
    ],
)
def test_a_short_stretch_beyond_a_limit_raises_its_rate_alarm(stretch_ms, expected):
    ecg = sinus(35, rr_ms=[800] * 20 + stretch_ms + [800] * 30)
    assert set(alarms_of(ecg.samples_mv, 250)) == expected


def test_a_narrow_qrs_at_200_bpm_is_a_high_rate_and_no_asystole():
    assert set(alarms_of(sinus(30, hr_bpm=200).samples_mv, 250)) == {"high_rate"}


@pytest.mark.parametrize(("hum_mv", "expected"), [(0, {"poor_signal"}), (1, {"asystole"})])
def test_hum_that_comes_as_the_beats_go_is_a_loose_lead(hum_mv, expected):
    ecg = sinus(pause_at_s=ONSET_S, pause_s=15, p_mv=0, hum_mv=hum_mv, hum_hz=50)
    samples_mv, times_s = stretch(ecg)
    samples_mv += (1 - hum_mv) * np.sin(2 * np.pi * 50 * times_s)
    assert set(alarms_of(ecg.samples_mv, 250)) == expected


def test_a_quiet_line_after_a_shock_is_asystole_while_no_lead_is_off():
    ecg = sinus(pause_at_s=ONSET_S, pause_s=15, p_mv=0)
    samples_mv, times_s = stretch(ecg)
    samples_mv += 8 * np.exp(-(((times_s - 0.5) / 0.02) ** 2))
    assert alarms_of(ecg.samples_mv, 250)["asystole"][0][0] < ONSET_S + 9


def test_six_seconds_of_real_vf_raise_it_and_have_no_rate(data):
    sink = replay("cinc2015", "f544s", 70)
    assert "vf" in raised(sink)
    assert shown(sink, 28.1, 30, "hr_bpm") == {None}


def test_real_flutter_raises_vf_and_has_no_rate(data):
    start_s, end_s = max(load_annotated("mitdb", "207").flutter_s, key=lambda s: s[1] - s[0])
    sink = replay("mitdb", "207", start_s - 30, end_s)
    assert sink.of("alarm", kind="vf")[0]["time_s"] <= 40
    assert shown(sink, 40, np.inf, "hr_bpm") == {None}
    assert "asystole" not in raised(sink)


@pytest.mark.parametrize(("name", "onset_s"), [("424", 1259), ("429", 1995), ("422", 1535)])
def test_lasting_real_vf_raises_it_and_has_no_hrv(data, name, onset_s):
    sink = replay("vfdb", name, onset_s - 60, onset_s + 75)
    statuses = [s for s in sink.of("status", state="streaming") if s["time_s"] > 70]
    assert {status["alarms"][0]["kind"] for status in statuses} == {"vf"}
    assert all(alarm["time_s"] < 60 for alarm in sink.of("alarm", kind="asystole"))
    windows = [hrv for hrv in sink.of("hrv", lead="fused") if hrv["time_s"] > 75]
    assert {(hrv["hr_bpm"], hrv["rmssd_ms"]) for hrv in windows} == {(None, None)}


def test_real_p_waves_with_18_beats_a_minute_are_a_low_rate_or_asystole(data):
    alarms = play("cinc2015", "b187l")
    assert overlaps(alarms.get("low_rate", []) + alarms.get("asystole", []), 90, 100)


@pytest.mark.parametrize("name", ["a462s", "b706s"])
def test_real_leads_that_came_off_are_a_technical_alarm(data, name):
    alarms = play("cinc2015", name)
    assert "asystole" not in alarms
    assert overlaps(alarms["lead_off"], 90, 100)
