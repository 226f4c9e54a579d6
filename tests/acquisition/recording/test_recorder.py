import dataclasses
import errno
import json
import shutil
import threading
from importlib.metadata import version

import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose, assert_array_equal

from leadwise.acquisition.recording import Recorder, _writer, open_recording
from leadwise.processing.basics import PipelineSettings
from rigs.machine import wait_for
from tests.acquisition.recording.making import (
    INFO,
    LSL_START,
    RATE_HZ,
    all_notes,
    beat,
    event,
    noise,
    read_all,
    record,
    write,
)


def load(path):
    streams, header = pyxdf.load_xdf(path)
    return {s["info"]["name"][0].rsplit("-", 1)[1]: s for s in streams}, header["info"]


@pytest.fixture
def recorder(tmp_path):
    recorder = Recorder(tmp_path, "bed", INFO, None)
    yield recorder
    recorder.close()


@pytest.fixture
def disk_full(monkeypatch):
    """While it is set, a write stores half of its bytes and fails."""
    full, write_all = threading.Event(), _writer._write_all

    def write_until_full(file, data):
        if full.is_set():
            write_all(file, data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write_all(file, data)

    monkeypatch.setattr(_writer, "_write_all", write_until_full)
    return full


def test_pyxdf_alone_gets_samples_stamps_beats_and_settings(tmp_path, recorder, caplog):
    samples_mv = noise(4)
    samples_mv[7, 1] = np.nan
    kept = np.r_[0:500, 530:1000]
    events = [
        beat(1.0, None),
        beat(1.0, None, lead="II"),
        beat(1.8, 800.0, which="live"),
        beat(1.8, 800.0),
        event("marker", 2.0, label="Δ <dose> & 5 µg"),
        event("invented_later", 2.5, nested={"values": [1, None]}),
    ]
    write(recorder, samples_mv[:500])
    write(recorder, samples_mv[530:], 530)
    recorder.write_events([*events, event("wave", 3.0)])
    recorder.close()

    streams, header = load(recorder.path)
    assert not [entry for entry in caplog.records if entry.levelname != "INFO"]
    ecg = streams["ecg"]
    assert_array_equal(ecg["time_series"], samples_mv[kept])
    assert_allclose(ecg["time_stamps"], LSL_START + kept / RATE_HZ, rtol=0, atol=1e-9)
    channels = ecg["info"]["desc"][0]["channels"][0]["channel"]
    assert [(c["label"], c["unit"]) for c in channels] == [
        ([n], ["millivolts"]) for n in INFO.leads
    ]
    assert ecg["footer"]["info"]["sample_count"] == ["970"]
    assert [json.loads(text) for (text,) in streams["events"]["time_series"]] == events
    assert_array_equal(streams["rr"]["time_series"], [[1.0, np.nan, 0.9], [1.8, 800.0, 0.9]])
    assert streams["notes"]["time_series"] == [["Δ <dose> & 5 µg"]]
    assert streams["notes"]["time_stamps"].tolist() == [LSL_START + 2]
    facts = json.loads(header["leadwise"][0])
    assert header["leadwise_format"] == ["1"]
    assert facts["version"] == version("leadwise")
    assert facts["settings"] == dataclasses.asdict(PipelineSettings())


def test_lead_names_stay_text_in_the_xml(tmp_path):
    leads = ("</label><x>&amp;", "bell\x07 Ω")
    path = record(tmp_path, noise(1), info=dataclasses.replace(INFO, leads=leads))
    channels = load(path)[0]["ecg"]["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"][0] for channel in channels] == [leads[0], "bell\ufffd Ω"]
    assert open_recording(path).info.leads == leads


def test_stamps_of_a_fast_replay_keep_rising(tmp_path):
    recorder = Recorder(tmp_path, "bed", INFO, None, speed=10)
    recorder.write_samples(0, noise(3), 100.0, 1e9)
    recorder.write_samples(750, noise(1), 100.3, 1e9 + 0.3)
    recorder.close()
    assert_allclose(np.diff(load(recorder.path)[0]["ecg"]["time_stamps"]), 1 / 2500)


def test_the_caller_may_reuse_its_buffer(tmp_path, recorder):
    buffer = noise(0.1)
    write(recorder, buffer)
    buffer[:] = 0
    recorder.close()
    assert_array_equal(read_all(open_recording(tmp_path)), noise(0.1))


def test_files_rotate_and_each_opens_alone(tmp_path):
    samples_mv = noise(10)
    folder = record(tmp_path, samples_mv, rotate_s=3).parent
    parts = [load(path)[0]["ecg"]["time_series"] for path in sorted(folder.iterdir())]
    assert len(parts) in (3, 4)
    assert all(3 <= len(part) / RATE_HZ < 4 for part in parts[:2])
    assert_array_equal(np.concatenate(parts), samples_mv)
    assert_array_equal(read_all(open_recording(folder)), samples_mv)
    assert all_notes(open_recording(folder)) == ""


def test_runs_that_start_in_the_same_second_overwrite_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1.7e9)
    paths = [record(tmp_path, noise(1, seed)) for seed in range(3)]
    for seed, path in enumerate(paths):
        assert_array_equal(read_all(open_recording(path)), noise(1, seed))


