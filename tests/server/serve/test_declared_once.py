"""An event that the product has never heard of reaches every output from one declaration."""

import csv
import json
import os
import subprocess
from pathlib import Path

from leadwise.acquisition.recording import open_recording
from rigs.machine import LEADWISE, wait_for
from rigs.server import serve, subscribe
from tests.server.serve.lsl_reader import LslReader, unique_bed

ENVIRONMENT = {"PYTHONPATH": str(Path(__file__).with_name("invented_event"))}
SOURCE = "synthetic:?montage=limb&rate_hz=250"


def numbers(sigh):
    return [float(sigh[field]) for field in ("time_s", "began_s", "depth_mv")]


def test_it_reaches_lsl_mqtt_the_websocket_the_history_the_schema_and_the_recording(tmp_path):
    bed = unique_bed()
    flags = ("--speed", 5, "--mqtt", "embedded", "--lsl", "local", "--record", tmp_path)
    with serve(f"{bed}={SOURCE}", *flags, env=ENVIRONMENT) as server:
        lsl = LslReader(f"{bed}-sighs")
        with server.listen("type=sigh") as heard, subscribe(server.mqtt_port) as mqtt:
            wait_for(lambda: len(heard) > 4, "some sighs")
            sigh = heard[4]
            wait_for(lambda: mqtt.events(**sigh), "that sigh on MQTT")
            [row] = wait_for(lambda: [r for r in lsl.rows() if r["seq"] == sigh["seq"]], "LSL")
            history = server.http.get(f"/api/v1/beds/{bed}/history?type=sigh").json()
            wait_for(lambda: history[-1] in heard, "the history's last on the WebSocket")
        with subscribe(server.mqtt_port, f"leadwise/{bed}/sigh/right") as late:
            first = wait_for(lambda: [m for m in late.messages if m.retain], "the retained")[0]
        schema = server.http.get("/api/v1/events.schema.json").json()
        lsl.close()
        assert server.interrupt() == 0

    assert numbers(sigh) == [sigh["time_s"], sigh["time_s"] - 0.5, sigh["time_s"] / 4]
    assert (numbers(row), lsl.codes("side")[row["side"]]) == (numbers(sigh), "right")
    assert json.loads(first.payload)["type"] == "sigh"
    assert len(history) == 3
    assert schema["$defs"]["Sigh"]["properties"]["depth_mv"]["description"] == "How deep it was."
    assert sigh in open_recording(tmp_path / bed).events("sigh")


def test_it_gets_its_table(tmp_path):
    command = [LEADWISE, "analyze", f"{SOURCE}&duration_s=4", "--out", tmp_path, "--no-report"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | ENVIRONMENT)
    [table] = tmp_path.glob("*/sighs.csv")
    rows = csv.DictReader(table.read_text("utf-8").splitlines())
    assert rows.fieldnames == ["side", "time_s", "began_s", "depth_mv", "lsl_time", "unix_time"]
    assert [numbers(row) for row in rows] == [[s, s - 0.5, s / 4] for s in (1, 2, 3, 4)]
