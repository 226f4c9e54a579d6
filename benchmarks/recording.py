"""What recording costs and what it can lose: `python -m benchmarks.recording [PART...]`.

Parts: `cost`, `kills`, `mid-stream` and `day`. The last needs 3 GB in the temporary folder.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil
import pyxdf

from benchmarks._data import annotated_names, load_annotated
from benchmarks._scoring import pair
from leadwise.acquisition.recording import Recorder, is_exact_fused, open_recording
from leadwise.acquisition.sources import StreamInfo
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.pipeline import Pipeline
from rigs.machine import LEADWISE
from rigs.server import serve

_KILLS = 20
_BEDS_PER_KILL = 4
_START_S = 300.37
_LEARNED_S = 30


def cost(folder: Path) -> None:
    """Record the demo's signal and events in real time, in chunks of 10 ms."""
    seconds = 30
    ecg = synthesize(seconds)
    pipeline = Pipeline(ecg.rate_hz, ecg.leads)
    pieces = np.split(ecg.samples_mv, 100 * seconds)
    events = [pipeline.push(piece) for piece in pieces]

    def play(recorder: Recorder | None) -> float:
        started = time.process_time()
        for number, piece in enumerate(pieces):
            if recorder:
                recorder.write_samples(10 * number, piece, number / 100, number / 100)
                recorder.write_events(events[number])
            time.sleep(0.01)
        return time.process_time() - started

    recorder = Recorder(folder, "bed", StreamInfo(rate_hz=ecg.rate_hz, leads=ecg.leads), None)
    share = (play(recorder) - play(None)) / seconds
    recorder.close()
    hourly_mb = recorder.path.stat().st_size / seconds * 3600 / 1e6
    print(f"9 leads at 1 kHz: {100 * share:.2f} % of a core, {hourly_mb:.0f} MB an hour")


def kills(folder: Path) -> None:
    """Kill the real server at random moments, and compare each file's end with that moment."""
    chance = random.Random(0)
    lost_s = []
    for run in range(_KILLS):
        beds = [f"b{bed}=synthetic:" for bed in range(_BEDS_PER_KILL)]
        with serve(*beds, "--workers", 1, "--record", folder / str(run)) as server:
            server.wait_for_state(f"b{_BEDS_PER_KILL - 1}", "streaming")
            time.sleep(chance.uniform(1.5, 4))
            processes = server.children()
            killed_unix_s = time.time()
            for process in processes:
                process.kill()
        for path in (folder / str(run)).glob("*/*_0001.xdf"):
            recording = open_recording(path)
            assert len(pyxdf.load_xdf(path)[0][0]["time_stamps"]) >= recording.sample_count
            end_unix_s = (recording.info.start_unix_s or 0) + recording.sample_count / 1000
            lost_s.append(killed_unix_s - end_unix_s)
    print(
        f"{_KILLS} kills: {len(lost_s)} of {_KILLS * _BEDS_PER_KILL} files open; lost "
        f"{np.median(lost_s):.2f} s (median), {max(lost_s):.2f} s (most)"
    )


def mid_stream(_folder: Path) -> None:
    """Compare MIT-BIH's beats from the start with those of a pipeline that joins later."""
    published = replayed = same = 0
    errors_ms = []
    for name in annotated_names("mitdb"):
        record = load_annotated("mitdb", name)
        series = []
        for first in (0, round(_START_S * record.rate_hz)):
            pipeline = Pipeline(record.rate_hz, record.leads)
            events = pipeline.push(record.samples_mv[first:]) + pipeline.flush()
            times_s = np.array([event["time_s"] for event in events if is_exact_fused(event)])
            times_s += first / record.rate_hz
            series.append(times_s[times_s > _START_S + _LEARNED_S])
        ours, theirs = pair(*series)
        published += len(series[0])
        replayed += len(series[1])
        same += len(ours)
        errors_ms.append(1000 * np.abs(np.diff(series[0][ours]) - np.diff(series[1][theirs])))
    median_ms, high_ms = np.percentile(np.concatenate(errors_ms), (50, 99))
    print(
        f"From {_LEARNED_S} s on: {same:,} of {published:,} beats found again, {replayed - same} "
        f"added; RR differs by {median_ms:.4f} ms (median), {high_ms:.2f} ms (99th percentile)"
    )


def day(folder: Path) -> None:
    """Analyse long recordings of 3 leads at 1 kHz with the real command, report included."""
    ecg = synthesize(600, montage="limb", ventricular_share=0.01)
    for hours in (3, 24):
        bed = f"hours{hours}"
        recorder = Recorder(folder, bed, StreamInfo(rate_hz=1000, leads=ecg.leads), None)
        for start_s in range(0, 3600 * hours, 600):
            recorder.write_samples(1000 * start_s, ecg.samples_mv, start_s, 1.7e9 + start_s)
            while recorder.queued and not recorder.problem:
                time.sleep(0.01)
        recorder.close()
        command = [LEADWISE, "analyze", folder / bed, "--out", folder / "out"]
        peak_mb, cpu_s = _watch(psutil.Popen(command, stdout=subprocess.DEVNULL))
        report_mb = (folder / "out" / bed / "report.html").stat().st_size / 1e6
        print(
            f"{hours} h: {cpu_s:.0f} s of CPU, {peak_mb:.0f} MB at most, report {report_mb:.1f} MB"
        )


def _watch(process: psutil.Popen) -> tuple[float, float]:
    """The peak resident megabytes and the CPU seconds of a process, sampled until it ends."""
    peak_mb = cpu_s = 0.0
    while process.poll() is None:
        peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
        cpu_s = sum(process.cpu_times()[:2])
        time.sleep(0.02)
    return peak_mb, cpu_s


_PARTS: dict[str, Callable[[Path], None]] = {
    "cost": cost,
    "kills": kills,
    "mid-stream": mid_stream,
    "day": day,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or _PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            _PARTS[part](Path(scratch))