def test_a_full_disk_is_reported_and_nothing_is_lost_once_it_has_room(recorder, disk_full):
    samples_mv = noise(6)
    write(recorder, samples_mv[:500])
    wait_for(lambda: not recorder.queued, "the first write")
    disk_full.set()
    write(recorder, samples_mv[500:1000], 500)
    assert "No space left on device" in wait_for(lambda: recorder.problem, "the problem")
    assert recorder.queued == 500
    assert_array_equal(load(recorder.path)[0]["ecg"]["time_series"], samples_mv[:500])

    disk_full.clear()
    write(recorder, samples_mv[1000:], 1000)
    wait_for(lambda: not recorder.problem, "the recovery")
    recorder.close()
    assert recorder.dropped == 0
    assert [path.name[-8:] for path in sorted(recorder.path.parent.iterdir())] == [
        "0001.xdf",
        "0002.xdf",
    ]
    assert_array_equal(read_all(open_recording(recorder.path.parent)), samples_mv)


def test_a_long_outage_drops_beats_first_then_samples_and_leaves_a_gap(tmp_path, disk_full):
    disk_full.set()
    recorder = Recorder(tmp_path, "bed", INFO, None, backlog_bytes=70_000)
    samples_mv = noise(21)
    write(recorder, samples_mv[:25])
    wait_for(lambda: recorder.problem, "the problem")
    write(recorder, samples_mv[25:1500], 25)
    recorder.write_events([beat(5.0, None)])
    assert recorder.dropped == 1
    write(recorder, samples_mv[1500:5000], 1500)
    recorder.write_events([event("marker", 20.0, label="kept")])
    lost = recorder.dropped - 1
    assert 0 < lost < 3500

    disk_full.clear()
    wait_for(lambda: not recorder.queued, "the backlog")
    write(recorder, samples_mv[5000:], 5000)
    recorder.close()
    recording = open_recording(tmp_path)
    samples_mv[5000 - lost : 5000] = np.nan
    assert_array_equal(read_all(recording), samples_mv)
    assert [found["type"] for found in recording.events("beat", "marker")] == ["marker"]
    assert f"could not take {lost + 1:,}" in all_notes(recording)


def test_closing_on_a_full_disk_counts_what_is_lost(recorder, disk_full):
    disk_full.set()
    write(recorder, noise(2))
    recorder.close()
    assert (recorder.queued, recorder.dropped) == (0, 500)
    assert recorder.problem
    assert not list(recorder.path.iterdir())


def test_a_folder_that_cannot_be_made_is_tried_again(tmp_path, recorder):
    (tmp_path / "bed").write_text("in the way", encoding="utf-8")
    write(recorder, noise(1))
    assert str(tmp_path / "bed") in wait_for(lambda: recorder.problem, "the problem")
    (tmp_path / "bed").unlink()
    recorder.close()
    assert_array_equal(read_all(open_recording(tmp_path)), noise(1))


def test_recording_goes_on_in_a_new_file_if_its_folder_is_deleted(tmp_path, recorder):
    write(recorder, noise(1))
    wait_for(lambda: not recorder.queued, "the first write")
    shutil.rmtree(tmp_path / "bed")
    write(recorder, noise(1, seed=1), 250)
    wait_for(lambda: not recorder.queued, "the second write")
    assert_array_equal(read_all(open_recording(tmp_path)), noise(1, seed=1))


def test_a_failure_that_only_the_medium_reports_is_a_problem(tmp_path, monkeypatch):
    def fail(_descriptor):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr("os.fsync", fail)
    recorder = Recorder(tmp_path, "bed", INFO, None)
    write(recorder, noise(1))
    recorder.close()
    assert "Input/output error" in recorder.problem


def test_a_hung_disk_delays_no_caller_and_is_reported(tmp_path, monkeypatch):
    hung, released, write_all = threading.Event(), threading.Event(), _writer._write_all

    def hang(file, data):
        hung.set()
        released.wait()
        write_all(file, data)

    monkeypatch.setattr(_writer, "_write_all", hang)
    now_s = [0.0]
    recorder = Recorder(tmp_path, "bed", INFO, None, clock=lambda: now_s[0])
    write(recorder, noise(1))
    hung.wait()
    write(recorder, noise(1), 250)
    assert recorder.problem is None
    now_s[0] = 6.0
    assert "does not respond" in recorder.problem
    released.set()
    wait_for(lambda: not recorder.problem, "the recovery")
    recorder.close()
    assert open_recording(tmp_path).sample_count == 500


def test_an_event_with_a_value_that_json_lacks_does_not_end_the_recording(tmp_path):
    events = [event("marker", 0.5, label="a", count=np.int64(3), odd={1}), beat(0.7, 800.0)]
    recording = open_recording(record(tmp_path, noise(1), events=events))
    marker, stored_beat = recording.events("marker", "beat")
    assert (marker["count"], marker["odd"], stored_beat["rr_ms"]) == (3, "{1}", 800)
    assert_array_equal(read_all(recording), noise(1))
