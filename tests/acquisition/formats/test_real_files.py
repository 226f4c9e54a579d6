"""Every real sample works, with the values that another reader gives, or says why not."""

import bioread
import numpy as np
import pyedflib
import pytest
import pyxdf
import wfdb
from numpy.testing import assert_allclose

from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import read

EKG = ("EKG - ERS100C",)
ICU = "wfdb/multi-segment/s25047/s25047-2704-05-04-10-44"

REFUSED = {
    "acq/iso_8859_1.acq": "no channel labelled as ECG.*1 'Débit' .L/sec.*--leads",
    "acq/r35_test.acq": r"1 'Analog input' .*2 'Analog input \(2\)'.*--leads",
    "csv/bio_100Hz.csv": "--rate",
    "csv/ecg_sample_data.csv": "--rate",
    "edf/SC4001EC-Hypnogram.edf": "holds no signals",
    "edf/short_psg.bdf": "no channel labelled as ECG.*EEG Fpz-Cz.*--leads",
    "openbci/gui-v6.txt": "2 'EXG Channel 0'.*--leads",
    "wfdb/binformats.hea": "--leads",
    "wfdb/flacformats.hea": "--leads",
    f"{ICU}n.hea": "no channel labelled as ECG.*'HR'",
    "xdf/clock_resets.xdf": "BioSemi/channel 1.*--leads",
    "xdf/empty_streams.xdf": "rate is 1 Hz",
    "xdf/minimal.xdf": "SendDataC/channel 1.*--leads",
}
# The file, --leads, and the leads and rate that must come of them.
WFDB = [
    ("wfdb/03700181.hea", None, ("MCL1",), 500),
    ("wfdb/100_3chan.hea", None, ("I", "II", "III"), 360),
    ("wfdb/3000003_0003.hea", None, ("II", "V"), 125),
    ("wfdb/310derive.hea", "2,1", ("col 1", "col 0"), 250),
    ("wfdb/310derive.hea", None, ("col 0", "col 1"), 250),
    ("wfdb/311derive.hea", None, ("col 0",), 250),
    ("wfdb/a103l.hea", None, ("II", "V"), 250),
    ("wfdb/a103l-no-len.hea", None, ("II", "V"), 250),
    ("wfdb/binformats.hea", "1,2,3,4,5,6,7,8,9,10", None, 200),
    ("wfdb/flacformats.hea", "1,2,3", None, 200),
    ("wfdb/mixedsignals.hea", None, ("II", "III", "V"), 249.89),
    ("wfdb/test01_00s.hea", None, ("ECG 1", "ECG 2", "ECG 3", "ECG 4"), 500),
    ("wfdb/test01_00s_frame.hea", None, ("ECG_1", "ECG_2", "ECG_3"), 1000),
    ("wfdb/test01_00s_skew.hea", None, ("ECG_1", "ECG_2", "ECG_3", "ECG_4"), 500),
    ("wfdb/v102s.hea", None, ("II", "V"), 250),
    ("wfdb/multi-segment/041s/041s.hea", None, ("III", "I", "V"), 500),
    ("wfdb/multi-segment/fixed1/v102s.hea", None, ("II", "V"), 250),
    (f"{ICU}.hea", None, ("II", "V"), 125),
]
ACQ = [
    ("acq/nojournal-3.8.1.acq", None, EKG, 1000),
    ("acq/nojournal-4.2.0-c.acq", None, EKG, 1000),
    ("acq/nojournal-5.0.1.acq", None, EKG, 1000),
    ("acq/physio-5.0.1-c.acq", None, EKG, 1000),
    ("acq/r35_test.acq", "1", ("Analog input",), 100),
    ("acq/r42_test.acq", None, ("ECG (.05 - 150 Hz)",), 1000),
]
# Then the millivolts in the file's unit, and the samples that are not padding.
EDF = [
    ("edf/supine_1min.edf", None, ("ECG",), 1000, 1.0, 60_000),
    ("edf/cinc2017_A00001.edf", None, ("ECG",), 300, 1.0, 9000),
    ("edf/short_psg.bdf", "eeg fpz-cz", ("EEG Fpz-Cz",), 100, 1e-3, 30_000),
]
# The file, options, lead, rate, millivolts per unit, and the delimiter, lines to skip and column.
TEXT = [
    ("csv/bio_100Hz.csv", {"rate_hz": 100}, "ECG", 100, None, (",", 1, 0)),
    ("csv/ecg_sample_data.csv", {"rate_hz": 256, "unit": "mV"}, "column 1", 256, 1, (",", 0, 0)),
    ("openbci/gui-v6.txt", {"leads": "exg channel 1"}, "EXG Channel 1", 250, 1e-3, (",", 5, 2)),
    ("opensignals/SampleECG.txt", {}, "A2", 1000, None, (None, 3, 5)),
    ("opensignals/ecg_sample.txt", {}, "CH1", 200, None, (None, 3, 2)),
    ("physionet-txt/16265.txt", {}, "ECG1", 128, 1, (None, 2, 1)),
    ("physionet-txt/300.txt", {}, "ECG", 360, 1, (None, 2, 1)),
    ("polar/ecglogger.csv", {}, "ecg", 15_599 / 119.839448064, None, (",", 1, 1)),
]


