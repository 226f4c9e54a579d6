"""WFDB headers as people edit them, damaged records, and records on a server."""

import contextlib
import re
import shutil
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose
from wfdb.io import download

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError
from rigs.machine import free_port
from tests.acquisition.formats.reading import read, wave, write

VALUES = wave(1000)
HEADER = "r 2 500 1000\nr.dat 16 1000/mV 16 0 0 0 0 I\nr.dat 16 1000/mV 16 0 0 0 0 II\n"


def record(folder, header=HEADER, encoding="utf-8"):
    np.round(VALUES * 1000).astype("<i2").tofile(folder / "r.dat")
    return write(folder, header, "r.hea", encoding)


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("\n", "\r\n", "utf-16"),
        ("\n", " \r\r", "utf-8-sig"),
        (" ", "\t", "ascii"),
        ("1000/mV", "1/µV", "utf-8"),
        ("1000/mV", "1/µV", "cp1252"),
        ("1000/mV", "1E6/V", "ascii"),
        ("1000/mV", "1000,0(0.0)", "ascii"),
        ("500 1000", "5e2", "ascii"),
        ("r 2", "# Zoë\nr.1 2", "cp1252"),
    ],
)
def test_a_header_as_people_save_it_equals_the_clean_one(tmp_path, old, new, encoding):
    folder = tmp_path / "día [1]"
    folder.mkdir()
    got = read(record(folder, HEADER.replace(old, new), encoding))
    assert (got.info.leads, got.info.rate_hz, got.notes) == (("I", "II"), 500, "")
    assert_allclose(got.samples, VALUES)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1000/mV", "1,000/mV", "Line 2 of r.hea"),
        ("500", "fast", "Line 1 of r.hea"),
        ("r 2", "r 3", "announces 3 signals but describes 2"),
        ("r 2", "r 99999999", "at most 1024"),
        ("500 1000", "1e9 1000", "50 to 32000 Hz"),
        ("500 1000", "500 99999999999999", "at most 100 are supported"),
        ("dat 16", "dat 16x999999999", "samples in one frame"),
        ("dat 16", "dat 17", "format 17"),
        ("r.dat", "gone.dat", "gone.dat is missing"),
        (HEADER, "\n", "is empty"),
    ],
)
def test_a_wrong_header_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(record(tmp_path, HEADER.replace(old, new)))


def test_a_gain_of_zero_means_unknown_amplitudes(tmp_path):
    assert not read(record(tmp_path, HEADER.replace("1000/mV", "0"))).info.calibrated


@pytest.mark.parametrize("size", [2999, 3000, 3001, 3002])
def test_a_cut_signal_file_gives_its_whole_frames(data, tmp_path, size):
    source = data / "formats/wfdb/100_3chan"
    shutil.copyfile(source.with_suffix(".hea"), tmp_path / "100_3chan.hea")
    (tmp_path / "100_3chan.dat").write_bytes(source.with_suffix(".dat").read_bytes()[:size])
    got = read(tmp_path / "100_3chan")
    assert_allclose(got.samples, read(source).samples[: int(size / 4.5)])
    assert "cut short" in got.notes


def test_changed_samples_fail_the_checksum(tmp_path):
    total = round(VALUES[:, 1].sum() * 1000)
    assert not read(record(tmp_path, HEADER.replace("0 0 II", f"{total} 0 II"))).notes
    assert "checksum" in read(record(tmp_path, HEADER.replace("0 0 II", f"{total + 1} 0 II"))).notes


def test_segments_that_are_absent_or_lack_a_lead_leave_gaps_and_keep_time(tmp_path):
    record(tmp_path)
    write(tmp_path, "s 1 500 100\nr.dat 16 1/uV 16 0 0 0 0 II\n", "s.hea")
    write(tmp_path, "l 2 500 0\n~ 0 1/mV 16 0 0 0 0 I\n~ 0 1/mV 16 0 0 0 0 II\n", "l.hea")
    got = read(write(tmp_path, "m/5 2 500 1400\nl 0\n~ 50\ns 100\nlost 250\nr 1000\n", "m.hea"))
    assert got.gaps == [(0, 50), (150, 250)]
    assert np.isnan(got.samples[50:150, 0]).all()
    assert_allclose(got.samples[50:150, 1], VALUES.ravel()[:100])
    assert_allclose(got.samples[400:], VALUES)
    assert "Segment lost is left as a gap" in got.notes


def test_segments_of_a_fixed_layout_match_by_position(tmp_path):
    record(tmp_path)
    write(tmp_path, HEADER.replace(" II", " lead two"), "s.hea")
    got = read(write(tmp_path, "m/2 2 500 2000\nr 1000\ns 1000\n", "m.hea"))
    assert_allclose(got.samples, np.vstack([VALUES, VALUES]))


