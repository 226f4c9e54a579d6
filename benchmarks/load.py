"""Many beds on one machine, with all three outputs consumed: loss, delay, cost and memory.

    python -m benchmarks.load                        # 64 beds for 10 minutes
    python -m benchmarks.load --beds 1 --seconds 120
    python -m benchmarks.load --beds 32 48 64 80 --seconds 120

Each bed replays a WFDB file of its own, made beforehand: five measured leads at 1 kHz, from which
four more are derived. The broker is Mosquitto. The consumers run on the same cores: a WebSocket
client and `mosquitto_sub` (Debian's mosquitto-clients) for every event, and an LSL inlet on four
streams of every bed.
"""

import argparse
import contextlib
import json
import multiprocessing
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from leadwise.devices.synthetic._ecg import synthesize
from rigs.server import Server, mosquitto, program, serve

from ._load_consumers import LslTally, read_lsl, read_websocket
from ._scoring import pair

RATE_HZ = 1000
_MEASURED_LEADS = 5
_STEPS_PER_MV = 2000
# As in the broker of docker-compose.yml.
# As in examples/mosquitto.conf.
_BROKER_SETTINGS = (
    "allow_anonymous true\nmax_queued_messages 200000\nmax_inflight_messages 256\n"
    "set_tcp_nodelay true"
)

Event = dict[str, Any]


@dataclass
class Run:
    """All that the consumers got, and what the processes used meanwhile."""

    frames: list[tuple[float, bytes]]
    mqtt_lines: list[bytes]
    lsl: dict[str, LslTally]
    attached_s: float
    cores: dict[str, float]
    memory_mb: float


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--beds", type=int, nargs="+", default=[64])
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--chunk-ms", type=int, default=20, help="how often samples arrive")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        truths = {
            f"load{number}": _write_record(folder, number, arguments.seconds)
            for number in range(max(arguments.beds))
        }
        for count in arguments.beds:
            print(f"\n{count} beds for {arguments.seconds} s, in chunks of {arguments.chunk_ms} ms")
            beds = dict(list(truths.items())[:count])
            run = _run(folder, list(beds), arguments.chunk_ms)
            _report(run, beds, arguments.seconds, arguments.chunk_ms)


def _write_record(folder: Path, number: int, seconds: int) -> np.ndarray:
    """Write one bed's file, at 60 to 90 bpm, and give the true times of its beats."""
    ecg = synthesize(seconds, seed=number, hr_bpm=60 + (15 + number * 7) % 31, rate_hz=RATE_HZ)
    name = f"load{number}"
    steps = np.round(ecg.samples_mv[:, :_MEASURED_LEADS] * _STEPS_PER_MV)
    steps.astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name} {_MEASURED_LEADS} {RATE_HZ} {len(steps)}"]
    lines += [
        f"{name}.dat 16 {_STEPS_PER_MV}/mV 16 0 0 0 0 {lead}"
        for lead in ecg.leads[:_MEASURED_LEADS]
    ]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", "ascii")
    return ecg.beat_times_s


def _run(folder: Path, beds: list[str], chunk_ms: int) -> Run:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    lsl = context.Process(target=read_lsl, args=(beds, theirs), daemon=True)
    lsl.start()
    sources = [f"{bed}={folder / bed}?chunk_ms={chunk_ms}" for bed in beds]
    with (
        mosquitto(_BROKER_SETTINGS) as broker,
        _mosquitto_sub(broker.port, folder / "mqtt.txt") as subscriber,
        serve(*sources, "--mqtt", broker.url, "--lsl", "local") as server,
    ):
        ours.send("attach")
        others = {
            "Mosquitto and its subscriber": [broker.process.pid, subscriber.pid],
            "LSL consumer": [lsl.pid],
            "WebSocket client": [psutil.Process().pid],
        }
        with _Meter(server, others) as meter:
            frames = read_websocket(server.ws_url, len(beds))
        time.sleep(1)
        ours.send("finish")
        attached_s, tallies = ours.recv()
        server.interrupt()
        time.sleep(1)
    lines = (folder / "mqtt.txt").read_bytes().splitlines()
    return Run(frames, lines, tallies, attached_s, meter.cores(attached_s), meter.memory_mb)


@contextlib.contextmanager
def _mosquitto_sub(port: int, path: Path) -> Iterator[subprocess.Popen[bytes]]:
    command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-q", "1"]
    with path.open("wb") as file:
        process = subprocess.Popen([*command, "-t", "leadwise/#"], stdout=file)
        try:
            yield process
        finally:
            process.terminate()
            process.wait()


