"""Errors and hangs inside the real server."""

import contextlib
import sys
from pathlib import Path

import httpx
import pytest

from rigs.machine import wait_for
from rigs.server import serve, subscribe

STAGED = (sys.executable, Path(__file__).with_name("staged.py"))


@pytest.fixture(scope="module")
def server():
    arguments = ("a=synthetic:", "b=synthetic:", "--workers", 1, "--mqtt", "embedded")
    with serve(*arguments, program=STAGED, env={"FAULTS": "1"}) as server:
        yield server


def mark(server, bed, label, **options):
    server.wait_for_state(bed, "streaming")
    return server.http.post(f"/api/v1/beds/{bed}/markers", json={"label": label}, **options)


def test_an_unexpected_error_in_a_command_is_answered_and_logged(server):
    server.wait_for_state("a", "streaming")
    reply = server.http.post("/api/v1/beds/a/alarms/acknowledge", json={})
    assert reply.is_error
    assert "internal error (ZeroDivisionError" in reply.text
    server.wait_for_output(r"(?s)Bed a: the command acknowledge failed.*ZeroDivisionError")


def test_an_event_that_trips_the_hub_reaches_mqtt_and_costs_no_other_event(server):
    with subscribe(server.mqtt_port) as mqtt, server.listen("type=marker") as heard:
        mark(server, "a", "trip")
        wait_for(lambda: heard and mqtt.events(label="after"), "the next marker")
    assert [event["label"] for event in heard] == ["after"]
    assert mqtt.events(label="trip")
    server.wait_for_output("Bed a: a marker event did not reach the monitor")


def test_an_event_that_cannot_be_encoded_costs_neither_its_bed_nor_another_event(server):
    with server.listen("type=marker") as heard, contextlib.suppress(httpx.TimeoutException):
        try:
            mark(server, "b", "garble", timeout=1)
        finally:
            wait_for(lambda: heard, "the next marker")
    assert [event["label"] for event in heard] == ["after"]
    server.wait_for_output("Bed b: a marker event did not reach any output")
    assert mark(server, "b", "fine").is_success


def test_a_bed_that_hangs_in_a_living_worker_is_noticed_and_started_again(server):
    with server.listen("bed=a&type=alarm") as heard:
        with pytest.raises(httpx.TimeoutException):
            mark(server, "a", "hang", timeout=0.2)
        assert mark(server, "b", "fine").is_success
        server.wait_for_output("Bed a has hung")
        wait_for(lambda: len(heard) >= 2, "the bed to come back")
    assert [(a["kind"], a["state"]) for a in heard[:2]] == [
        ("device_lost", "raised"),
        ("device_lost", "cleared"),
    ]
