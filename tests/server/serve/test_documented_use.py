"""The clients in docs/outputs.md, and the example configuration, run as they are written."""

import re
import sys

import pytest

from rigs.machine import ROOT
from rigs.server import launch, serve
from tests.server.serve.lsl_reader import unique_bed

CLIENTS = re.findall(
    r"## (\w+)\n\n```python\n(.*?)```", (ROOT / "docs" / "outputs.md").read_text("utf-8"), re.DOTALL
)


@pytest.fixture(scope="module")
def demo():
    bed = unique_bed()
    flags = ("--config", ROOT / "examples" / "ward.toml", "--speed", 2, "--workers", 1)
    with serve(f"{bed}=synthetic:?hr_bpm=60", *flags, "--mqtt", "embedded", "--lsl", "local") as up:
        yield bed, up


@pytest.mark.parametrize("output", ["WebSocket", "MQTT", "LSL"])
def test_the_documented_client_prints_beats(demo, output):
    bed, server = demo
    code = dict(CLIENTS)[output].replace("demo", bed)
    code = code.replace(":8000", f":{server.port}").replace("=1883", f"={server.mqtt_port}")
    with launch(sys.executable, "-u", "-c", code) as client:
        rr_ms = client.wait_for_output(r"\n[\d.]+ ([\d.]+)\n")[1]
    assert float(rr_ms) == pytest.approx(1000, rel=0.2)


def test_a_central_monitor_can_follow_one_bed_of_the_embedded_broker(demo):
    bed, server = demo
    with serve(f"{bed}=mqtt://127.0.0.1:{server.mqtt_port}?leads=ii") as central:
        assert central.wait_for_state(bed, "streaming")["leads"] == ["II"]
        assert central.status("rest") is None


def test_the_example_configuration_gives_each_bed_its_settings(demo):
    _, server = demo
    rest, bicycle = (server.wait_for_state(bed, "streaming") for bed in ("rest", "bicycle"))
    assert (rest["limits"]["low_bpm"], rest["limits"]["high_bpm"]) == (45, 140)
    assert (bicycle["limits"]["low_bpm"], bicycle["limits"]["high_bpm"]) == (45, 190)
    assert len(bicycle["leads"]) == 12
    assert rest["speed"] == 2