class _Meter:
    """Reads the CPU time of groups of processes every second, and the server's memory."""

    def __init__(self, server: Server, others: dict[str, list[Any]]) -> None:
        children = [p for p in server.children() if "spawn_main" in " ".join(p.cmdline())]
        # The MQTT process is started last.
        *workers, mqtt = sorted(children, key=lambda process: (process.create_time(), process.pid))
        self._server = [psutil.Process(server.process.pid), *server.children()]
        self._groups = {"workers": workers, "front": self._server[:1], "MQTT process": [mqtt]}
        self._groups |= {name: [psutil.Process(p) for p in pids] for name, pids in others.items()}
        self._readings: list[tuple[float, dict[str, float]]] = []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._read)
        self.memory_mb = 0.0

    def __enter__(self) -> "_Meter":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self.memory_mb = sum(process.memory_info().rss for process in self._server) / 1e6

    def cores(self, from_s: float) -> dict[str, float]:
        """The share of a core that each group used from a time on."""
        readings = [reading for reading in self._readings if reading[0] >= from_s] or self._readings
        (first_s, first), (last_s, last) = readings[0], readings[-1]
        return {name: (last[name] - first[name]) / max(last_s - first_s, 1e-9) for name in first}

    def _read(self) -> None:
        while not self._done.wait(1):
            used = {
                name: sum(sum(process.cpu_times()[:2]) for process in group)
                for name, group in self._groups.items()
            }
            self._readings.append((time.time(), used))


def _report(run: Run, truths: dict[str, np.ndarray], seconds: int, chunk_ms: int) -> None:
    delays_ms = []
    heard: dict[str, list[Event]] = defaultdict(list)
    for received_s, text in run.frames:
        event = json.loads(text)
        heard[event["bed"]].append(event)
        if (
            event.get("pass") == "live"
            and (arrived_s := _arrival_s(event, chunk_ms)) > run.attached_s
        ):
            delays_ms.append(1000 * (received_s - arrived_s))
    published: dict[str, set[int]] = defaultdict(set)
    exact_s: dict[str, list[float]] = defaultdict(list)
    for event in map(json.loads, run.mqtt_lines):
        if "seq" in event:
            published[event["bed"]].add(event["seq"])
            if event.get("pass") == "exact" and event["lead"] == "fused":
                exact_s[event["bed"]].append(event["time_s"])
    losses = {
        "samples by the beds": sum(
            seconds * RATE_HZ - events[-1]["counters"]["samples"] for events in heard.values()
        ),
        "true beats": sum(_missed(truths[bed], exact_s[bed], seconds) for bed in truths),
        "WebSocket events": sum(
            _absent([e["seq"] for e in events], range(events[-1]["seq"] + 1))
            for events in heard.values()
        ),
        "MQTT events": sum(
            len(set(range(events[-1]["seq"] + 1)) - published[bed]) for bed, events in heard.items()
        ),
        "LSL beats": sum(
            _absent(run.lsl[bed].beat_seqs, (e["seq"] for e in events if e["type"] == "beat"))
            for bed, events in heard.items()
        ),
        "LSL samples": sum(_lsl_samples_lost(run.lsl[bed], e[-1]) for bed, e in heard.items()),
    }
    print("  lost:", ", ".join(f"{count} {what}" for what, count in losses.items()))
    print(f"  events: {sum(map(len, published.values())) / seconds:.0f} a second")
    if delays_ms:
        median, high, most = np.percentile(delays_ms, [50, 99, 100])
        print(
            f"  deciding sample to WebSocket client: median {median:.1f} ms, "
            f"99th percentile {high:.1f} ms, most {most:.0f} ms ({len(delays_ms)} live beats, from "
            f"{run.attached_s - run.frames[0][0]:.0f} s on, when the last consumer had subscribed)"
        )
    else:
        print("  no delay was measured: the LSL consumer did not find every stream in time")
    print("  cores:", ", ".join(f"{name} {share:.3f}" for name, share in run.cores.items()))
    print(f"  server memory: {run.memory_mb:.0f} MB, {run.memory_mb / len(truths):.1f} MB a bed")


def _arrival_s(beat: Event, chunk_ms: int) -> float:
    """The Unix time of the last sample of the chunk that decided a beat."""
    step = chunk_ms * RATE_HZ // 1000
    last = (round(beat["emitted_s"] * RATE_HZ) // step + 1) * step - 1
    return beat["unix_time"] + last / RATE_HZ - beat["time_s"]


def _missed(true_s: np.ndarray, found_s: list[float], seconds: int) -> int:
    # A beat that the end of the file cuts through is not there to be found.
    whole_s = true_s[true_s < seconds - 0.1]
    return len(whole_s) - len(pair(whole_s, np.array(found_s))[0])


def _absent(received: list[int], sent: Iterable[int]) -> int:
    """How many that were sent after a consumer's first one did not reach it."""
    first = received[0] if received else 0
    return len({seq for seq in sent if seq >= first} - set(received))


def _lsl_samples_lost(tally: LslTally, ended: Event) -> int:
    if not tally.samples:
        return ended["counters"]["samples"]
    return round((ended["lsl_time"] - tally.first_stamp) * RATE_HZ) - tally.samples


if __name__ == "__main__":
    main()
