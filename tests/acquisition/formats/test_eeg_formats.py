"""BrainVision, EEGLAB and FIF, as pybv, eeglabio and MNE-Python write them."""

import re
import struct
import sys
from datetime import UTC, datetime

import mne
import numpy as np
import pybv
import pytest
from eeglabio.epochs import export_set as export_epochs
from eeglabio.raw import export_set
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

from leadwise.processing.basics import InputError
from tests.acquisition.formats.damaging import survive_damage
from tests.acquisition.formats.reading import read, wave

NAMES = ["Fz", "ECG", "Cz"]
MV = wave(25_000, 3)
START = datetime(2024, 3, 1, 10, 30, 5, 250_000)

mne.set_log_level("error")


def brainvision(folder, count=None, **options):
    events = [
        {"onset": 100, "description": 7},
        {"onset": 20_000, "description": "debout, côté".replace(",", r"\1"), "type": "Comment"},
    ]
    pybv.write_brainvision(
        data=MV[:count].T / 1000,
        sfreq=500,
        ch_names=NAMES,
        fname_base="rest",
        folder_out=folder,
        events=events[: 1 if count else 2],
        meas_date=START,
        **options,
    )
    return folder / "rest.vhdr"


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text("utf-8"), flags=re.MULTILINE)
    assert count
    path.write_text(text, "utf-8")


@pytest.mark.parametrize("suffix", [".vhdr", ".vmrk", ".eeg"])
@pytest.mark.parametrize(
    "options", [{"fmt": "binary_int16"}, {"fmt": "binary_float32", "unit": "mV"}], ids=str
)
def test_brainvision_gives_ecg_markers_and_start_by_any_of_its_files(tmp_path, options, suffix):
    got = read(brainvision(tmp_path, **options).with_suffix(suffix))
    assert (got.info.leads, got.info.rate_hz, got.notes) == (("ECG",), 500, "")
    assert_allclose(got.samples, MV[:, 1:2], atol=1.1e-4)
    assert got.markers == [(0.2, "Stimulus/S  7"), (40, "Comment/debout, côté")]
    assert got.info.start_unix_s == START.timestamp()


@pytest.mark.parametrize(
    "layout", ["vectorized", "big-endian", "text", "text in rows", "ahdr", "renamed"]
)
def test_brainvision_in_its_other_layouts(tmp_path, layout):
    header = brainvision(tmp_path, 600, fmt="binary_int16")
    samples = header.with_suffix(".eeg")
    steps = np.fromfile(samples, "<i2").reshape(-1, 3)
    if layout in ("vectorized", "text in rows"):
        edit(header, "=MULTIPLEXED", "=VECTORIZED\nDataPoints=600")
        steps.T.tofile(samples)
    if layout == "big-endian":
        edit(header, "=INT_16", "=INT_16\nUseBigEndianOrder=YES")
        steps.astype(">i2").tofile(samples)
    if layout.startswith("text"):
        in_rows = int(layout != "text")
        edit(header, "=BINARY", "=ASCII")
        about = f"DecimalSymbol=,\nSkipLines={1 - in_rows}\nSkipColumns={in_rows}"
        edit(header, r"^\[Binary Infos\]", f"[ASCII Infos]\n{about}")
        cells = np.vstack([NAMES, np.char.add(steps.astype(str), ",0")])
        np.savetxt(samples, cells.T if in_rows else cells, "%s")
    if layout == "ahdr":
        np.pad(steps, ((0, 0), (0, 1))).tofile(samples)
        header = header.rename(header.with_suffix(".ahdr"))
    if layout == "renamed":
        header = [path.rename(path.with_stem("new")) for path in sorted(tmp_path.iterdir())][1]
    got = read(header, "Cz,ECG")
    assert_allclose(got.samples, MV[:600, [2, 1]], atol=1.1e-4)
    assert got.markers == [(0.2, "Stimulus/S  7")]
    if layout in ("vectorized", "ahdr"):
        theirs = mne.io.read_raw_brainvision(header).get_data(["Cz", "ECG"])
        assert_allclose(got.samples, 1000 * theirs.T)


def test_a_pause_in_brainvision_is_a_gap_of_its_length_or_a_break(tmp_path):
    header = brainvision(tmp_path)
    with header.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
        file.write("Mk4=New Segment,,5001,1,0,20240301103035250000\nMk5=New Segment,,22001,1,0\n")
    got = read(header)
    assert got.gaps == [(5000, 10_000), (32_000, 1)]
    assert [time_s for time_s, _ in got.markers] == [0.2, 60]
    assert got.sample_count == len(got.samples) == 35_001
    assert "at 2 place(s)" in got.notes


@pytest.mark.parametrize(
    ("pattern", "new", "complaint"),
    [
        ("^DataFormat", "SegmentationType=MARKERBASED\nDataFormat", "holds epochs"),
        ("^NumberOfChannels=3", "NumberOfChannels=999999999", "999,999,999|999999999"),
        ("^SamplingInterval=.*", "SamplingInterval=0", "SamplingInterval"),
        ("IEEE_FLOAT_32", "IEEE_FLOAT_64", "BinaryFormat"),
    ],
)
def test_a_brainvision_header_that_would_be_misread_is_refused(tmp_path, pattern, new, complaint):
    edit(header := brainvision(tmp_path, 600), pattern, new)
    with pytest.raises(InputError, match=complaint):
        read(header)


