import dataclasses
import re
import shutil

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from leadwise.acquisition.recording import BOUNDARY, Recorder, is_recording, open_recording
from leadwise.processing.basics import InputError, PipelineSettings
from tests.acquisition.recording.making import (
    INFO,
    RATE_HZ,
    UNIX_START,
    all_notes,
    event,
    noise,
    read_all,
    record,
    write,
)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return record(tmp_path_factory.mktemp("whole"), noise(8))


@pytest.fixture
def later_runs(monkeypatch):
    """Each recorder starts a minute after the one before."""
    minutes = iter(range(100))
    monkeypatch.setattr(
        "leadwise.acquisition.recording._recorder.time",
        type("Clock", (), {"time": staticmethod(lambda: UNIX_START + 60 * next(minutes))}),
    )


def test_gaps_at_either_end_markers_and_settings_come_back(tmp_path):
    settings = PipelineSettings(hrv_window_s=60, repolarisation=True)
    info = dataclasses.replace(INFO, calibrated=False, notes=("A note.",))
    recorder = Recorder(tmp_path, "bed", info, settings)
    recorder.write_events([{"type": "status", "time_s": 0.0, "lsl_time": None}])
    write(recorder, noise(0))
    write(recorder, noise(1), 100)
    recorder.write_events([event("marker", 1.4, label="recovery")])
    write(recorder, noise(1), 350)
    write(recorder, noise(0), 700)
    recorder.close()

    recording = open_recording(recorder.path)
    assert recording.info == dataclasses.replace(
        info, start_unix_s=UNIX_START, recorded_settings=settings
    )
    assert recording.sample_count == 700
    assert [(c.lost_before, c.markers, len(c.samples_mv)) for c in recording.chunks()][-3:] == [
        (100, (), 250),
        (0, ((1.4, "recovery"),), 250),
        (100, (), 0),
    ]


def test_a_recording_cut_at_any_byte_gives_its_whole_part_with_a_warning(tmp_path):
    recorder = Recorder(tmp_path, "bed", INFO, None)
    samples_mv = noise(0.024)
    for start in (0, 2, 4):
        recorder.write_events([event("marker", start / RATE_HZ, label="x")])
        write(recorder, samples_mv[start : start + 2], start)
    recorder.close()
    path, data = recorder.path, recorder.path.read_bytes()
    # A batch ends where the next one starts, and the last where the footers do.
    last_end = data.rindex(b"<?xml", 0, data.index(b"<first_timestamp>")) - 8
    starts = [match.start() for match in re.finditer(re.escape(BOUNDARY), data)]
    ends = np.array([*starts[1:], last_end])
    counts = pyxdf.load_xdf(path)[0][-1]["time_series"][:, 2].astype(int)

    # Every byte of the batches and footers, and a sample of the long headers.
    for size in [*range(len(data) - 1, starts[0], -1), *range(starts[0], 0, -17), 0]:
        with path.open("r+b") as file:
            file.truncate(size)
        if whole_count := counts[ends <= size].sum():
            recording = open_recording(path)
            assert_array_equal(read_all(recording), samples_mv[:whole_count])
            assert "cut short" in " ".join(recording.info.notes), size
        else:
            with pytest.raises(InputError, match="holds no samples"):
                open_recording(path)


@given(st.data())
def test_damage_never_changes_a_sample_and_costs_only_its_batches(whole, drawn):
    data = bytearray(whole.read_bytes())
    start = drawn.draw(st.integers(data.index(BOUNDARY) + 7000, len(data) - 9000))
    length = drawn.draw(st.integers(1, 600))
    data[start : start + length] = drawn.draw(
        st.sampled_from([b"", bytes(byte ^ 0x10 for byte in data[start : start + length])])
    )
    path = whole.parent.with_name("damaged.xdf")
    path.write_bytes(data)

    recording = open_recording(path)
    found = read_all(recording)
    present = ~np.isnan(found[:, 0])
    assert_array_equal(found[present], noise(8)[present])
    assert (~present).sum() <= 2 * RATE_HZ
    assert present.all() or "damaged" in all_notes(recording)