def test_no_sample_is_left_out_of_these_tests(data):
    folder = data / "formats"
    covered = {*REFUSED, *(case[0] for case in WFDB + ACQ + EDF + TEXT)}
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    # Signal files and the headers of segments are read through their records.
    records = {f for f in files if not f.startswith("wfdb/") or (f.count("/") == 1 and ".hea" in f)}
    assert records <= covered


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_needs_more_says_why_in_one_line(data, name):
    with pytest.raises(InputError, match=REFUSED[name]) as error:
        read(data / "formats" / name)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(("name", "asked", "leads", "rate_hz"), WFDB)
def test_wfdb_in_small_windows_equals_the_record_read_whole(
    data, monkeypatch, name, asked, leads, rate_hz
):
    path = data / "formats" / name
    window = 1000 if "formats.hea" in name or "test01" in name else 50_001
    monkeypatch.setattr("leadwise.acquisition.formats.physionet._segment.BLOCK_VALUES", window)
    got = read(path, asked)
    whole = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
    assert got.info.leads == (leads or tuple(whole.sig_name))
    assert got.info.rate_hz == pytest.approx(rate_hz)
    assert got.info.calibrated
    assert got.sample_count == len(got.samples)
    assert "checksum" not in got.notes
    for lead, column in zip(got.info.leads, got.samples.T, strict=True):
        expected = whole.e_p_signal[whole.sig_name.index(lead)]
        assert_allclose(column[:: len(column) // len(expected)], expected)


@pytest.mark.parametrize(("name", "asked", "leads", "rate_hz"), ACQ)
def test_acq_equals_the_file_read_whole(data, name, asked, leads, rate_hz):
    got = read(data / "formats" / name, asked)
    whole = bioread.read(str(data / "formats" / name))
    expected = next(channel for channel in whole.channels if channel.name == leads[0]).data.copy()
    if "r42" in name:
        expected[3881] = np.nan  # A second acquisition was appended here.
        assert "paused" in got.notes
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (leads, rate_hz, True)
    assert_allclose(got.samples[:, 0], expected)


@pytest.mark.parametrize(("name", "asked", "leads", "rate_hz", "unit_mv", "count"), EDF)
def test_edf_equals_edflib(data, name, asked, leads, rate_hz, unit_mv, count):
    got = read(data / "formats" / name, asked)
    with pyedflib.EdfReader(str(data / "formats" / name)) as other:
        expected = other.readSignal(0) * unit_mv
    expected[count:] = np.nan
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (leads, rate_hz, True)
    assert_allclose(got.samples[:, 0], expected, atol=1e-9)


@pytest.mark.parametrize(("name", "options", "lead", "rate_hz", "unit_mv", "place"), TEXT)
def test_text_equals_its_column(data, name, options, lead, rate_hz, unit_mv, place):
    path = data / "formats" / name
    got = read(path, **options)
    expected = np.loadtxt(path, delimiter=place[0], skiprows=place[1], usecols=place[2])
    assert (got.info.leads, got.info.calibrated) == ((lead,), unit_mv is not None)
    assert got.info.rate_hz == pytest.approx(rate_hz, rel=1e-6)
    assert ("Amplitudes are unknown" in got.notes) == (unit_mv is None)
    assert_allclose(got.samples[:, 0], expected * (unit_mv or 1))


def test_a_clock_reset_in_xdf_is_one_gap_of_the_true_length(data):
    path = data / "formats/xdf/clock_resets.xdf"
    got = read(path, "biosemi")
    stream = pyxdf.load_xdf(path, select_streams=2, dejitter_timestamps=False)[0][0]
    assert_allclose(got.samples[~np.isnan(got.samples[:, 0])], stream["time_series"])
    [(_, lost)] = got.gaps
    assert lost / got.info.rate_hz == pytest.approx(np.diff(stream["time_stamps"]).max(), rel=0.01)
    assert "header says 100 Hz" in got.notes


@pytest.mark.parametrize("name", ["a103l", "a103l.hea", "a103l.mat"])
def test_a_wfdb_record_opens_by_any_of_its_names(data, name):
    assert read(data / "formats/wfdb" / name).samples.shape == (82_500, 2)
