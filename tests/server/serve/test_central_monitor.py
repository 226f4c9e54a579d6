"""A central monitor of two hosts, while the broker and then a host are killed."""

import pytest

from rigs.machine import wait_for
from rigs.ward import (
    BEDS,
    cut_broker,
    exact_beats,
    same_stretch,
    ward,
    without_repeats,
)


@pytest.fixture(scope="module")
def running():
    with ward(8, "limb", "max_queued_messages 200000") as started:
        yield started


def test_traces_reach_the_central_monitor(running):
    with running.central.listen("type=wave&bed=north") as waves:
        wait_for(lambda: waves, "a preview")
    assert len(waves[0]["samples_mv"]) == len(waves[0]["leads"]) == 3
    assert max(waves[0]["samples_mv"][1]) > min(waves[0]["samples_mv"][1])


def test_an_alarm_acknowledged_centrally_is_acknowledged_at_its_host(running):
    central, host = running.central, running.hosts["north"]
    limits = {"low_bpm": 200, "high_bpm": 300}
    central.http.patch("/api/v1/beds/north/limits", json=limits).raise_for_status()
    wait_for(lambda: central.status("north")["alarms"], "the alarm")
    central.http.post("/api/v1/beds/north/alarms/acknowledge").raise_for_status()
    [alarm] = host.status("north")["alarms"]
    assert (alarm["kind"], alarm["acknowledged"]) == ("low_rate", True)
    refused = central.http.post("/api/v1/beds/north/recording/start")
    assert refused.status_code == 409
    assert "--record" in refused.json()["detail"]


def test_after_a_broker_restart_every_exact_beat_arrives_in_order(running):
    sent = cut_broker(running, signal_s=30)
    plain = without_repeats(running.at_broker.events())
    for bed in BEDS:
        assert sent[bed][-1][1] - sent[bed][0][1] > 25
        assert same_stretch(exact_beats(running.at_central, bed), sent[bed]) == sent[bed]
        assert same_stretch(exact_beats(plain, bed), sent[bed]) == sent[bed]
        seqs = [event["seq"] for event in list(running.at_central) if event["bed"] == bed]
        assert seqs == list(range(seqs[0], seqs[-1] + 1))
        assert running.hosts[bed].status(bed)["counters"]["lost_samples"] == 0
    assert len(plain) < len(running.at_broker.messages), "the last seconds are repeated"


def test_a_dead_hosts_bed_is_lost_while_the_other_goes_on(running):
    central = running.central
    central.wait_for_state("south", "streaming")
    running.hosts["south"].kill()
    status = central.wait_for_state("south", "lost")
    assert status["hr_bpm"] is None
    assert [alarm["kind"] for alarm in status["alarms"]] == ["device_lost"]
    central.http.post("/api/v1/beds/south/alarms/acknowledge").raise_for_status()
    wait_for(lambda: central.status("south")["alarms"][0]["acknowledged"], "silence")
    before = len(exact_beats(running.at_central, "north"))
    wait_for(lambda: len(exact_beats(running.at_central, "north")) > before, "the other bed")
    assert central.interrupt() == 0
    assert "Traceback" not in central.output
    assert "ward-token" not in central.output
