"""EDF, XDF, AcqKnowledge and MATLAB files: what they can hold, and how they can be damaged."""

import gzip
import shutil
import tracemalloc
from datetime import datetime

import bioread
import numpy as np
import pyedflib
import pytest
from bioread.reader import Reader
from bioread.writers.matlabwriter import MatlabWriter
from numpy.testing import assert_allclose
from scipy.io import savemat

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import read, wave, write, write_xdf, xdf_stream

VALUES = wave(2500)
STAMPS_S = 100 + np.arange(2500) / 250
START = datetime(2024, 3, 1, 10, 30)


def write_edf(folder, name="file.edf", values=VALUES):
    """Two leads in µV beside breathing, written by EDFlib."""
    top = 2**23 - 1 if name.endswith("bdf") else 2**15 - 1
    ranges = {"physical_min": -top, "physical_max": top, "digital_min": -top, "digital_max": top}
    headers = [
        {"label": label, "dimension": "uV", "sample_frequency": rate_hz, **ranges}
        for label, rate_hz in [("Resp", 10), ("ECG I", 250), ("ECG II", 250)]
    ]
    kind = pyedflib.FILETYPE_BDFPLUS if name.endswith("bdf") else pyedflib.FILETYPE_EDFPLUS
    with pyedflib.EdfWriter(str(folder / name), 3, kind) as writer:
        writer.setSignalHeaders(headers)
        writer.setStartdatetime(START)
        writer.writeSamples([np.zeros(len(values) // 25), *np.round(values.T * 1000).copy()])
        writer.writeAnnotation(2.5, -1, "debout, côté")
        writer.writeAnnotation(3.0, -1, "beat")
        writer.writeAnnotation(4.0, 0.02, "BAD_gap")
    return folder / name


def patch(path, *changes):
    raw = path.read_bytes()
    for old, new in changes:
        assert old in raw
        raw = raw.replace(old, new)
    path.write_bytes(raw)
    return path


@pytest.mark.parametrize("name", ["file.edf", "file.bdf"])
def test_edf_and_bdf_give_leads_markers_and_start(tmp_path, monkeypatch, name):
    monkeypatch.setattr("leadwise.acquisition.formats._edf.BLOCK_VALUES", 2000)
    got = read(write_edf(tmp_path, name).rename(tmp_path / "no extension"))
    assert (got.info.leads, got.info.rate_hz, got.notes) == (("ECG I", "ECG II"), 250, "")
    assert (got.markers, got.info.start_unix_s) == ([(2.5, "debout, côté")], START.timestamp())
    assert_allclose(got.samples, VALUES, atol=1e-9)


def test_the_filling_of_an_annotated_gap_is_missing_again(tmp_path):
    filled, expected = VALUES.copy(), VALUES.copy()
    filled[1000:1005, 0], expected[1000:1005, 0] = -32.767, np.nan
    assert_allclose(read(write_edf(tmp_path, values=filled)).samples, expected, atol=1e-9)


def test_a_pause_in_discontinuous_edf_is_a_gap(tmp_path):
    later = [(b"+%d\x14\x14\0\0" % n, b"+%d\x14\x14\0" % (n + 10)) for n in (7, 8, 9)]
    got = read(patch(write_edf(tmp_path), (b"EDF+C", b"EDF+D"), *later))
    assert (got.gaps, got.sample_count) == ([(1750, 2500)], 5000)
    assert_allclose(got.samples[4250:], VALUES[1750:], atol=1e-9)


def test_edf_headers_with_a_micro_sign_or_decimal_commas_are_understood(tmp_path):
    path = patch(write_edf(tmp_path), (b"uV  ", b"\xb5V  "), (b"1       4   ", b"1,0     4   "))
    assert_allclose(read(path).samples, VALUES, atol=1e-9)


def test_edf_that_was_never_closed_is_read_to_its_end(tmp_path):
    got = read(patch(write_edf(tmp_path), (b"10      1       4", b"-1      1       4")))
    assert len(got.samples) == 2500
    assert "not closed" in got.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"1       4   ", b"1       9999", "at most 1024"),
        (b"10      1       4", b"999999991       4", "days"),
        (b"250     250     ", b"9999999999999999", "data records of"),
        (b"1       4   ", b"0.000001" + b"4   ", "50 to 32000 Hz"),
    ],
)
def test_sizes_that_only_the_edf_header_claims_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        open_file(str(patch(write_edf(tmp_path), (old, new))))


