"""Starting, stopping, and the death of each of the server's processes."""

import socket
import ssl
import subprocess

import psutil
import pytest
import pyxdf
import trustme

from rigs.machine import LEADWISE, free_port, wait_for
from rigs.server import mosquitto, serve, subscribe


def refusal(*arguments):
    """The one line with which the command gives up."""
    defaults = ["--port", "0", "--mqtt", "off", "--lsl", "off"]
    done = subprocess.run(
        [LEADWISE, "serve", *defaults, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )
    assert done.returncode != 0
    [line] = done.stderr.splitlines()
    return line


def processes(server):
    """The server's workers in the order of their start, and then its MQTT process."""
    children = [child for child in server.children() if "spawn_main" in " ".join(child.cmdline())]
    return sorted(children, key=lambda child: (child.create_time(), child.pid))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def recorded_samples(folder):
    [path] = folder.glob("*.xdf")
    streams, _ = pyxdf.load_xdf(path)
    [ecg] = [stream for stream in streams if stream["info"]["type"] == ["ECG"]]
    assert "footer" in ecg
    return len(ecg["time_series"])


@pytest.mark.parametrize("flag", ["--port", "--mqtt-port"])
def test_a_port_in_use_names_the_flag_to_change(flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        line = refusal("--mqtt", "embedded", "--mqtt-port", 0, flag, taken.getsockname()[1])
    assert "in use" in line
    assert f"with {flag}" in line


def test_a_mistyped_flag_is_one_line():
    assert "--speed" in refusal("--speed", "fast")


def test_a_missing_file_stops_the_command_before_any_bed_records(tmp_path):
    line = refusal("good=synthetic:", f"bad={tmp_path / 'absent.edf'}", "--record", tmp_path)
    assert "Bed bad" in line
    assert "absent.edf" in line
    assert not list(tmp_path.iterdir())


def test_a_mistake_that_shows_only_when_the_device_opens_is_one_line_too():
    assert "V9" in refusal("wearable:loop://?leads=V9")


def test_ctrl_c_drains_every_output_and_an_absent_device_disturbs_nothing(tmp_path):
    absent = f"absent=wearable:socket://127.0.0.1:{free_port()}"
    flags = ("--speed", 5, "--mqtt", "embedded", "--record", tmp_path, "--workers", 1)
    authority, tls = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(tls)
    own = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    own.write_to_path(tmp_path / "own.pem")
    flags += ("--tls-cert", tmp_path / "own.pem")
    env = {"LEADWISE_TOKEN": "secret"}
    with (
        serve("a=synthetic:", absent, *flags, env=env, token="secret", tls=tls) as server,
        subscribe(server.mqtt_port, tls=tls) as stranger,
        subscribe(server.mqtt_port, user="me", password="secret", tls=tls) as mqtt,
        server.listen("bed=a") as heard,
    ):
        server.wait_for_state("absent", "lost")
        wait_for(lambda: mqtt.events(lead="fused", **{"pass": "exact"}), "exact beats")
        children = server.children()
        assert server.interrupt() == 0
        wait_for(lambda: mqtt.events(type="server", state="stopped"), "the farewell")
    assert "Traceback" not in server.output
    assert (stranger.refusal, stranger.messages) == ("Not authorized", [])
    wait_for(lambda: all(map(has_ended, children)), "the children to end")
    last = heard[-1]
    assert (last["type"], last["state"]) == ("status", "stopped")
    assert mqtt.events(bed="a")[-1] == last
    # The exact pass runs seconds behind, so only a flush brings it level with the live pass.
    latest_s = {
        e["pass"]: e["time_s"] for e in heard if e["type"] == "beat" and e["lead"] == "fused"
    }
    assert latest_s["exact"] > latest_s["live"] - 0.1
    assert recorded_samples(tmp_path / "a") == last["counters"]["samples"]


def test_dead_processes_are_restarted_and_none_outlives_the_server(tmp_path):
    flags = ("--speed", 3, "--workers", 2, "--record", tmp_path)
    # This bed shares a worker with `a`, and its file is gone when that worker starts again.
    doomed = tmp_path / "c.csv"
    doomed.write_text("II\n" + "0.1\n0.2\n" * 500, "utf-8")
    sources = ("a=synthetic:", "b=synthetic:", f"{doomed}?rate=100&unit=mV")
    with (
        mosquitto() as broker,
        subscribe(broker.port) as mqtt,
        serve(*sources, *flags, "--loop", "--mqtt", broker.url) as server,
        server.listen("bed=a") as a,
        server.listen("bed=b") as b,
    ):

        def beats(events):
            return [e for e in events if e.get("pass") == "live" and e["lead"] == "fused"]

        wait_for(lambda: len(beats(a)) > 1, "beats")
        server.http.patch("/api/v1/beds/a/limits", json={"high_bpm": 170}).raise_for_status()
        worker, _, publisher = processes(server)
        server.wait_for_state("c", "streaming")
        worker.kill()
        doomed.unlink()
        publisher.kill()
        [gap, *_] = wait_for(lambda: [e for e in a if e["type"] == "gap"], "the gap")
        after = wait_for(lambda: [e for e in beats(a) if e["time_s"] > gap["time_s"] + 1], "beats")
        wait_for(lambda: after[0] in mqtt.events(bed="a"), "MQTT to go on")

        assert gap["duration_s"] > 1
        assert after[0]["time_s"] > gap["time_s"] + gap["duration_s"]
        assert after[0]["rr_ms"] is None
        alarms = [e["state"] for e in a if e["type"] == "alarm" and e["kind"] == "device_lost"]
        assert alarms == ["raised", "cleared"]
        assert server.status("a")["limits"]["high_bpm"] == 170
        for events in (list(a), list(b)):
            assert [e["seq"] - events[0]["seq"] for e in events] == list(range(len(events)))
        assert not [event for event in b if event["type"] in ("gap", "alarm")]
        assert mqtt.events(type="server", state="lost"), "the will"
        assert "c.csv" in server.wait_for_state("c", "failed")["message"]
        assert server.metric("process_restarts_total") == 2

        children = server.children()
        server.process.kill()
        server.process.wait()
        wait_for(lambda: all(map(has_ended, children)), "the children to end")
        wait_for(lambda: mqtt.events(type="server")[-1]["state"] == "lost", "word of the loss")
    assert recorded_samples(tmp_path / "b") > 0
