"""A real 15-lead recording through the real command, to a client of every output."""

import csv
import json
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import jsonschema
import numpy as np
import pytest
import wfdb

from rigs.machine import LEADWISE, wait_for
from rigs.server import mosquitto, serve, subscribe
from tests.server.serve.lsl_reader import LslReader, unique_bed

NUMBERS = ("time_s", "emitted_s", "rr_ms", "amplitude_mv", "quality")
STREAMS = ("ecg", "beats", "hrv", "markers", "events", "repolarisation")
STAGED = (sys.executable, Path(__file__).with_name("staged.py"))


def essence(beat):
    """A beat from JSON, CSV or LSL, in a form that compares exactly."""
    numbers = (math.nan if beat[key] in (None, "") else float(beat[key]) for key in NUMBERS)
    return beat["pass"], beat["lead"], *(None if math.isnan(n) else n for n in numbers)


def of_type(events, kind):
    return [event for event in events if event["type"] == kind]


@pytest.fixture(scope="module")
def run(data, tmp_path_factory):
    record = data / "ptbdb" / "patient104" / "s0306lre"
    out = tmp_path_factory.mktemp("analysis")
    command = [LEADWISE, "analyze", record, "--out", out, "--no-report", "--repolarisation"]
    subprocess.run(command, check=True, capture_output=True)
    tables = {}
    for name in ("beats", "hrv", "repolarisation"):
        with (out / record.name / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            tables[name] = list(csv.DictReader(file))
    bed = unique_bed()
    flags = ("--speed", 12, "--mqtt", "embedded", "--lsl", "local", "--repolarisation")
    # The replay waits until every client is there, and does not end before it has been marked.
    holds = out / "hold-start", out / "hold-end"
    for hold in holds:
        hold.touch()
    with (
        mosquitto("allow_anonymous true\nmax_queued_messages 100000") as broker,
        subscribe(broker.port) as external,
        serve(f"{bed}={record}", "--speed", 30, "--mqtt", broker.url),
        serve(f"{bed}={record}", *flags, program=STAGED, cwd=out) as server,
        subscribe(server.mqtt_port) as embedded,
        server.listen() as websocket,
    ):
        with ThreadPoolExecutor(len(STREAMS)) as pool:
            readers = pool.map(LslReader, (f"{bed}-{kind}" for kind in STREAMS))
            lsl = dict(zip(STREAMS, readers, strict=True))
        limits = {"low_bpm": 200, "high_bpm": 300}
        server.http.patch(f"/api/v1/beds/{bed}/limits", json=limits).raise_for_status()
        wait_for(lambda: embedded.events(type="status"), "the embedded broker's first event")
        holds[0].unlink()
        server.wait_for_state(bed, "streaming")
        marker = server.http.post(f"/api/v1/beds/{bed}/markers", json={"label": "cough"}).json()
        holds[1].unlink()
        server.wait_for_state(bed, "ended")
        for subscriber in (external, embedded):
            wait_for(lambda s=subscriber: b'"ended"' in s.messages[-1].payload, "MQTT to end")
        wait_for(lambda: any('"ended"' in text for [text] in lsl["events"].pull()), "LSL to end")
        with subscribe(server.mqtt_port) as late:
            for kind in ("server", "status", "hrv"):
                wait_for(lambda k=kind: late.events(type=k), f"the retained {kind}")
        for reader in lsl.values():
            reader.pull()
            reader.close()
        schema = server.http.get("/api/v1/events.schema.json").json()
        still_up = server.http.get("/healthz").is_success
        code = server.interrupt()
    expected = [essence(beat) for beat in tables["beats"]]
    assert len(expected) > 3000
    return SimpleNamespace(**locals())


def test_mosquitto_gets_every_beat_of_analyze(run):
    assert [essence(beat) for beat in run.external.events(type="beat")] == run.expected


def test_the_embedded_broker_gives_the_beats_of_analyze(run):
    beats = run.embedded.events(type="beat")
    assert [essence(beat) for beat in beats] == run.expected


def test_the_websocket_gives_the_beats_of_analyze(run):
    beats = of_type(run.websocket, "beat")
    assert [essence(beat) for beat in beats] == run.expected


def test_lsl_gives_the_beats_of_analyze_stamped_with_their_own_time(run):
    stream = run.lsl["beats"]
    passes, leads, rows = stream.codes("pass"), stream.codes("lead"), stream.rows()
    beats = [row | {"pass": passes[row["pass"]], "lead": leads[row["lead"]]} for row in rows]
    assert [essence(beat) for beat in beats] == run.expected
    stamps = {event["seq"]: event["lsl_time"] for event in run.websocket}
    assert stream.stamps == [stamps[row["seq"]] for row in rows]


def test_lsl_has_one_marker_for_each_live_fused_beat(run):
    beats = [
        b for b in of_type(run.websocket, "beat") if (b["pass"], b["lead"]) == ("live", "fused")
    ]
    assert run.lsl["markers"].info.type() == "Markers"
    assert len(beats) > 100
    assert run.lsl["markers"].stamps == [beat["lsl_time"] for beat in beats]


def test_lsl_carries_the_samples_to_the_last_one(run):
    stream, record = run.lsl["ecg"], wfdb.rdrecord(str(run.record))
    assert (stream.info.type(), stream.info.nominal_srate()) == ("ECG", 1000)
    assert stream.info.get_channel_labels() == record.sig_name
    assert set(stream.info.get_channel_units()) == {"microvolts"}
    np.testing.assert_allclose(stream.samples, 1000 * record.p_signal)
    np.testing.assert_allclose(np.diff(stream.stamps), 1 / 12_000, atol=1e-7)


@pytest.mark.parametrize(("kind", "field"), [("hrv", "rmssd_ms"), ("repolarisation", "qt_ms")])
def test_hrv_and_qt_equal_those_of_analyze_on_every_output(run, kind, field):
    expected = [float(row[field]) for row in run.tables[kind] if row[field]]
    assert len(expected) > 5
    live = [json.loads(m.payload) for m in run.embedded.messages if not m.retain]
    for events in (of_type(run.websocket, kind), of_type(live, kind), run.lsl[kind].rows()):
        values = [e[field] for e in events if e[field] is not None and not math.isnan(e[field])]
        assert values == expected


def test_markers_and_alarms_reach_every_output(run):
    on_lsl = [json.loads(text) for [text] in run.lsl["events"].samples]
    for events in (run.websocket, run.embedded.events(), on_lsl):
        assert of_type(events, "marker") == [run.marker]
        assert ("low_rate", "raised") in [(a["kind"], a["state"]) for a in of_type(events, "alarm")]
        assert {"status", "quality", "interval", "cosrt"} <= {event["type"] for event in events}


def test_mqtt_events_have_their_topics_at_qos_1_without_a_hole(run):
    messages = [m for m in run.external.messages if "/_server/" not in m.topic]
    events = [json.loads(message.payload) for message in messages]
    assert [event["seq"] for event in events] == list(range(len(events)))
    assert {message.qos for message in messages} == {1}
    topics = {message.topic.removeprefix(f"leadwise/{run.bed}/") for message in messages}
    assert {"beat/live/fused", "beat/exact/v1", "hrv/fused", "hrv/ii", "status"} <= topics


def test_a_late_subscriber_finds_the_status_and_hrv_retained_but_no_beats(run):
    retained = {json.loads(m.payload)["type"] for m in run.late.messages if m.retain}
    assert {"status", "hrv", "server"} <= retained
    assert "beat" not in retained


def test_every_type_of_event_fits_the_published_schema(run):
    validator = jsonschema.Draft202012Validator(run.schema)
    latest = {event["type"]: event for event in run.websocket}
    assert latest.keys() >= {"alarm", "beat", "cosrt", "hrv", "interval", "marker", "status"}
    for event in latest.values():
        validator.validate(event)


def test_the_server_stays_up_after_the_replay_and_says_so(run):
    assert run.still_up
    assert "The replay ended. The server stays up" in run.server.output
    assert run.code == 0
    assert "Traceback" not in run.server.output
