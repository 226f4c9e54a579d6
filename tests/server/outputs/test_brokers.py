"""The embedded broker and the publisher, against paho and Mosquitto."""

import asyncio
import json
import socket
import ssl
import subprocess

import pytest
import trustme

from leadwise.server.access import Access
from leadwise.server.outputs.mqtt import (
    EmbeddedBroker,
    Message,
    Publisher,
    RemoteCommand,
    _broker,
    parse_broker_url,
    sign,
)
from rigs.machine import wait_for
from rigs.server import mosquitto, program, subscribe
from tests.server.outputs.background import in_background


def embedded(**access):
    async def work(ready):
        broker = EmbeddedBroker(Access(**access), 0)
        ready((broker, (await broker.start())[0].port))
        await asyncio.Event().wait()

    return in_background(work)


def publishing(url, token=None):
    """Gives the commands that the publisher has carried out."""
    obeyed = []

    async def execute(bed, action, arguments):
        obeyed.append(arguments["label"])
        return {}

    async def work(ready):
        publisher = Publisher(parse_broker_url(url), ["a"], "run", token, execute)
        publisher.add([Message("leadwise/a/status", '{"type": "status"}', 1, True)])
        async with publisher.running():
            ready(obeyed)
            await asyncio.Event().wait()

    return in_background(work)


@pytest.fixture
def certificates(tmp_path):
    """Writes ca.pem and own.pem, and gives a client's context that trusts them."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    own = authority.issue_cert("127.0.0.1")
    own.private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    context = ssl.create_default_context(cafile=tmp_path / "ca.pem")
    context.load_cert_chain(tmp_path / "own.pem")
    return context


def raw_client(port, name, password=None):
    """Connect by MQTT 3.1.1's literal bytes, and give the socket and the broker's return code."""
    fields = [name] if password is None else [name, b"user", password]
    body = b"\0\4MQTT\4" + (b"\x02" if password is None else b"\xc2") + b"\0\0"
    body += b"".join(len(field).to_bytes(2) + field for field in fields)
    client = socket.socket()
    client.settimeout(60)
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.connect(("127.0.0.1", port))
    client.sendall(b"\x10" + bytes([len(body)]) + body)
    return client, client.recv(4, socket.MSG_WAITALL)[3]


def subscribe_raw(client):
    client.sendall(b"\x82\x06\0\1\0\1#\0")
    assert client.recv(5, socket.MSG_WAITALL) == b"\x90\x03\0\1\0"


def test_the_embedded_broker_takes_the_token_as_its_password_over_tls(certificates, tmp_path):
    with embedded(token="right", tls_cert=tmp_path / "own.pem") as (_, port):
        for user, password in ((None, None), ("me", "wrong"), ("me", "right")):
            with subscribe(port, user=user, password=password, tls=certificates) as client:
                assert client.refusal == (None if password == "right" else "Not authorized")


def test_a_client_with_a_wrong_token_does_not_displace_one_of_the_same_name():
    with embedded(token="right") as (_, port):
        first, accepted = raw_client(port, b"same", b"right")
        subscribe_raw(first)
        second, refused = raw_client(port, b"same", b"wrong")
        with first, second, subscribe(port, user="me", password="right") as other:
            other.client.publish("t", b"hi")
            assert (accepted, refused) == (0, 5)
            assert first.recv(7, socket.MSG_WAITALL) == b"\x30\x05\0\1thi"


def test_a_new_client_is_sent_nothing_that_only_others_subscribed_to():
    with embedded() as (_, port), subscribe(port, "#") as first:
        first.client.publish("kept", b"1", qos=1, retain=True)
        wait_for(lambda: first.messages, "the message")
        with subscribe(port, "other") as second:
            first.client.publish("other", b"2", qos=1)
            wait_for(lambda: second.messages, "the message")
    assert [message.topic for message in second.messages] == ["other"]


def test_a_client_that_stops_reading_is_dropped_while_another_gets_everything(monkeypatch):
    monkeypatch.setattr(_broker, "MAX_UNREAD_BYTES", 1_000_000)
    with embedded() as (broker, port), subscribe(port, "#") as good:
        stalled, _ = raw_client(port, b"stalled")
        with stalled:
            subscribe_raw(stalled)
            for count in range(1, 200):
                good.client.publish("t", bytes(200_000), qos=1)
                wait_for(lambda n=count: len(good.messages) == n, "the message")
                if broker.disconnected_slow:
                    break
    assert broker.disconnected_slow == 1


@pytest.mark.parametrize(
    "greeting", [b"GET / HTTP/1.1\r\n" * 9, b"\x10\xff\xff\xff\x7f", b"\x10\0"]
)
def test_what_is_not_mqtt_or_is_too_large_is_shown_out(greeting, caplog):
    with embedded() as (_, port):
        with socket.create_connection(("127.0.0.1", port), 60) as client:
            client.sendall(greeting)
            assert client.recv(100) == b""
        with subscribe(port) as client:
            assert client.refusal is None
    assert not caplog.records


def test_the_publisher_signs_in_to_mosquitto_with_a_password_and_a_certificate(
    certificates, tmp_path, caplog
):
    passwords, own, ca = (tmp_path / name for name in ("passwords", "own.pem", "ca.pem"))
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", passwords, "lab", "p@ss"], check=True)
    tls = f"cafile {ca}\ncertfile {own}\nkeyfile {own}\nrequire_certificate true"
    with (
        mosquitto(f"password_file {passwords}\n{tls}") as broker,
        subscribe(broker.port, user="lab", password="p@ss", tls=certificates) as client,
    ):
        place = f"127.0.0.1:{broker.port}"
        with publishing(f"mqtts://lab:mistyped@{place}?ca={ca}&cert={own}"):
            wait_for(lambda: "check the user" in caplog.text, "a warning")
        with publishing(f"mqtts://lab:p%40ss@{place}?cert={own}"):
            wait_for(lambda: "CERTIFICATE_VERIFY_FAILED" in caplog.text, "a warning")
        assert not client.messages
        with publishing(f"mqtts://lab:p%40ss@{place}?ca={ca}&cert={own}"):
            wait_for(lambda: client.events(type="status"), "the event")
    assert "mistyped" not in caplog.text


def test_a_host_obeys_only_fresh_commands_signed_with_its_token_and_each_once():
    with (
        mosquitto() as broker,
        subscribe(broker.port) as client,
        publishing(broker.url, token="right") as obeyed,
    ):
        wait_for(lambda: client.messages, "the host's presence")
        topic, fresh = client.messages[0].topic, json.loads(client.messages[0].payload)["challenge"]

        def command(label, challenge=fresh):
            return RemoteCommand(
                id=label, challenge=challenge, bed="a", action="mark", arguments={"label": label}
            )

        for payload in (
            command("unsigned").model_dump_json(),
            sign(command("forged"), "wrong"),
            sign(command("stale", "0ld"), "right"),
            sign(command("once"), "right"),
            sign(command("once"), "right"),
            sign(command("last"), "right"),
        ):
            client.client.publish(f"{topic}/command", payload)
        wait_for(lambda: "last" in obeyed, "the last command")
    assert obeyed == ["once", "last"]
