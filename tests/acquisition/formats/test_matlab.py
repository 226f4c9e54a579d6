"""MATLAB files: versions 4 to 7 as SciPy writes them, and 7.3 as hdf5storage does."""

import struct
import tracemalloc
import zlib
from datetime import datetime
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import assert_survives_damage, read, wave

VALUES = wave(1000)
A, B = VALUES.T
TIMES_S = np.arange(1000) / 200


def cells(*entries):
    array = np.empty(len(entries), object)
    array[:] = entries
    return array


def structs(*rows):
    array = np.empty(len(rows), [(name, object) for name in rows[0]])
    array[:] = [tuple(row.values()) for row in rows]
    return array


@pytest.fixture(params=["7", "7.3"])
def save(request, tmp_path):
    def saved(variables):
        path = tmp_path / "a.mat"
        if request.param == "7":
            scipy.io.savemat(path, variables, do_compression=True)
        else:
            hdf5storage.savemat(str(path), variables, store_python_metadata=False)
        return path

    return saved


def spike2(title, values):
    return {"title": title, "interval": 0.005, "units": "mV", "start": 0.0, "values": values}


LAYOUTS = {
    "plain": {"II": A, "V1": B, "resp": A, "Fs": 200.0, "unit": "mV"},
    "struct": {"data": {"II": A, "V1": B[:, None], "fs": 200.0, "units": "mV"}},
    "nested": {"study": {"fs": 200.0, "rest": {"II_mV": A, "V1_uV": B * 1000}}},
    "header beside": {
        "record": VALUES.T,
        "hdr": {"sampling_rate": 200.0, "label": cells("II", "V1"), "units": cells("mV", "mV")},
    },
    "a rate for each": {"II": A, "V1": B, "fs_resp": 25.0, "fs_II": 200.0, "V1_fs": 200.0},
    "time vector": {"s": {"t": TIMES_S, "II": A, "V1": B}},
    "time column": {"x": np.c_[TIMES_S * 1000, A, B], "labels": cells("ms", "II", "V1")},
    "a struct for each": {"rest_Ch1": spike2("II", A), "rest_Ch2": spike2("V1", B)},
    "struct array": {
        "chan": structs(*({"name": n, "data": x, "fs": 200.0} for n, x in [("II", A), ("V1", B)]))
    },
    "FieldTrip": {
        "data": {"label": cells("II", "V1"), "fsample": 200.0, "trial": cells(VALUES.T, A[:1])}
    },
    "cells": {"signals": cells(A, B), "labels": cells("II", "V1"), "srate": 200.0},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_leads(save, layout):
    got = read(save(LAYOUTS[layout]), unit="mV")
    assert (got.info.leads, got.info.rate_hz) == (("II", "V1"), 200)
    assert_allclose(got.samples, VALUES)


def test_a_struct_gives_its_unit_start_markers_and_gaps(save):
    kept = np.delete(np.arange(1000), range(300, 400))
    fields = {"ecg": A[kept] * 1000, "time": TIMES_S[kept] + 10, "unit": "µV"}
    events = structs({"time": 11.0, "label": "go"}, {"time": 14.0, "label": "Zoë"})
    got = read(save({"rec": {**fields, "start_time": "14-Mar-2024 14:05:50", "events": events}}))
    assert got.info.start_unix_s == datetime(2024, 3, 14, 14, 5, 50).timestamp()
    assert (got.gaps, got.markers, got.notes) == ([(300, 100)], [(1, "go"), (4, "Zoë")], "")
    assert_allclose(got.samples[kept, 0], A[kept])


def test_recordings_in_one_file_are_never_joined_as_leads(save):
    path = save({"trial": structs({"ecg": A, "fs": 200.0}, {"ecg": B, "fs": 200.0})})
    with pytest.raises(InputError, match=r"'trial\(1\)/ecg', 2 'trial\(2\)/ecg'.*--leads"):
        read(path)
    assert_allclose(read(path, "trial(2)").samples[:, 0], B)


def test_files_that_matlab_itself_wrote_are_read():
    folder = Path(scipy.io.__file__).parent / "matlab/tests/data"
    for name in ("testhdf5_7.4_GLNX86", "testdouble_4.2c_SOL2", "testdouble_6.1_SOL2"):
        got = read(folder / f"{name}.mat", rate_hz=100)
        assert_allclose(got.samples[:, 0], np.arange(9) * np.pi / 4)
    got = read(folder / "teststruct_7.4_GLNX86.mat", rate_hz=100)
    assert_allclose(got.samples[:, 0], [np.sqrt(2), np.e, np.pi])
    for path in folder.glob("test*_7.4_*.mat"):
        try:
            read(path, rate_hz=100)
        except InputError as error:
            assert "damaged" not in str(error)


@pytest.mark.parametrize(
    "holder", [lambda x: {"s": {"t": {"ecg": x}}}, lambda x: {"c": cells(x, A)}]
)
def test_an_array_within_a_struct_or_a_cell_counts_towards_the_limit(save, monkeypatch, holder):
    path = save(holder(np.zeros(1_000_000)))
    monkeypatch.setattr("leadwise.acquisition.formats._file_limits.MAX_WHOLE_SAMPLES", 999_999)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="loaded whole, up to 999,999"):
            read(path, rate_hz=200)
        assert tracemalloc.get_traced_memory()[1] < 4_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize(("shape", "message"), [((1, 1000), "samples"), ((1, 1), "500,000 arrays")])
def test_a_size_that_is_only_claimed_is_refused(tmp_path, is_compressed, shape, message):
    scipy.io.savemat(path := tmp_path / "a.mat", {"s": {"ecg": A}})
    raw = path.read_bytes()
    claim = struct.pack("<4i", 5, 8, 1, 2**30 if shape[1] > 1 else 2**27)
    body = raw[128:].replace(struct.pack("<4i", 5, 8, *shape), claim)
    if is_compressed:
        body = struct.pack("<II", 15, len(zlib.compress(body))) + zlib.compress(body)
    path.write_bytes(raw[:128] + body)
    with pytest.raises(InputError, match=f"claims .*{message}"):
        read(path)


def test_version_7_3_follows_no_link_out_of_its_file_or_round_in_a_circle(tmp_path):
    hdf5storage.savemat(str(tmp_path / "other.mat"), {"ecg": B})
    hdf5storage.savemat(str(path := tmp_path / "a.mat"), {"II": A, "s": {"fs": 200.0}})
    with h5py.File(path, "a") as file:
        file["V1"] = h5py.ExternalLink(str(tmp_path / "other.mat"), "ecg")
        file["s/again"] = file["s"]
    assert read(path).info.leads == ("II",)
    with h5py.File(path, "a") as file:
        file.create_dataset("ecg", (2**40,), "f8", chunks=(1024,))
    with pytest.raises(InputError, match="loaded whole"):
        read(path)


def test_damage_gives_samples_or_one_error(save):
    assert_survives_damage(save(LAYOUTS["struct array"]))


def test_a_type_that_would_crash_scipy_is_refused(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"s": {"ecg": A, "fs": 200.0}})
    raw = path.read_bytes()
    for kind in (0, 8, 14, 200):
        path.write_bytes(raw.replace(struct.pack("<II", 9, 8000), struct.pack("<II", kind, 8000)))
        with pytest.raises(InputError, match=f"damaged.*unknown type {kind}"):
            read(path)
