"""Alarms, from the signal through the real pipeline."""

import numpy as np
import pytest

from benchmarks._data import load_annotated
from benchmarks.alarms import alarms_of, judge_asystole, long_pauses
from leadwise.acquisition.alarms import AlarmBoard, AlarmLimits, AlarmRules
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import InputError
from leadwise.processing.pipeline import Pipeline
from rigs.simulated_bed import Clock, Device, SimulatedBed, run_device

FAULT = slice(20 * 250, 35 * 250)


def limb(duration_s=50, **settings):
    return synthesize(duration_s, montage="limb", rate_hz=250, **settings)


def rhythm(*stretches):
    """An ECG that holds each rate for so many seconds."""
    rr_ms = [60_000 / bpm for bpm, lasts_s in stretches for _ in range(round(lasts_s * bpm / 60))]
    return limb(sum(rr_ms) / 1000, rr_ms=rr_ms)


def once(kind):
    return [(kind, "raised"), (kind, "cleared")]


def test_a_healthy_signal_raises_nothing_and_shows_its_rate():
    sink = run_device(limb(hr_bpm=72, ventricular_share=0.1))
    assert sink.alarms() == []
    assert sink.of("status", state="streaming")[-1]["hr_bpm"] == pytest.approx(72, abs=6)


@pytest.mark.parametrize("p_mv", [0.12, 0])
def test_15_s_without_a_qrs_is_asystole_whether_or_not_p_waves_go_on(p_mv):
    ecg = limb(pause_at_s=20, pause_s=15, p_mv=p_mv)
    last_s, next_s = ecg.beat_times_s[np.diff(ecg.beat_times_s).argmax() :][:2]
    sink = run_device(ecg)
    assert not [beat for beat in sink.of("beat") if last_s + 0.1 < beat["time_s"] < next_s - 0.1]
    assert sink.alarms() == once("asystole")
    raised, cleared = sink.of("alarm")
    assert 4 < raised["time_s"] - last_s < 4.3
    assert (raised["priority"], raised["technical"]) == ("high", False)
    assert 0 < cleared["time_s"] - next_s < 5


def test_false_live_beats_delay_an_asystole_but_cannot_hide_it():
    ecg, board = limb(pause_at_s=20, pause_s=15), AlarmBoard()
    rules = AlarmRules(board, AlarmLimits(), 0.0, second_opinion=True)
    pipeline = Pipeline(250, ecg.leads)
    for second, samples_mv in enumerate(np.split(ecg.samples_mv, 50), start=1):
        events = pipeline.push(samples_mv)
        if 20 < second < 36:
            false = {"time_s": second - 0.1, "emitted_s": second, "rr_ms": 1000.0}
            events.append({"type": "beat", "pass": "live", "lead": "fused", **false})
        rules.take(events, second)
    raised, cleared = board.changes
    assert raised["kind"] == "asystole"
    assert 27 < raised["time_s"] < 28.3
    assert 36 < cleared["time_s"] < 42


def test_p_waves_alone_in_nine_leads_are_asystole_within_10_s():
    (raised, _) = run_device(synthesize(45, pause_at_s=20, pause_s=15)).of("alarm")
    assert raised["kind"] == "asystole"
    assert raised["time_s"] < 29


@pytest.mark.parametrize(("limit_s", "expected"), [(4, []), (3, once("asystole"))])
def test_a_pause_is_judged_by_the_beds_own_limit(limit_s, expected):
    ecg = limb(rr_ms=[800] * 25 + [3900] + [800] * 50)
    assert run_device(ecg, limits=AlarmLimits(asystole_s=limit_s)).alarms() == expected


@pytest.mark.parametrize("level_mv", [np.nan, 0.0, -1.5, 400.0])
def test_a_missing_or_flat_signal_is_lead_off_and_never_asystole(level_mv):
    ecg = limb()
    ecg.samples_mv[FAULT] = level_mv
    sink = run_device(ecg)
    assert [alarm for alarm in sink.alarms() if alarm[0] != "poor_signal"] == once("lead_off")
    assert sink.of("alarm")[0]["time_s"] <= 25


def test_noise_is_a_poor_signal_and_neither_asystole_nor_a_rate():
    ecg = limb()
    ecg.samples_mv[FAULT] = np.random.default_rng(0).normal(0, 1, ecg.samples_mv[FAULT].shape)
    sink = run_device(ecg)
    assert sink.alarms() == once("poor_signal")
    assert {s["hr_bpm"] for s in sink.of("status") if 25 < s["time_s"] < 34} == {None}


def test_a_quiet_line_is_not_asystole_while_the_device_says_that_its_leads_are_off():
    ecg = limb(pause_at_s=20, pause_s=15, p_mv=0)
    sink = run_device(ecg, extras=lambda t: {"lead_off": ecg.leads if 20 < t < 35 else ()})
    assert sink.alarms() == once("lead_off")


def test_one_lead_off_neither_hides_an_asystole_nor_is_hidden_by_it():
    ecg = limb(pause_at_s=25, pause_s=8)
    ecg.samples_mv[FAULT, 0] = np.nan
    sink = run_device(ecg)
    both = [status["alarms"] for status in sink.of("status") if len(status["alarms"]) == 2]
    assert [alarm["kind"] for alarm in both[0]] == ["asystole", "lead_off"]
    assert "No signal in I;" in both[0][1]["message"]


