"""Recording through the real `leadwise serve`."""

import json
import random
import time

import numpy as np
import psutil
import pytest
import pyxdf
from numpy.testing import assert_array_equal

from leadwise.acquisition.recording import open_recording
from leadwise.devices.schemes import open_signal
from rigs.machine import require, wait_for
from rigs.server import serve
from tests.acquisition.recording.making import read_all
from tests.server.analysis.running import analyze, assert_rows_equal_events, fused_times_s, rows

SOURCE = "synthetic:?montage=limb&rate_hz=500&ventricular_share=0.05"


def source_samples(count):
    return read_all(open_signal(f"{SOURCE}&duration_s={count / 500 + 1}"))[:count]


def stored_events(folder):
    """Through pyxdf, so that our reader has no say."""
    return [
        json.loads(text)
        for path in sorted(folder.glob("*.xdf"))
        for (text,) in pyxdf.load_xdf(path, select_streams=2)[0][0]["time_series"]
    ]


@pytest.mark.parametrize("seed", range(2))
def test_a_kill_loses_less_than_a_second(tmp_path, seed):
    beds = ["a", "b", "c"]
    with (
        serve(*(f"{bed}={SOURCE}" for bed in beds), "--workers", 1, "--record", tmp_path) as server,
        server.listen("type=wave") as waves,
    ):
        for bed in beds:
            wait_for(lambda b=bed: any(w["bed"] == b and w["time_s"] > 1.2 for w in waves), bed)
        time.sleep(random.Random(seed).random())
        # The workers first: they would see the server go, and close their files in order.
        for process in server.children():
            process.kill()
        killed_unix_s = time.time()
        server.kill()

    for bed in beds:
        path = min((tmp_path / bed).iterdir())
        on_disk = pyxdf.load_xdf(path)[0][0]["time_series"]
        recording = open_recording(path)
        shown_s = max(
            w["time_s"] for w in waves if w["bed"] == bed and w["unix_time"] < killed_unix_s
        )
        assert shown_s - recording.sample_count / 500 < 1
        assert_array_equal(read_all(recording), on_disk[: recording.sample_count])
        assert_array_equal(read_all(recording), source_samples(recording.sample_count))
        assert "cut short" in " ".join(recording.info.notes)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """What a bed published and recorded until Ctrl-C, and a second bed's restarted recording."""
    folder = tmp_path_factory.mktemp("session")
    beds = (f"whole={SOURCE}", f"late={SOURCE}", "--workers", 1)
    options = ("--speed", 40, "--record", folder, "--hrv-window-s", 30, "--hrv-step-s", 7)
    with serve(*beds, *options) as server, server.listen("type=beat,hrv,marker") as heard:

        def wait_until(bed, time_s):
            wait_for(
                lambda: any(e["bed"] == bed and e["time_s"] > time_s for e in heard[-99:]), bed
            )

        wait_until("late", 5)
        server.http.post("/api/v1/beds/late/recording/stop").raise_for_status()
        server.http.post("/api/v1/beds/whole/markers", json={"label": "Δ dose"}).raise_for_status()
        started = server.http.post("/api/v1/beds/late/recording/start").raise_for_status().json()
        wait_until("late", started["time_s"] + 90)
        assert server.interrupt() == 0
    return folder, heard


def test_everything_published_is_stored(session):
    folder, heard = session
    stored = stored_events(folder / "whole")
    by_seq = {event["seq"]: event for event in stored}
    published = [event for event in heard if event["bed"] == "whole"]
    assert {event["type"] for event in published} == {"beat", "hrv", "marker"}
    assert [by_seq[event["seq"]] for event in published] == published
    assert (np.diff([event["seq"] for event in stored]) == 1).all()
    assert {"status", "quality", "interval"} <= {event["type"] for event in stored}


def test_a_replay_gives_exactly_the_beats_and_hrv_that_were_published(session, tmp_path):
    folder, _ = session
    assert analyze(folder / "whole", "--out", tmp_path, "--no-report") == 0
    stored = stored_events(folder / "whole")
    for name, kind in (("beats.csv", "beat"), ("hrv.csv", "hrv"), ("intervals.csv", "interval")):
        published = [event for event in stored if event["type"] == kind]
        assert_rows_equal_events(rows(tmp_path / "whole" / name), published)


def test_serving_a_recording_publishes_its_beats_hrv_and_markers_again(session, tmp_path):
    folder, _ = session
    with serve(f"again={folder / 'whole'}", "--speed", 200, "--record", tmp_path) as server:
        server.wait_for_state("again", "ended")
        server.interrupt()

    def results(bed_folder):
        return [
            {k: v for k, v in event.items() if k not in ("bed", "seq", "lsl_time", "unix_time")}
            for kind in ("beat", "hrv", "marker")
            for event in stored_events(bed_folder)
            if event["type"] == kind
        ]

    assert results(tmp_path / "again") == results(folder / "whole")


def test_a_run_begun_in_mid_stream_replays_the_same_beats_once_it_has_learned(session, tmp_path):
    folder, _ = session
    last_run = max((folder / "late").iterdir())
    assert analyze(last_run, "--out", tmp_path, "--no-report") == 0
    recording = open_recording(last_run)
    beats = [b for b in recording.events("beat") if (b["pass"], b["lead"]) == ("exact", "fused")]
    published_s = np.array([beat["time_s"] for beat in beats if beat["time_s"] > 30])
    replayed_s = fused_times_s(tmp_path / last_run.stem)[-len(published_s) :]
    assert np.abs(replayed_s - published_s).max() < 0.02
    assert np.percentile(np.abs(replayed_s - published_s), 85) < 0.002
    assert np.median(np.abs(np.diff(replayed_s) - np.diff(published_s))) < 1e-4
    # As one folder, both runs lie on the axis of the stream.
    samples_mv = read_all(open_recording(folder / "late"))
    present = ~np.isnan(samples_mv)
    assert_array_equal(samples_mv[present], source_samples(len(samples_mv))[present])


def test_a_disk_that_takes_no_more_raises_an_alarm_while_beats_go_on(tmp_path):
    require(hasattr(psutil, "RLIMIT_FSIZE"), "cannot limit another process's files here")

    def limit_files(size):
        for process in server.children():
            process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    def alarm(state):
        wanted = {"kind": "recording_failed", "state": state}
        return next((event for event in heard if wanted.items() <= event.items()), None)

    with serve(f"a={SOURCE}", "--speed", 5, "--record", tmp_path) as server:
        with server.listen("type=alarm,beat&lead=fused") as heard:
            wait_for(lambda: list(tmp_path.glob("a/*.xdf")), "the first file")
            limit_files(100)
            raised = wait_for(lambda: alarm("raised"), "the alarm")
            wait_for(lambda: heard[-1]["time_s"] > raised["time_s"] + 2, "later beats")
            limit_files(psutil.RLIM_INFINITY)
            wait_for(lambda: alarm("cleared"), "the recovery")
        assert server.interrupt() == 0

    samples_mv = read_all(open_recording(tmp_path / "a"))
    assert len(samples_mv) / 500 > raised["time_s"] + 2
    assert_array_equal(samples_mv, source_samples(len(samples_mv)))
    assert raised in stored_events(tmp_path / "a")