def test_a_slower_lead_is_interpolated_across_windows(tmp_path, monkeypatch):
    monkeypatch.setattr("leadwise.acquisition.formats.physionet._segment.BLOCK_VALUES", 30)
    frames = np.arange(100) * 2
    np.column_stack([frames, frames + 1, frames]).astype("<i2").tofile(tmp_path / "r.dat")
    header = "r 2 250 100\nr.dat 16x2 1/mV 16 0 0 0 0 I\nr.dat 16 1/mV 16 0 0 0 0 II\n"
    got = read(write(tmp_path, header, "r.hea"))
    assert_allclose(got.samples[:-1], np.column_stack([np.arange(199)] * 2))
    assert "II is interpolated from 250 Hz" in got.notes


REMOTE = "leadwise.acquisition.formats.physionet._remote_file"


def point_wfdb_at(monkeypatch, port):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PN_CONTENT_URL", f"http://127.0.0.1:{port}/content/")
    monkeypatch.setattr(download.config, "db_index_url", f"http://127.0.0.1:{port}/files/")


@pytest.fixture
def physionet(data, monkeypatch):
    """A loopback server laid out as PhysioNet is. Taking a file from the dict makes it fail."""
    files = {"/content/mitdb/": b"<p>Version: 1.0.0</p>"}
    for name in ("100.hea", "100.dat"):
        files[f"/files/mitdb/1.0.0/{name}"] = (data / "mitdb" / name).read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            whole = files.get(self.path, b"")
            asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
            start = int(asked[1]) if asked else 0
            body = whole[start : int(asked[2]) + 1 if asked and asked[2] else None]
            self.send_response(404 if not whole else 206 if asked else 200)
            if asked:
                last = start + len(body) - 1
                self.send_header("Content-Range", f"bytes {start}-{last}/{len(whole)}")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if self.command == "GET" and "pause_s" in files:
                with contextlib.suppress(OSError):
                    for index in range(200):
                        self.wfile.write(body[index : index + 1])
                        time.sleep(files["pause_s"])
            elif self.command == "GET":
                self.wfile.write(body)

        def do_HEAD(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        point_wfdb_at(monkeypatch, server.server_port)
        yield files
        server.shutdown()


@pytest.mark.parametrize("target", ["physionet:mitdb/100", "physionet:mitdb/1.0.0/100"])
def test_a_remote_record_equals_the_local_one(data, physionet, target):
    got, local = read(target), read(data / "mitdb/100")
    assert got.info == local.info
    assert_allclose(got.samples, local.samples)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("physionet:mitdb/999", "does not have"),
        ("physionet:nodb/100", "does not have"),
        ("physionet:mitdb", "names no record"),
        ("physionet:mitdb/../100", "names no record"),
    ],
)
def test_a_wrong_remote_name_is_refused(physionet, target, message):
    with pytest.raises(InputError, match=message):
        read(target)


def test_an_unreachable_server_is_one_clear_error(monkeypatch):
    point_wfdb_at(monkeypatch, free_port())
    with pytest.raises(InputError, match=r"Cannot fetch .*check the network"):
        read("physionet:mitdb/100")


def test_a_server_that_never_answers_times_out(monkeypatch):
    monkeypatch.setattr(f"{REMOTE}.SILENCE_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        point_wfdb_at(monkeypatch, silent.getsockname()[1])
        for target in ("physionet:mitdb/100", "physionet:mitdb/1.0.0/100"):
            with pytest.raises(InputError, match=r"timed out.*silent for 0.2 s.*check the network"):
                read(target)


@pytest.mark.parametrize(("pause_s", "message"), [(0.01, "took over 0.5 s"), (3, "silent for 1 s")])
def test_a_server_that_trickles_or_stalls_within_a_signal_times_out(
    physionet, monkeypatch, pause_s, message
):
    signal = open_file("physionet:mitdb/100")
    monkeypatch.setattr(f"{REMOTE}.SILENCE_S", 1)
    monkeypatch.setattr(f"{REMOTE}.ANSWER_S", 0.5)
    physionet["pause_s"] = pause_s
    with pytest.raises(InputError, match=f"failed part of the way: timed out.*{message}"):
        list(signal.chunks())


def test_a_remote_flac_record_equals_the_local_one(physionet, tmp_path):
    values = wave(30_000)
    wfdb.wrsamp("r", 250, ["mV"] * 2, ["I", "II"], values, fmt=["516"] * 2, write_dir=str(tmp_path))
    for name in ("r.hea", "r.dat"):
        physionet[f"/files/mitdb/1.0.0/{name}"] = (tmp_path / name).read_bytes()
    assert_allclose(read("physionet:mitdb/r").samples, values, atol=1e-4)
