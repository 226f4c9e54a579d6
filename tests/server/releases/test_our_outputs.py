"""What programs written against the first release rely on in our outputs."""

import asyncio
import json
from contextlib import ExitStack

import pytest
from jsonschema import Draft202012Validator

from leadwise.acquisition.alarms import AlarmBoard
from leadwise.acquisition.analysis import Tables
from leadwise.acquisition.sources import StreamInfo
from leadwise.processing.basics import PipelineSettings
from leadwise.server.hub import events_schema
from leadwise.server.outputs import BedOutlets
from leadwise.server.outputs.mqtt import TOLERANT_WATCH, Publisher, message_for, parse_broker_url
from rigs.machine import wait_for
from rigs.server import mosquitto, subscribe
from tests.server.outputs.background import in_background
from tests.server.outputs.events import status
from tests.server.releases.stored import old_events, old_layout, old_schema
from tests.server.serve.lsl_reader import LslReader, unique_bed
from tests.server.web.conftest import events  # noqa: F401

EVERYTHING = PipelineSettings(repolarisation=True)


def test_no_column_of_a_table_has_moved(tmp_path):
    with ExitStack() as files:
        Tables(files, tmp_path, EVERYTHING, None)
    for name, heading in old_layout()["tables"].items():
        old = heading.split(",")
        assert (tmp_path / name).read_text("utf-8").strip().split(",")[: len(old)] == old


def test_no_channel_of_a_stream_has_moved():
    bed = unique_bed()
    outlets = BedOutlets(bed)
    outlets.open(StreamInfo(rate_hz=250.0, leads=("I", "II"), device="test"), EVERYTHING)
    for name, old in old_layout()["streams"].items():
        reader = LslReader(f"{bed}-{name}")
        reader.close()
        labels, units = old["channels"].split(), old["units"].split()
        assert reader.info.type() == old["type"]
        assert reader.info.get_channel_labels()[: len(labels)] == labels
        assert reader.info.get_channel_units()[: len(units)] == units
        if name == "beats":
            assert reader.codes("pass") == {0: "live", 1: "exact"}
            assert reader.codes("lead") == {0: "fused", 1: "I", 2: "II"}


def test_no_field_has_gone():
    ours = events_schema()["$defs"]
    for name, old in old_schema()["$defs"].items():
        assert old["properties"].keys() <= ours[name]["properties"].keys()


def test_its_central_monitor_can_read_all_that_we_send_of_the_types_it_knows(events):  # noqa: F811
    validator = Draft202012Validator(old_schema())
    for kind in {event["type"] for event in old_events()}:
        ours = [event for event in events if event["type"] == kind]
        for event in (*ours[:5], *ours[-5:]):
            validator.validate(event)
        assert ours


@pytest.mark.parametrize(("request_text", "copies"), [("{}", 1), (TOLERANT_WATCH, 0)])
def test_its_central_monitor_is_sent_a_status_that_it_can_read_in_vf(request_text, copies, caplog):
    board = AlarmBoard()
    for kind in ("af", "high_rate", "vf", "lead_off"):
        board.raise_(kind, f"It is {kind}.", 1.0)
    in_vf = status(7, alarms=board.active()) | {"hr_bpm": None}

    async def work(ready):
        publisher = Publisher(parse_broker_url(broker.url), ["a"], "run", None, None)
        async with publisher.running():
            ready(publisher)
            while not publisher.gauges()["mqtt_previews_wanted"]:
                await asyncio.sleep(0.01)
            publisher.add([message_for(e, json.dumps(e)) for e in (in_vf, status(8))])
            await asyncio.Event().wait()

    with mosquitto() as broker, subscribe(broker.port) as client, in_background(work):
        presence = wait_for(lambda: client.messages, "the host's presence")[0]
        client.client.publish(f"{presence.topic}/watch", request_text)
        wait_for(lambda: client.events(seq=8), "the next status")
    first, *others = client.events(seq=7)
    assert (first, len(others), "upgrade it" in caplog.text) == (in_vf, copies, bool(copies))
    validator = Draft202012Validator(old_schema())
    assert not validator.is_valid(first)
    for copy in others:
        validator.validate(copy)
        assert [
            (alarm["kind"], alarm["priority"], alarm["message"]) for alarm in copy["alarms"]
        ] == [
            ("high_rate", "high", "It is vf."),
            ("lead_off", "low", "It is lead_off."),
        ]