def test_a_missing_file_is_a_gap_and_a_copied_one_counts_once(tmp_path):
    folder = record(tmp_path, noise(12), rotate_s=3).parent
    first, second, *_ = sorted(folder.iterdir())
    lost = open_recording(second).sample_count
    second.unlink()
    shutil.copy(first, folder / "copy.xdf")
    recording = open_recording(folder)
    found = read_all(recording)
    assert (len(found), np.isnan(found[:, 0]).sum()) == (3000, lost)
    assert "lacks a file" in all_notes(recording)


def test_a_recording_begun_in_mid_stream_counts_from_its_first_sample(tmp_path):
    record(tmp_path, noise(2), 2500, events=[event("marker", 11.0, label="here")])
    recording = open_recording(tmp_path)
    assert_array_equal(read_all(recording), noise(2))
    assert [marker for chunk in recording.chunks() for marker in chunk.markers] == [(1.0, "here")]
    assert recording.info.start_unix_s == UNIX_START + 10
    assert "begins 10.000 s into" in all_notes(recording)


@pytest.mark.parametrize(
    ("first_index", "clock_later_s", "pause"),
    [
        pytest.param(1001, 0.05, 501, id="one stream, by its sample count"),
        pytest.param(0, 30, 28 * RATE_HZ, id="a restart, by the clock"),
        pytest.param(0, -500, RATE_HZ, id="a clock that was set back"),
        pytest.param(0, 86_400, 3600 * RATE_HZ, id="the next day"),
    ],
)
def test_runs_in_a_folder_are_joined_with_a_gap(
    tmp_path, later_runs, first_index, clock_later_s, pause
):
    record(tmp_path, noise(2))
    record(tmp_path, noise(1, seed=1), first_index, unix_start=UNIX_START + clock_later_s)
    recording = open_recording(tmp_path / "bed")
    first, second = recording.chunks()
    assert_array_equal(first.samples_mv, noise(2))
    assert_array_equal(second.samples_mv, noise(1, seed=1))
    assert (second.lost_before, recording.sample_count) == (pause, 750 + pause)
    assert ("shortened" in all_notes(recording)) == (clock_later_s > 3600)


def test_runs_with_other_leads_are_refused_together_and_open_by_name(tmp_path, later_runs):
    record(tmp_path, noise(1))
    path = record(tmp_path, noise(5), info=dataclasses.replace(INFO, leads=("X", "Y")), rotate_s=2)
    run = path.with_name(path.name.rsplit("_", 1)[0])
    with pytest.raises(InputError, match=f"Open one run by its name, as .*{run.name}"):
        open_recording(path.parent)
    assert_array_equal(read_all(open_recording(run)), noise(5))


def test_a_folder_of_several_beds_asks_for_one(tmp_path):
    record(tmp_path, noise(1), bed="left")
    record(tmp_path, noise(1), bed="right")
    with pytest.raises(InputError, match="beds left, right"):
        open_recording(tmp_path)


def test_other_files_are_not_taken_for_recordings(tmp_path, data):
    others = [*(data / "formats" / "xdf").glob("*.xdf"), data / "formats" / "xdf"]
    assert len(others) > 1
    assert not any(map(is_recording, [*others, tmp_path, tmp_path / "absent", "a\0b", "x" * 999]))


def test_a_newer_format_asks_for_an_update(whole, tmp_path):
    path = tmp_path / "newer.xdf"
    path.write_bytes(whole.read_bytes().replace(b"<leadwise_format>1", b"<leadwise_format>3"))
    with pytest.raises(InputError, match=r"format 3.*update"):
        open_recording(path)


def test_a_changed_digit_in_the_header_is_not_believed(whole, tmp_path):
    path = tmp_path / "changed.xdf"
    path.write_bytes(whole.read_bytes().replace(b'"rate_hz": 250', b'"rate_hz": 350'))
    with pytest.raises(InputError, match="damaged"):
        open_recording(path)


def test_a_setting_from_a_later_release_is_noted_and_passed_over(tmp_path):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class LaterSettings(PipelineSettings):
        future_option: int = 1

    recording = open_recording(record(tmp_path, noise(1), settings=LaterSettings(hrv_step_s=5)))
    assert "future_option" in all_notes(recording)
    assert recording.info.recorded_settings == PipelineSettings(hrv_step_s=5)
    assert_array_equal(read_all(recording), noise(1))