def ecg_stream(number=1, name="Amp", stamps_s=STAMPS_S, values=VALUES, rate_hz=250):
    return xdf_stream(number, name, "ECG", rate_hz, stamps_s, values * 1000, ["LA", "LL"])


def test_xdf_gives_the_ecg_stream_with_its_gaps_and_markers(tmp_path):
    kept = np.delete(np.arange(2500), range(1000, 1100))
    path = write_xdf(
        tmp_path,
        xdf_stream(1, "Cap", "EEG", 250, STAMPS_S, VALUES),
        ecg_stream(2, stamps_s=STAMPS_S[kept], values=VALUES[kept]),
        xdf_stream(4, "Beats", "RR", 0, STAMPS_S[::250], VALUES[::250], ["I", "II"]),
        xdf_stream(3, "Task", "Markers", 0, [50.0, 106.0], ["before", "go"]),
    )
    got = read(path)
    assert (got.info.leads, got.info.rate_hz, got.gaps) == (("LA", "LL"), 250, [(1000, 100)])
    assert got.markers == [(pytest.approx(6.0), "go")]
    assert_allclose(got.samples[kept], VALUES[kept], atol=1e-6)


def test_several_ecg_streams_are_listed_and_one_can_be_chosen(tmp_path):
    path = write_xdf(tmp_path, ecg_stream(1, "Left"), ecg_stream(2, "Right", values=-VALUES))
    for asked in (None, "LA", "1,3"):
        with pytest.raises(InputError, match=r"several streams.*'Left/LA'.*3 'Right/LA'.*--leads"):
            read(path, asked)
    for asked in ("right", "Right/la,right/LL", "3,4"):
        assert_allclose(read(path, asked).samples, -VALUES, atol=1e-6)


def test_compressed_xdf_without_a_nominal_rate_takes_that_of_its_stamps(tmp_path):
    packed = gzip.compress(write_xdf(tmp_path, ecg_stream(rate_hz=0)).read_bytes())
    (tmp_path / "file.xdfz").write_bytes(packed)
    assert read(tmp_path / "file.xdfz").info.rate_hz == 250


def test_damage_within_xdf_is_a_gap(tmp_path):
    path = write_xdf(tmp_path, ecg_stream())
    raw = bytearray(path.read_bytes())
    raw[20_000:23_000] = bytes(3000)
    path.write_bytes(raw)
    got = read(path)
    assert len(got.gaps) == 1
    assert "damaged" in got.notes
    assert_allclose(got.samples[-1000:], VALUES[-1000:], atol=1e-6)


@pytest.mark.parametrize("count", [1, 2])
def test_the_matlab_export_of_acqknowledge_is_read(tmp_path, count):
    about = {"labels": ["ECG100C", "RSP"][:count], "units": ["mV", "Volts"][:count]}
    savemat(tmp_path / "a.mat", {"data": VALUES[:, :count], "isi": 0.5, "isi_units": "ms", **about})
    got = read(tmp_path / "a.mat")
    assert (got.info.leads, got.info.rate_hz, got.notes) == (("ECG100C",), 2000, "")
    assert_allclose(got.samples, VALUES[:, :1])


def test_the_matlab_export_of_bioread_equals_its_source(data, tmp_path):
    source = data / "formats/acq/nojournal-5.0.1.acq"
    MatlabWriter.write_file(bioread.read(str(source)), str(tmp_path / "a.mat"))
    got, expected = read(tmp_path / "a.mat"), read(source)
    assert (got.info.leads, got.info.rate_hz) == (expected.info.leads, 1000)
    assert_allclose(got.samples, expected.samples)


def test_plain_matlab_arrays_are_channels(tmp_path):
    savemat(tmp_path / "a.mat", {"ecg": VALUES.T, "resp": VALUES[:, 0], "Fs": 360})
    got = read(tmp_path / "a.mat")
    assert (got.info.leads, got.info.rate_hz) == (("ecg 1", "ecg 2"), 360)
    assert_allclose(got.samples, VALUES)


