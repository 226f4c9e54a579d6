"""A real Mosquitto that lets us connect, and then shuts us out of our topics."""

import asyncio
import contextlib
import json
import logging
import signal
from pathlib import Path

import pytest

from leadwise.server.central import Subscriber, Ward, _subscriber
from leadwise.server.outputs.mqtt import (
    Publisher,
    _broker_connection,
    _publisher,
    message_for,
    parse_broker_url,
)
from rigs.machine import require, wait_for
from rigs.server import mosquitto, subscribe
from tests.server.outputs.background import in_background
from tests.server.outputs.events import beat, status

HEARTBEAT_S = 0.4


@pytest.fixture(autouse=True)
def quick_heartbeat(monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    for module in (_publisher, _subscriber):
        monkeypatch.setattr(module, "HEARTBEAT_S", HEARTBEAT_S)


def host(url):
    """Publishes a status and a beat of bed `a` twenty times a second."""

    async def work(ready):
        publisher = Publisher(parse_broker_url(url), ["a"], "run", None, None)
        async with publisher.running():
            ready(publisher)
            for seq in range(0, 4000, 2):
                events = status(seq), beat(seq + 1)
                publisher.add([message_for(event, json.dumps(event)) for event in events])
                await asyncio.sleep(0.05)

    return in_background(work)


def central(url):
    async def work(ready):
        subscriber = Subscriber(parse_broker_url(url), None, Ward(), None, lambda events: None)
        ready(subscriber)
        await subscriber.run()

    return in_background(work)


@contextlib.contextmanager
def with_access_list(folder, rules):
    """Gives the broker, and a function that changes its rules while it runs."""
    path = folder / "acl"
    path.write_text(rules, "utf-8")

    def change(rules):
        path.write_text(rules, "utf-8")
        broker.process.send_signal(signal.SIGHUP)

    with mosquitto(f"allow_anonymous true\nacl_file {path}") as broker:
        yield broker, change


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def test_denied_messages_are_counted_and_reported_once_until_the_list_is_mended(tmp_path, caplog):
    rules = "topic readwrite leadwise/_server/#\ntopic readwrite leadwise/a/status\n"
    with (
        with_access_list(tmp_path, rules) as (broker, change),
        subscribe(broker.port) as client,
        host(broker.url) as publisher,
    ):
        wait_for(lambda: publisher.gauges()["mqtt_denied_total"] >= 10, "denials")
        assert client.events(type="status") and not client.events(type="beat")
        change("topic readwrite leadwise/#\n")
        first = wait_for(lambda: client.events(type="beat"), "a beat")[0]
        wait_for(lambda: "again" in caplog.text, "the good news")
        gauges = publisher.gauges()
    assert gauges["mqtt_denied_total"] == gauges["mqtt_dropped_total"] == first["seq"] // 2
    [warning] = warnings(caplog)
    assert "denied a message on leadwise/a/beat/exact/fused (Not authorized)" in warning


@pytest.mark.parametrize(
    ("options", "rules"),
    [("", "topic write leadwise/#"), ("?version=3.1.1", "topic readwrite leadwise/#")],
)
def test_a_host_that_may_write_is_not_warned(tmp_path, caplog, options, rules):
    rules = f"{rules}\nuser reader\ntopic read #\n"
    with (
        with_access_list(tmp_path, rules) as (broker, _),
        subscribe(broker.port, user="reader") as client,
        host(broker.url + options) as publisher,
    ):
        wait_for(lambda: len(client.events(type="server")) > 4, "several heartbeats")
        assert publisher.gauges()["mqtt_dropped_total"] == 0
    assert not warnings(caplog)


def test_under_mqtt_3_a_denial_shows_in_the_missing_echo(tmp_path, caplog):
    with (
        with_access_list(tmp_path, "topic readwrite leadwise/_server/#\n") as (broker, change),
        host(f"{broker.url}?version=3.1.1") as publisher,
    ):
        wait_for(lambda: publisher.gauges()["mqtt_unconfirmed_topics"] == 1, "the doubt")
        change("topic readwrite leadwise/#\n")
        wait_for(lambda: publisher.gauges()["mqtt_unconfirmed_topics"] == 0, "the echo")
    [warning] = warnings(caplog)
    assert "leadwise/a/status but does not send them back" in warning


@pytest.mark.parametrize(
    ("readable", "said"),
    [("other/#", "Nothing has come"), ("leadwise/_server/#", "The host of bed 'a' is online, but")],
)
def test_a_central_monitor_says_when_messages_are_withheld(tmp_path, caplog, readable, said):
    rules = f"topic readwrite leadwise/#\nuser desk\ntopic readwrite {readable}\n"
    with (
        with_access_list(tmp_path, rules) as (broker, _),
        host(broker.url),
        central(broker.url.replace("//", "//desk@")),
    ):
        wait_for(lambda: said in caplog.text, "a warning")
    assert "the user desk read leadwise/#" in warnings(caplog)[-1]


@pytest.mark.parametrize("options", ["", "?version=3.1.1"])
def test_refused_subscriptions_are_reported_by_host_and_central_monitor(tmp_path, caplog, options):
    plugins = [*Path("/usr").glob("lib*/*/mosquitto_dynamic_security.so")]
    require(plugins, "Mosquitto's dynamic security plugin is not installed")
    access = {"publishClientSend": True, "publishClientReceive": True, "subscribe": False}
    (tmp_path / "rules.json").write_text(json.dumps({"defaultACLAccess": access}), "utf-8")
    settings = f"plugin {plugins[0]}\nplugin_opt_config_file {tmp_path / 'rules.json'}"
    with (
        mosquitto(f"allow_anonymous true\n{settings}") as broker,
        host(broker.url + options) as publisher,
        central(broker.url + options) as subscriber,
    ):
        wait_for(lambda: publisher.gauges()["mqtt_refused_subscriptions"] == 2, "the host's")
        wait_for(lambda: subscriber.gauges()["central_refused_subscriptions"] == 1, "the other")
    assert "refused the subscription to leadwise/#" in caplog.text
    assert "/command, so a central monitor" in caplog.text


@contextlib.contextmanager
def relay(port, keeps):
    """A port that leads to the broker, if `keeps` is true of a connection's first bytes."""

    async def copy(reader, writer):
        while data := await reader.read(65_536):
            writer.write(data)

    async def serve(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            if keeps(first := await reader.readexactly(12)):
                answers, broker = await asyncio.open_connection("127.0.0.1", port)
                with contextlib.closing(broker):
                    broker.write(first)
                    await asyncio.gather(copy(reader, broker), copy(answers, writer))

    async def work(ready):
        async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
            ready(server.sockets[0].getsockname()[1])
            await asyncio.Event().wait()

    with in_background(work) as own_port:
        yield own_port


def test_a_broker_that_hangs_up_on_mqtt_5_is_spoken_to_in_3(monkeypatch):
    monkeypatch.setattr(_broker_connection, "TIMEOUT_S", 1.0)
    with (
        mosquitto() as broker,
        subscribe(broker.port) as client,
        relay(broker.port, lambda first: b"MQTT\x05" not in first) as port,
        host(f"mqtt://127.0.0.1:{port}"),
    ):
        assert wait_for(lambda: client.events(type="status"), "a status")[0]["seq"] == 0


def test_no_more_messages_are_in_flight_than_the_broker_takes(monkeypatch):
    in_flight, send = [], _broker_connection.Client.send

    def counted(client, message):
        receipt = send(client, message)
        in_flight.append(len(client._topics))
        return receipt

    monkeypatch.setattr(_broker_connection.Client, "send", counted)

    async def work(ready):
        publisher = Publisher(parse_broker_url(broker.url), ["a"], "run", None, None)
        publisher.add([message_for(beat(seq), json.dumps(beat(seq))) for seq in range(500)])
        async with publisher.running():
            ready(publisher)
            await asyncio.Event().wait()

    with (
        mosquitto("allow_anonymous true\nmax_inflight_messages 7") as broker,
        subscribe(broker.port) as client,
        in_background(work),
    ):
        wait_for(lambda: len(client.events(type="beat")) == 500, "every beat")
    assert 5 <= max(in_flight) <= 7
