"""A start with no compiled kernels, or with some missing."""

import contextlib
import subprocess

import filelock
import psutil
import pytest

from leadwise.acquisition.recording import open_recording
from leadwise.devices.schemes import open_signal
from leadwise.processing import Pipeline
from leadwise.processing.kernels import cache_folder
from rigs.machine import LEADWISE, wait_for
from rigs.server import launch, serve, warm_kernels
from tests.server.serve.lsl_reader import LslReader, unique_bed

SMALL_KERNEL = "_time_domain.time_domain-"


@pytest.fixture
def nearly_full_cache(tmp_path):
    """A cache that lacks one small kernel, which the live pass does not need."""
    warm_kernels()
    folder = tmp_path / "cache" / "leadwise"
    folder.mkdir(parents=True)
    for entry in cache_folder().glob("*.kernel"):
        if not entry.name.startswith(SMALL_KERNEL):
            (folder / entry.name).symlink_to(entry)
    return folder


def test_with_no_cache_the_trace_the_recording_and_lsl_run_and_ctrl_c_ends_it_all(tmp_path):
    bed, env = unique_bed(), {"NUMBA_CACHE_DIR": str(tmp_path)}
    flags = ("--lsl", "local", "--record", tmp_path)
    with (
        serve(f"{bed}=synthetic:", *flags, env=env) as server,
        server.listen("type=wave,status,beat,alarm") as heard,
    ):
        ecg = LslReader(f"{bed}-ecg")
        wait_for(ecg.pull, "the ECG on LSL")
        ecg.close()
        wait_for(lambda: any(event["type"] == "wave" for event in heard), "the trace")
        wait_for(lambda: list(tmp_path.glob(f"{bed}/*.xdf")), "the recording")
        assert server.status(bed)["compiled_percent"] < 100
        children = server.children()
        assert server.interrupt() == 0
    assert {event["type"] for event in heard} == {"wave", "status"}
    assert "Compiling the signal kernels" in server.output
    assert "Traceback" not in server.output
    for child in children:
        with contextlib.suppress(psutil.NoSuchProcess):
            wait_for(lambda c=child: c.status() == psutil.STATUS_ZOMBIE, "the children to end")


def test_live_beats_do_not_wait_for_other_kernels_and_none_is_lost(nearly_full_cache):
    source, env = "synthetic:?duration_s=20", {"NUMBA_CACHE_DIR": str(nearly_full_cache.parent)}
    with contextlib.ExitStack() as stack:
        locks = stack.enter_context(contextlib.ExitStack())
        for entry in cache_folder().glob(f"{SMALL_KERNEL}*.kernel"):
            locks.enter_context(filelock.FileLock(nearly_full_cache / f"{entry.name}.lock"))
        beds = (f"a={source}", f"b={source}", "--workers", 2, "--speed", 10)
        server = stack.enter_context(serve(*beds, env=env))

        def beats(bed):
            query = {"type": "beat", "lead": "fused"}
            events = server.http.get(f"/api/v1/beds/{bed}/history", params=query).json()
            return sorted((beat["pass"], beat["time_s"]) for beat in events)

        server.wait_for_state("a", "streaming")
        assert {which for which, _ in wait_for(lambda: beats("a"), "live beats")} == {"live"}
        locks.close()
        signal = open_signal(source)
        pipeline = Pipeline(signal.info.rate_hz, signal.info.leads)
        events = [e for chunk in signal.chunks() for e in pipeline.push(chunk.samples_mv)]
        fused = [
            e for e in events + pipeline.flush() if e["type"] == "beat" and e["lead"] == "fused"
        ]
        for bed in "ab":
            assert server.wait_for_state(bed, "ended")["alarms"] == []
            assert beats(bed) == sorted((beat["pass"], beat["time_s"]) for beat in fused)
    assert server.output.count("Compiling the signal kernels") == 1


def test_analyze_says_once_that_it_compiles_for_all_its_workers(
    nearly_full_cache, tmp_path, monkeypatch
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(nearly_full_cache.parent))
    sources = [f"synthetic:?duration_s=20&seed={seed}" for seed in (1, 2)]
    command = [LEADWISE, "analyze", *sources, "--jobs", "2", "--no-report", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr == "Compiling the signal kernels, which is done once.\n"
    assert done.stdout.count(" beats") == 2
    assert len(list(nearly_full_cache.glob(f"{SMALL_KERNEL}*.kernel"))) == 1


def test_without_liblsl_only_a_command_that_asks_for_lsl_fails(tmp_path, monkeypatch):
    (tmp_path / "liblsl.so").write_text("Built for another system.")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    serving = ("serve", "--port", "0", "--mqtt", "off")
    for arguments, code in (
        (("devices",), 0),
        (("devices", "--lsl", "local"), 1),
        ((*serving, "--lsl", "local"), 1),
        ((*serving, "lsl:Polar"), 1),
        (("bridge", "synthetic:", "--name", "a"), 1),
    ):
        done = subprocess.run([LEADWISE, *arguments], capture_output=True, text=True, timeout=100)
        [line] = done.stderr.splitlines()
        assert (done.returncode, "conda install" in line) == (code, True), arguments


def test_the_demo_runs_without_liblsl_and_records_when_asked_to(tmp_path):
    (tmp_path / "liblsl.so").write_text("Built for another system.")
    command = (LEADWISE, "serve", "--port", 0, "--mqtt", "off")
    with launch(*command, env={"PYLSL_LIB": str(tmp_path / "liblsl.so")}, cwd=tmp_path) as server:
        server.wait_until_up()
        with server.http:
            server.wait_for_output("There are no LSL streams.*conda install")
            assert not server.wait_for_state("demo", "streaming")["recording"]["active"]
            assert not (tmp_path / "recordings").exists()
            server.http.post("/api/v1/beds/demo/recording/start").raise_for_status()
            wait_for(lambda: server.status("demo")["recording"]["file"], "the file")
            assert server.interrupt() == 0
    assert "demo-ecg" not in server.output
    assert open_recording(tmp_path / "recordings").sample_count > 0