def test_an_asystole_behind_a_signal_that_keeps_failing_still_gives_an_alarm():
    ecg = limb(pause_at_s=20, pause_s=25)
    for second in range(21, 44, 3):
        ecg.samples_mv[250 * second : 250 * (second + 1)] = np.nan
    raised = run_device(ecg).of("alarm", state="raised")[0]
    assert raised["kind"] == "poor_signal"
    assert raised["time_s"] <= 25


def test_beats_that_fall_into_short_gaps_are_not_an_asystole():
    ecg = limb(hr_bpm=50)
    for time_s in ecg.beat_times_s[(ecg.beat_times_s > 20) & (ecg.beat_times_s < 35)]:
        ecg.samples_mv[round(250 * time_s) - 25 :][:50] = np.nan
    assert "asystole" not in dict(run_device(ecg).alarms())


@pytest.mark.parametrize(("pause_s", "expected"), [(0, []), (15, once("asystole"))])
def test_a_link_that_loses_a_packet_now_and_then_neither_causes_nor_hides_one(pause_s, expected):
    ecg = limb(pause_at_s=20, pause_s=pause_s)
    ecg.samples_mv[300::300] = np.nan
    assert run_device(ecg).alarms() == expected


def test_the_real_pauses_of_a_sick_sinus_node_raise_it_and_nothing_else_does(data):
    record = load_annotated("mitdb", "232")
    raised_s = np.array(alarms_of(record.samples_mv, 360)["asystole"])[:, 0]
    assert {judge_asystole(record, time_s) for time_s in raised_s} == {"true asystole"}
    pauses = long_pauses(record)
    assert len(pauses) == 8
    assert sum(((raised_s > start) & (raised_s < end + 4)).any() for start, end in pauses) >= 7


def test_real_electrode_noise_that_drowns_the_beats_is_not_asystole(data):
    record = load_annotated("nstdb", "119e_6")
    assert "asystole" not in alarms_of(record.samples_mv[360 * 280 : 360 * 440], 360)


@pytest.mark.parametrize(("joins_s", "expected"), [(15, []), (30, once("lead_off"))])
def test_a_lead_has_20_s_to_join_at_the_start(joins_s, expected):
    ecg = limb()
    ecg.samples_mv[: 250 * joins_s, 0] = np.nan
    assert run_device(ecg).alarms() == expected


def test_an_asystole_outlasts_the_loss_of_the_device():
    clock = Clock()
    device = Device(limb(pause_at_s=10, pause_s=30), clock, unplugged_s=(20, 99))
    last = SimulatedBed(device, clock).run(until_s=40).of("status")[-1]
    assert [alarm["kind"] for alarm in last["alarms"]] == ["asystole", "device_lost"]


@pytest.mark.parametrize(
    ("kind", "beyond", "just_inside"), [("low_rate", 36, 43), ("high_rate", 160, 147)]
)
def test_a_rate_alarm_clears_only_well_inside_its_limit(kind, beyond, just_inside):
    hovering = [(beyond, 20), (just_inside, 15)] * 2
    sink = run_device(rhythm((90, 10), *hovering, (90, 20)))
    assert sink.alarms() == once(kind)
    raised, cleared = sink.of("alarm")
    assert 13 < raised["time_s"] < 25
    assert 78 < cleared["time_s"] < 90


def test_an_alarm_is_acknowledged_once_stays_active_and_follows_new_limits():
    clock = Clock()
    bed = SimulatedBed(Device(limb(), clock), clock, limits=AlarmLimits(high_bpm=55))
    bed.run(until_s=15)
    for _ in range(2):
        bed.core.acknowledge("high_rate")
    (active,) = bed.run(until_s=20).of("status")[-1]["alarms"]
    assert active["acknowledged"]
    bed.core.set_limits(AlarmLimits())
    states = [state for _, state in bed.run(until_s=25).alarms()]
    assert states == ["raised", "acknowledged", "cleared"]
    with pytest.raises(InputError, match="Unknown alarm 'fire'"):
        bed.core.acknowledge("fire")


def test_a_further_lead_coming_off_sounds_again_after_acknowledgement():
    ecg, clock = limb(), Clock()
    ecg.samples_mv[250 * 5 :, 0] = ecg.samples_mv[250 * 20 :, 2] = np.nan
    bed = SimulatedBed(Device(ecg, clock), clock)
    bed.run(until_s=15)
    bed.core.acknowledge(None)
    alarms = bed.run(until_s=30).of("alarm")
    assert [alarm["state"] for alarm in alarms] == ["raised", "acknowledged", "raised"]
    assert "I, III" in alarms[-1]["message"]


@pytest.mark.parametrize(
    "limits", [{"asystole_s": 0}, {"low_bpm": float("nan")}, {"high_bpm": "90"}, {"low_bpm": 145}]
)
def test_impossible_limits_are_refused_by_name(limits):
    with pytest.raises(InputError, match=next(iter(limits))):
        AlarmLimits(**limits)
