"""Which format a file is taken for."""

import bz2
import gzip
import json
from datetime import datetime
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import find_peaks

from leadwise.acquisition.formats import format_names, open_file
from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import read, wave, write, write_xdf, xdf_stream


@pytest.mark.parametrize("name", ["a.edf", "a.mat", "a.acq", "a.xdf", "a"])
def test_text_is_text_under_any_name(tmp_path, name):
    got = read(write(tmp_path, "ECG (mV)\n1\n2\n3\n", name), rate_hz=100)
    assert got.samples.ravel().tolist() == [1, 2, 3]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_xdf_is_xdf_under_any_name(tmp_path, pack):
    stream = xdf_stream(1, "Amp", "ECG", 100, np.arange(300) / 100, wave(300))
    (tmp_path / "a.csv").write_bytes(pack(write_xdf(tmp_path, stream).read_bytes()))
    assert read(tmp_path / "a.csv").info.device == "XDF stream Amp"


@pytest.mark.parametrize("content", ["\x01\x02\x03" * 100, "Dear reader,\nno numbers\nhere.\n"])
def test_an_unknown_format_gets_the_list_of_those_that_are_read(tmp_path, content):
    with pytest.raises(InputError) as raised:
        read(write(tmp_path, content, "a.bin"))
    assert format_names() in str(raised.value)
    assert all(name in format_names() for name in ("WFDB", "EDF", "MATLAB", "delimited text"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b'<?xml version="1.0"?>\n<RestingECG>\n' + b"<v>1 2 3</v>\n" * 50, "GE MUSE"),
        ('<?xml version="1.0"?>\n<a>\n1,2\n3,4\n</a>'.encode("utf-16"), "XML of an unknown kind"),
        (b"<!DOCTYPE html>\n<p>\n404\n</p>", "a web page"),
        (json.dumps({"ecg": [1, 2] * 99, "hr": [60] * 9}, indent=1).encode(), "JSON"),
        (b'{"t": 1, "ecg": 2}\n' * 9, "JSON"),
        (b"%PDF-1.4\n1 0 obj\n0 0 612 792\n", "a PDF document"),
        (b"RIFF\0\0\0\0WAVEfmt ", "a sound file"),
        (b"GDF 2.20" + b" " * 300, "a GDF file"),
        (b"\x93NUMPY\1\0", "NumPy"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
        (bz2.compress(b"ECG\n1\n"), "bzip2"),
        (gzip.compress(b"0" + b" " * 300), "gzip.*unpack it first"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS"),
    ],
    ids=range(13),
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"a.csv is .*{name}"):
        read(tmp_path / "a.csv", rate_hz=100)


def test_a_line_of_json_above_a_table_leaves_it_a_table(tmp_path):
    got = read(write(tmp_path, '{"fs": 100}\nECG\n1\n2\n3\n'))
    assert (got.info.rate_hz, len(got.samples)) == (100, 3)


@pytest.mark.parametrize(
    "error", [MemoryError(), ImportError("x.so: failed to map segment from shared object")]
)
def test_too_little_memory_is_not_called_damage(tmp_path, monkeypatch, error):
    savemat(tmp_path / "a.mat", {"ecg": wave(100), "fs": 100})
    monkeypatch.setattr("scipy.io.loadmat", Mock(side_effect=error))
    with pytest.raises(InputError, match=r"^Memory ran out"):
        read(tmp_path / "a.mat")


# What each of the shared hard inputs holds: leads, rate, seconds of gap, and the day of its start.
FAULTS = {
    "arrival_stamps.csv": (("ecg",), 130, 0, "2023-11"),
    "cp932_note_column.csv": (("ECG",), 360, 0, "2024-03-04"),
    "day_first_25h_pause.csv": (("ECG",), 200, 25 * 3600, "2024-03-14"),
    "excel_serial_days.csv": (("ECG",), 200, 0, "2024-03-14"),
    "labchart.txt": (("ECG",), 200, 0, "2025-07-17 15:34:45.69"),
    "long_table.csv": (("II", "V1"), 200, 0, "None"),
    "one_row.csv": (("line 1",), 200, 0, "None"),
    "struct.mat": (("ecg",), 200, 0, "None"),
    "watch_german.csv": (("I",), 512, 0, "None"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_hard_input_gives_its_twenty_seconds_of_ecg(data, name):
    leads, rate_hz, gap_s, start = FAULTS[name]
    signal = open_file(str(data / "faults" / name), rate_hz=200 if "row" in name else None)
    info, chunks = signal.info, list(signal.chunks())
    assert (info.leads, info.rate_hz) == (leads, rate_hz)
    assert sum(chunk.lost_before for chunk in chunks) == gap_s * rate_hz
    assert str(info.start_unix_s and datetime.fromtimestamp(info.start_unix_s)).startswith(start)
    samples_mv = np.concatenate([chunk.samples_mv for chunk in chunks])[:, 0]
    assert len(samples_mv) == pytest.approx(20 * rate_hz, rel=0.02)
    peaks, _ = find_peaks(samples_mv, height=0.5, distance=rate_hz / 4)
    assert len(peaks) == (25 if "cp932" in name else 23)
    assert samples_mv.max() == pytest.approx(1, abs=0.3)
