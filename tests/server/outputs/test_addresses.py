"""Brokers' URLs, topics, and the JSON of an event."""

import json

import numpy as np
import pytest

from leadwise.processing import InputError
from leadwise.server.hub import encode
from leadwise.server.outputs.mqtt import parse_broker_url, topic_for
from tests.server.outputs.events import beat


def test_a_url_gives_its_parts_but_never_shows_its_password():
    address = parse_broker_url("mqtts://lab:s%2Fecret@[::1]")
    assert (address.host, address.port, address.tls) == ("::1", 8883, True)
    assert (address.user, address.password) == ("lab", "s/ecret")
    assert str(address) == "mqtts://[::1]:8883"
    assert "ecret" not in repr(address)


def test_the_password_may_come_from_a_file_or_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("LEADWISE_MQTT_PASSWORD", "from-environment")
    (tmp_path / "p.txt").write_text("from-file\r\n", "utf-16")
    assert parse_broker_url("mqtt://lab@host").password == "from-environment"
    assert (
        parse_broker_url(f"mqtt://lab@host?password_file={tmp_path}/p.txt").password == "from-file"
    )
    assert parse_broker_url("mqtt://host").password is None


@pytest.mark.parametrize(
    "url",
    [
        "mqtt://",
        "mqtt:host",
        "mqtt://host:0",
        "mqtt://host:99999",
        "mqtt://host..lab",
        "mqtt://lab:secret",
        "mqtt://lab:1/secret@host",
        "mqtt://lab:1?secret@host",
        "mqtt://lab:1#secret@host",
        "mqtt://:secret@host",
        "mqtt://lab:secret@host?ca=x.pem",
        "mqtts://lab:secret@host?ca=absent.pem",
        "mqtt://lab@host?password_file=absent",
    ],
)
def test_a_bad_url_is_refused_without_repeating_it(url):
    with pytest.raises(InputError) as refusal:
        parse_broker_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("lead", "level"),
    [("I-S", "I-S"), ("ECG Ä", "ECG Ä"), ("a/b", "a%2Fb"), ("V1+#", "V1%2B%23"), ("%\0", "%25%00")],
)
def test_a_leads_name_stays_one_level_of_a_topic(lead, level):
    assert topic_for(beat(0, lead=lead)) == f"leadwise/a/beat/exact/{level}"


def test_json_keeps_every_digit_and_never_holds_nan():
    event = {"a": 0.1 + 0.2, "b": float("nan"), "c": [np.inf], "d": np.int64(3), "e": np.float64(2)}
    assert json.loads(encode(event)) == {"a": 0.1 + 0.2, "b": None, "c": [None], "d": 3, "e": 2}
