"""What a central monitor makes of a broker's messages, on a simulated clock."""

import json

import pytest

from leadwise.server.central import Ward, _ward
from leadwise.server.outputs.mqtt import topic_for
from tests.server.outputs.events import beat, status, wave


def hear(ward, *events, now_s=0.0, retained=False):
    payloads = [(topic_for(event), json.dumps(event).encode()) for event in events]
    return [
        out for topic, data in payloads for out in ward.take_event(topic, data, retained, now_s)
    ]


def presence(ward, server, state, run="r1", now_s=0.0):
    payload = json.dumps({"server": server, "run": run, "state": state, "beds": ["a"]}).encode()
    return ward.take_presence(f"leadwise/_server/{server}", payload, now_s)


def outline(events):
    return [(event["seq"], event.get("state", event["type"])) for event in events]


def test_repeats_are_left_out_and_a_loss_stays_a_hole():
    ward = Ward()
    events = hear(ward, status(5), beat(6), beat(7), beat(6), beat(7), beat(10))
    assert [event["seq"] for event in events] == [5, 6, 7, 10]
    assert (ward.beds["a"].repeats, ward.beds["a"].missed) == (2, 2)


def test_silence_raises_an_alarm_that_clears_when_the_host_is_back():
    ward = Ward()
    hear(ward, status(0))
    assert ward.check(2.9, "Why.") == []
    lost = ward.check(3.1, "Why.")
    assert outline(lost) == [(1, "raised"), (2, "lost")]
    assert (lost[1]["message"], lost[1]["hr_bpm"]) == ("Why.", None)
    assert ward.check(9, "Why.") == hear(ward, status(0), wave(1), now_s=9) == []
    assert outline(hear(ward, beat(1), now_s=10)) == [(3, "cleared"), (4, "beat")]


def test_a_will_marks_the_beds_lost_at_once_unless_it_is_of_an_earlier_run():
    ward = Ward()
    presence(ward, "host", "online", run="r2")
    hear(ward, status(0))
    assert presence(ward, "host", "lost", run="r1") == []
    assert outline(presence(ward, "host", "lost", run="r2")) == [(1, "raised"), (2, "lost")]


def test_a_bed_that_was_stopped_raises_no_alarm():
    ward = Ward()
    presence(ward, "host", "online")
    hear(ward, status(0), status(1, state="stopped"))
    assert presence(ward, "host", "stopped") == ward.check(60, "Why.") == []


def test_a_restarted_host_counts_from_zero_again():
    ward = Ward()
    hear(ward, status(500))
    assert outline(hear(ward, status(0, started=200.0), beat(1))) == [(0, "streaming"), (1, "beat")]


def test_a_retained_status_never_looks_live():
    ward = Ward()
    assert hear(ward, status(9), status(3, bed="old", state="stopped"), retained=True) == []
    assert [(e["bed"], e["state"]) for e in ward.check(4, "Why.")] == [
        ("a", "raised"),
        ("a", "lost"),
    ]


def test_two_hosts_with_one_bed_name_are_not_mixed():
    ward = Ward()
    presence(ward, "one", "online")
    hear(ward, status(0))
    [failed] = presence(ward, "two", "online")
    assert failed["state"] == "failed"
    assert "Two hosts" in failed["message"]
    assert hear(ward, beat(1), status(70, started=200.0)) == []
    presence(ward, "two", "stopped")
    assert hear(ward, status(2))[-1]["state"] == "streaming"


def test_only_the_chosen_leads_pass_and_seq_has_no_hole_for_the_others():
    events = hear(
        Ward(leads=["ii"]), status(0), beat(1, lead="I"), beat(2, lead="II"), beat(3), wave(0)
    )
    assert [(event["seq"], event.get("lead") or event["leads"]) for event in events] == [
        (0, ["II"]),
        (1, "II"),
        (2, "fused"),
        (0, ["II"]),
    ]
    assert events[-1]["samples_mv"] == [[2.0]]


def test_a_bed_that_runs_here_is_not_also_taken_from_the_broker():
    assert hear(Ward(taken={"a"}), status(0), beat(1)) == []


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff\xfe",
        b"[]",
        pytest.param(b"[" * 100_000, id="deep"),
        json.dumps(beat(1) | {"rr_ms": "fast"}).encode(),
        json.dumps(beat(1) | {"time_s": float("nan")}).encode(),
        json.dumps(beat(1) | {"v": 2}).encode(),
        json.dumps(beat(2**70) | {"time_s": 1.0}).encode(),
        json.dumps(beat(1, bed="b")).encode(),
        pytest.param(json.dumps(beat(1) | {"more": "x" * 300_000}).encode(), id="large"),
    ],
)
def test_a_foreign_message_is_dropped_and_counted(payload):
    ward = Ward()
    hear(ward, status(0))
    assert ward.take_event("leadwise/a/beat/exact/fused", payload, False, 0) == []
    assert ward.take_presence("leadwise/_server/host", payload, 0) == []
    assert ward.rejected == 2
    assert outline(hear(ward, beat(1))) == [(1, "beat")]


def test_odd_names_and_beds_past_the_limit_do_not_pass(monkeypatch):
    monkeypatch.setattr(_ward, "MAX_BEDS", 1)
    ward = Ward()
    assert hear(ward, status(0, bed="<b>")) == []
    assert hear(ward, status(0), status(0, bed="b")) == [status(0)]
    assert ward.rejected == 2