def test_a_brainvision_header_leads_to_no_other_folder_and_is_not_quoted(tmp_path):
    (folder := tmp_path / "inner").mkdir()
    header = brainvision(folder, 600)
    header.with_suffix(".eeg").rename(tmp_path / "Jane Doe.eeg")
    edit(header, "^DataFile=.*", "DataFile=../Jane Doe.eeg")
    with pytest.raises(InputError, match=r"samples of rest\.vhdr are missing") as refusal:
        read(header)
    assert "Jane" not in str(refusal.value)


def eeglab(folder, count=None, *, fdt=False, **options):
    path = folder / "rest.set"
    events = [
        np.array(["go", "boundary", "stop"]),
        np.array([0.2, 0.999, 1.1]),
        np.array([0, 2, 0]),
    ]
    export_set(str(path), MV[:count].T / 1000, 500, NAMES, annotations=events, **options)
    if fdt:
        variables = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
        variables["data"].T.astype("<f4").tofile(folder / "rest.fdt")
        savemat(path, variables | {"data": "rest.fdt"}, appendmat=False)
    return path


@pytest.mark.parametrize("options", [{}, {"fdt": True}, {"fmt": "v7.3"}], ids=str)
def test_eeglab_gives_its_ecg_and_events_and_a_boundary_is_a_gap(tmp_path, options):
    got = read(eeglab(tmp_path, **options))
    assert (got.info.leads, got.info.rate_hz, got.gaps) == (("ECG",), 500, [(500, 1000)])
    assert_allclose(np.delete(got.samples, np.s_[500:1500], 0), MV[:, 1:2], atol=1e-6)
    assert got.markers == [(pytest.approx(0.2), "go"), (pytest.approx(3.1), "stop")]


def test_eeglab_with_a_cut_or_missing_fdt_or_with_epochs_says_so(tmp_path):
    samples = eeglab(tmp_path, fdt=True).with_suffix(".fdt")
    samples.write_bytes(samples.read_bytes()[:12_005])
    assert "holds 2 s of the 50 s" in read(samples).notes
    samples.unlink()
    with pytest.raises(InputError, match=r"put its \.fdt file"):
        read(tmp_path / "rest.set")
    events = np.array([[0, 0, 1], [100, 0, 1]])
    export_epochs(str(tmp_path / "erp.set"), np.ones((2, 3, 50)), 500, events, 0, 0.098, NAMES)
    with pytest.raises(InputError, match="holds epochs"):
        read(tmp_path / "erp.set")


def raw_array(count=None):
    info = mne.create_info(["Fz", "BIO001", "STI 014"], 500, ["eeg", "ecg", "stim"])
    info["subject_info"] = {"last_name": "Mustermann", "his_id": "4711"}
    values = MV[:count].T / 1000
    values[2] = 0
    values[2, 300:320] = values[2, 10_922:10_930] = 5
    raw = mne.io.RawArray(values, info, first_samp=1000)
    raw.set_meas_date(START.replace(tzinfo=UTC))
    return raw.set_annotations(mne.Annotations([1.0], [0.0], ["ยืน"]))


def fif(folder, raw):
    raw.save(folder / "rest_raw.fif")
    return folder / "rest_raw.fif"


def test_fif_gives_the_channel_of_type_ecg_with_annotations_triggers_and_start(tmp_path):
    got = read(fif(tmp_path, raw_array()))
    assert (got.info.leads, got.notes) == (("BIO001",), "")
    assert_allclose(got.samples, MV[:, 1:2], atol=1e-6)
    assert got.markers == [(0.6, "STI 014/5"), (1.0, "ยืน"), (21.844, "STI 014/5")]
    assert got.info.start_unix_s == START.replace(tzinfo=UTC).timestamp() + 2


def test_joined_skipped_and_cut_stretches_of_fif_are_not_taken_for_signal(tmp_path):
    raw = mne.concatenate_raws([raw_array(2000), raw_array(2000)])
    raw.annotations.append(raw.first_time + 6, 1, "BAD_ACQ_SKIP")
    got = read(path := fif(tmp_path, raw))
    assert np.flatnonzero(np.isnan(got.samples)).tolist() == [2000, *range(3001, 3501)]
    path.write_bytes(path.read_bytes()[:-1000])
    got = read(path)
    assert "cut short" in got.notes
    assert_allclose(got.samples[:2000], MV[:2000, 1:2], atol=1e-6)


def test_fif_whose_tags_run_in_a_circle_is_refused(tmp_path):
    content = bytearray((path := fif(tmp_path, raw_array(600))).read_bytes())
    struct.pack_into(">i", content, 36 + 12, 36)
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_without_mne_the_error_gives_the_install_command(tmp_path, monkeypatch):
    paths = fif(tmp_path, raw_array(600)), eeglab(tmp_path, 600)
    monkeypatch.setitem(sys.modules, "mne", None)
    for path in paths:
        with pytest.raises(InputError, match=r'pip install "\.\[mne\]"'):
            read(path)
    assert read(brainvision(tmp_path, 600)).info.leads == ("ECG",)


def test_damage_gives_a_result_or_a_clear_error(tmp_path):
    header = brainvision(tmp_path, 600)
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        survive_damage(header.with_suffix(suffix), opened=header)
    survive_damage(eeglab(tmp_path, 600, fdt=True), rounds=40)
    assert "Mustermann" not in survive_damage(fif(tmp_path, raw_array(600)), within=1500)
