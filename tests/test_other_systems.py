"""What Windows and macOS do differently, as far as it can be simulated here."""

import errno
import os
import sys
from pathlib import Path
from unittest import mock

import pytest
import serial

from leadwise.acquisition.export import export_recording
from leadwise.acquisition.recording import Recorder, _writer, open_recording
from leadwise.devices.schemes import open_source
from leadwise.processing.basics import InputError
from tests.acquisition.recording.making import INFO, noise, record, write
from tests.server.analysis.running import analyze


def open_in_excel(monkeypatch, locked):
    """Windows refuses to move, replace or delete such a file."""
    for name in ("replace", "rename", "unlink"):
        real = getattr(os, name)

        def guarded(*paths, real=real, **options):
            if locked in map(Path, paths):
                raise PermissionError(errno.EACCES, "It is being used by another process")
            return real(*paths, **options)

        monkeypatch.setattr(os, name, guarded)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["beats.csv", "hrv.csv", "summary.json"])
def test_a_result_open_in_excel_leaves_the_earlier_run_whole(tmp_path, monkeypatch, capsys, name):
    flags = ("--no-report", "--out", tmp_path)
    assert analyze("synthetic:?duration_s=12&montage=limb", *flags) == 0
    earlier = contents(tmp_path)
    open_in_excel(monkeypatch, tmp_path / "synthetic" / name)
    assert analyze("synthetic:?duration_s=25&montage=limb", *flags) == 1
    assert f"{name}; close it if it is open in Excel" in capsys.readouterr().err
    assert contents(tmp_path) == earlier


def test_an_export_that_cannot_place_one_file_leaves_none(tmp_path, monkeypatch):
    recording = open_recording(record(tmp_path, noise(1)))
    earlier = contents(tmp_path)
    open_in_excel(monkeypatch, tmp_path / "bed_beats.csv")
    with pytest.raises(InputError, match=r"bed_beats\.csv; close it"):
        export_recording(recording, "csv", tmp_path)
    assert contents(tmp_path) == earlier


@pytest.mark.parametrize("refusal", [None, errno.ENOTSUP, errno.EIO])
def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, monkeypatch, refusal):
    fcntl = mock.Mock(F_FULLFSYNC=51)
    fcntl.fcntl.side_effect = refusal and OSError(refusal, os.strerror(refusal))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(_writer, "sys", mock.Mock(platform="darwin"))
    monkeypatch.setattr(os, "fsync", fsync := mock.Mock())
    recorder = Recorder(tmp_path, "bed", INFO, None)
    write(recorder, noise(1))
    recorder.close()
    assert ("Input/output error" in str(recorder.problem)) == (refusal == errno.EIO)
    assert fcntl.fcntl.call_args.args[1] == 51
    assert fsync.called == (refusal == errno.ENOTSUP)


def test_a_port_of_windows_gets_a_buffer_for_half_a_minute_once_it_is_open(monkeypatch):
    port = mock.Mock(**{"read.return_value": b""})
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    open_source("wearable:COM3").open()
    assert [name for name, *_ in port.method_calls][:2] == ["open", "set_buffer_size"]
    assert port.set_buffer_size.call_args.kwargs["rx_size"] >= 30 * 230_400 / 10