@pytest.fixture(params=["edf", "bdf", "xdf", "acq", "compressed acq", "mat", "csv", "hea", "flac"])
def intact(request, data, tmp_path):
    """The file to open, and the one to damage."""
    kind = request.param
    if kind in ("edf", "bdf"):
        path = write_edf(tmp_path, f"file.{kind}")
    elif kind == "xdf":
        path = write_xdf(tmp_path, ecg_stream())
    elif kind == "mat":
        savemat(path := tmp_path / "a.mat", {"ecg": VALUES, "fs": 250}, do_compression=True)
    elif kind == "csv":
        rows = "".join(f"{i / 250},{a},{b},0\n" for i, (a, b) in enumerate(VALUES[:200]))
        path = write(tmp_path, "time,I,II,marker\n" + rows)
    elif "acq" in kind:
        name = "nojournal-3.8.1.acq" if kind == "acq" else "physio-5.0.1-c.acq"
        path = shutil.copyfile(data / "formats/acq" / name, tmp_path / name)
    else:
        for name in ("mixedsignals.hea", "mixedsignals_e.dat"):
            shutil.copyfile(data / "formats/wfdb" / name, tmp_path / name)
        path = tmp_path / "mixedsignals.hea"
        return path, path if kind == "hea" else tmp_path / "mixedsignals_e.dat"
    return path, path


def test_a_cut_file_gives_its_whole_part_with_a_warning_or_one_error(intact):
    path, victim = intact
    raw, whole = victim.read_bytes(), read(path)
    refused = 0
    for size in [0, 3, 100, 300, *(int(len(raw) * share) for share in (0.31, 0.62, 0.93))]:
        victim.write_bytes(raw[:size])
        try:
            got = read(path)
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
            continue
        assert_allclose(got.samples, whole.samples[: len(got.samples)])
        # Text that ends with a whole row cannot be told from a shorter file.
        at_row_end = b"\n" in raw[size - 1 : size + 1] and path.suffix == ".csv"
        assert "cut" in got.notes or at_row_end or len(got.samples) == len(whole.samples)
    if path.suffix in (".edf", ".bdf", ".xdf") or "nojournal" in path.name:
        assert refused <= 4


def test_changed_bytes_give_samples_or_one_error_and_never_a_crash(intact):
    path, victim = intact
    raw, random = victim.read_bytes(), np.random.default_rng(4)
    for _ in range(25):
        changed = bytearray(raw)
        for place in random.integers(0, min(len(raw), random.choice([300, 1500, 15_000])), 3):
            changed[place] = random.choice([0, 255, ord("9"), ord("-"), random.integers(256)])
        victim.write_bytes(changed)
        try:
            signal = open_file(str(path))
            assert not any(np.isinf(chunk.samples_mv).any() for chunk in signal.chunks())
        except InputError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize("kind", ["hea", "edf", "csv"])
def test_memory_does_not_grow_with_the_length_of_a_file(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("leadwise.acquisition.formats._edf.BLOCK_VALUES", 5000)
    monkeypatch.setattr("leadwise.acquisition.formats.physionet._segment.BLOCK_VALUES", 5000)
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", 20_000)

    def peak_bytes(count):
        values = wave(count)
        if kind == "edf":
            path = write_edf(tmp_path, values=values)
        elif kind == "csv":
            rows = "".join(f"{i / 250},{a},{b}\n" for i, (a, b) in enumerate(values.tolist()))
            path = write(tmp_path, "time,I,II\n" + rows)
        else:
            values.astype("<i2").tofile(tmp_path / "r.dat")
            path = write(tmp_path, "r 2 250\n" + "r.dat 16 1 16 0 0 0 0 ECG\n" * 2, "r.hea")
        signal = open_file(str(path))
        tracemalloc.start()
        try:
            assert sum(len(chunk.samples_mv) for chunk in signal.chunks()) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(2500)  # Libraries are imported on first use.
    # The longer file's samples alone would take 0.8 MB more.
    assert peak_bytes(60_000) < peak_bytes(10_000) + 300_000


@pytest.mark.parametrize("name", ["r42_test", "r35_test", "nojournal-5.0.1"])
@pytest.mark.parametrize("kept", [0, 45])
@pytest.mark.parametrize("filler", [b"", b"\0", b"\xff"])
def test_an_acq_file_damaged_after_its_samples_says_what_is_lost(
    data, tmp_path, name, kept, filler
):
    source = data / f"formats/acq/{name}.acq"
    raw, reader, whole = source.read_bytes(), Reader.read_headers(str(source)), read(source, "1")
    end = reader.data_start_offset + reader.data_length + kept
    (tmp_path / "a.acq").write_bytes(raw[:end] + filler * (len(raw) - end))
    got = read(tmp_path / "a.acq", "1")
    assert "damaged" not in whole.notes
    assert "an interval spans each pause" in got.notes
    known = np.isfinite(whole.samples)
    assert_allclose(got.samples[known], whole.samples[known])
