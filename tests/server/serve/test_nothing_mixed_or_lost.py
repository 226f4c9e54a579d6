"""Two servers with a bed of one name, and a stop while the disk is full."""

import re
import subprocess

import psutil
import pylsl
import pytest

from leadwise.acquisition.recording import open_recording
from leadwise.devices.lsl import stable_source_id
from leadwise.processing.basics import InputError
from rigs.machine import LEADWISE, require, wait_for
from rigs.server import serve
from tests.acquisition.recording.making import UNIX_START, noise, record
from tests.server.serve.lsl_reader import unique_bed


def test_a_second_server_gets_neither_the_folder_nor_the_source_ids_of_the_first(tmp_path):
    bed = unique_bed()
    arguments = (f"{bed}=synthetic:", "--lsl", "local")
    with serve(*arguments, "--record", tmp_path) as first:
        first.wait_for_state(bed, "streaming")
        flags = ("--port", "0", "--mqtt", "off", "--lsl", "off", "--record", tmp_path)
        command = [LEADWISE, "serve", arguments[0], *flags]
        refused = subprocess.run(command, capture_output=True, text=True, timeout=100)
        assert refused.returncode == 1
        assert f"Another server already has {tmp_path / bed}" in refused.stderr
        with serve(*arguments) as second:
            second.wait_for_state(bed, "streaming")
            for name in (f"{bed}-ecg", f"{bed}-beats", f"{bed}-markers", f"{bed}-events"):
                ids = {s.source_id() for s in pylsl.resolve_byprop("name", name, 2, timeout=30)}
                assert len(ids) == 2
                assert stable_source_id(name) in ids
            assert "another server on this machine has LSL streams" in second.output
    # The first was killed, which has freed its claims.
    with serve(*arguments, "--record", tmp_path) as third:
        third.wait_for_state(bed, "streaming")
        assert "another server" not in third.output


@pytest.mark.parametrize("first_index", [0, 5000])
def test_runs_that_were_recorded_at_the_same_time_do_not_open_as_one(tmp_path, first_index):
    record(tmp_path, noise(10))
    path = record(tmp_path, noise(10), first_index, unix_start=UNIX_START + 6 - first_index / 250)
    with pytest.raises(InputError, match="at the same time, so they may be of two people"):
        open_recording(tmp_path / "bed")
    assert open_recording(path).sample_count == 2500


def test_the_run_of_a_restarted_worker_joins_the_one_that_it_overlaps(tmp_path):
    record(tmp_path, noise(10))
    record(tmp_path, noise(10), 7 * 250)
    assert len(open_recording(tmp_path / "bed").run_ends_s) == 2


def test_a_stop_while_the_disk_is_full_says_what_was_lost_and_fails(tmp_path):
    require(hasattr(psutil, "RLIMIT_FSIZE"), "cannot limit another process's files here")
    with (
        serve("a=synthetic:?montage=limb", "--speed", 10, "--record", tmp_path) as server,
        server.listen("type=status") as heard,
    ):
        wait_for(lambda: heard and heard[-1]["time_s"] > 3, "some signal")
        for process in server.children():
            process.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        wait_for(lambda: heard[-1]["recording"]["unsaved_s"] > 10, "signal that is not saved")
        assert server.interrupt() == 1
    lost = re.search(r"recording of bed a lacks (\S+) s of signal\. Cannot record", server.output)
    saved_s = open_recording(tmp_path).sample_count / 1000
    assert float(lost[1]) == pytest.approx(heard[-1]["time_s"] - saved_s, abs=0.06)
    assert "last second" not in server.output
