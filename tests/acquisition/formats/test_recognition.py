"""Which format a file is taken for."""

import gzip

import numpy as np
import pytest

from leadwise.acquisition.formats import format_names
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
