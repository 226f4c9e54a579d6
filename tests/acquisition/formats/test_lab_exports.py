"""LabChart, BIDS, Excel and gzip."""

import gzip
import json
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from numpy.testing import assert_allclose
from scipy.io import savemat

from leadwise.acquisition.formats import open_file
from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import assert_survives_damage, heartbeats, read, wave, write

ECG = heartbeats(200, 5)
START = datetime(2025, 7, 3, 15, 34, 45, 690_000)


def labchart_block(start=START, unit="mV", interval="0.005", times=True, date="%m/%d/%y"):
    serial = (start - datetime(1899, 12, 30)) / timedelta(days=1)
    values = ECG / (1000 if unit == "V" else 1)
    rows = [f"{i / 200:g}\t" * times + f"{i % 5}\t{value:.7g}" for i, value in enumerate(values)]
    rows[200] += "\t#* eyes open #2 cuff "
    return (
        f"Interval=\t{interval} s\nExcelDateTime=\t{serial:.4e}\t{start:{date} %H:%M:%S.%f}\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tResp\tECG\n"
        f"Range=\t10.000 V\t2.000 {unit}\n" + "\n".join(rows) + "\n"
    )


def assert_two_blocks(got):
    """Five seconds, and five more a minute after their start, with comments 1 s into each."""
    assert (got.info.leads, got.info.rate_hz, got.gaps) == (("ECG",), 200, [(1000, 11_000)])
    assert got.info.start_unix_s == pytest.approx(START.timestamp(), abs=1e-3)
    assert sorted(got.markers) == [(s, label) for s in (1, 61) for label in ("cuff", "eyes open")]
    assert_allclose(got.samples[~np.isnan(got.samples)], np.tile(ECG, 2), atol=1e-6)


@pytest.mark.parametrize("batch", [2**20, 1777])
@pytest.mark.parametrize("form", ["plain", "no times", "German", "clock times"])
def test_labchart_text_gives_its_blocks_units_and_comments(tmp_path, monkeypatch, form, batch):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", batch)
    options = {
        "times": form in ("plain", "German"),
        "date": "%d/%m/%Y" if form == "German" else "%m/%d/%y",
    }
    text = labchart_block(**options) + labchart_block(START + timedelta(minutes=1), "V", **options)
    if form == "clock times":
        text = "".join("15:34:45.69\t" * row[0].isdigit() + row for row in text.splitlines(True))
    got = read(
        write(tmp_path, text.replace(".", "," if form == "German" else ".").replace("\n", "\r\n"))
    )
    assert_two_blocks(got)
    assert got.notes == ""


def test_a_labchart_block_at_another_rate_is_left_out_with_a_note(tmp_path):
    got = read(write(tmp_path, labchart_block() + labchart_block(interval="0.001")))
    assert len(got.samples) == 1000
    assert "Block 2 is left out" in got.notes


def test_labchart_blocks_without_dates_have_a_break_and_deleted_rows_are_a_gap(tmp_path):
    lines = [line for line in labchart_block().splitlines(True) if "Excel" not in line]
    got = read(write(tmp_path, "".join(lines[:505] + lines[515:] + lines)))
    assert (got.gaps, got.info.start_unix_s) == ([(500, 10), (1000, 1)], None)


def test_a_real_labchart_export_gives_its_names_units_and_start(data):
    path = data / "exports/labchart/labchart_first2000.txt"
    got = read(path, "EMG,PushSWE")
    assert got.info.start_unix_s == datetime(2025, 7, 17, 15, 34, 45, 691_019).timestamp()
    assert_allclose(got.samples, np.loadtxt(path, skiprows=9)[:, [3, 1]] * [1, 1000])
    with pytest.raises(InputError, match=r"2 'Flow', 3 'EMG' \[mV\], 4 'Pressure' \[cmH2O\]"):
        read(path)


def labchart_mat(folder, is_16_bit=False):
    """Breathing at 50 Hz, the ECG in volts and an empty channel, in two blocks."""
    ecg = np.round(ECG * 1000) - 7 if is_16_bit else ECG / 1000
    day = (
        START.toordinal()
        + 366
        + (START - START.replace(hour=0, minute=0, second=0, microsecond=0)) / timedelta(1)
    )
    variables = {
        "data": np.tile(np.r_[np.zeros(250), ecg], 2).astype("i2" if is_16_bit else "f4"),
        "datastart": [[1.0, 1251], [251, 1501], [-1, -1]],
        "dataend": [[250.0, 1500], [1250, 2500], [-1, -1]],
        "titles": ["Resp", "ECG ", "EKG2"],
        "samplerate": [[50.0, 50], [200, 200], [0, 0]],
        "tickrate": [[1000.0], [1000]],
        "unittext": ["L/s", "V  "],
        "unittextmap": [[1.0, 1], [2, 2], [-1, -1]],
        "blocktimes": [day, day + 1 / 1440],
        "com": [[-1.0, block, 1000, 1, text] for block in (1, 2) for text in (1, 2)],
        "comtext": ["eyes open", "cuff     "],
    }
    if is_16_bit:
        variables |= {"scaleunits": np.full((3, 2), 1e-6), "scaleoffset": np.full((3, 2), 7.0)}
    savemat(folder / "export", {k: np.array(v) for k, v in variables.items()}, False, format="4")
    return folder / "export"


@pytest.mark.parametrize("is_16_bit", [False, True])
def test_labcharts_matlab_export_equals_its_text(tmp_path, is_16_bit):
    assert_two_blocks(read(labchart_mat(tmp_path, is_16_bit)))


def bids(folder, sidecar=None):
    """A run whose rate is inherited from the top of the data set."""
    func = folder / "sub-01/func"
    func.mkdir(parents=True)
    pulse = np.sin(np.arange(1000) / 27)
    frame = pd.DataFrame({"a": pulse, "b": ECG * 1000, "c": np.arange(1000) // 10 == 40})
    frame.iloc[7, 1] = np.nan
    path = func / "sub-01_task-rest_physio.tsv.gz"
    frame.astype({"c": int}).to_csv(path, sep="\t", header=False, index=False, na_rep="n/a")
    write(folder, '{"SamplingFrequency": 200, "StartTime": 0}', "task-rest_physio.json")
    write(folder, '{"SamplingFrequency": 50}', "task-other_physio.json")
    own = {"StartTime": -1.5, "Columns": ["respiratory", "cardiac", "trigger"]}
    own |= {"cardiac": {"Units": "uV"}}
    write(func, sidecar or json.dumps(own), "sub-01_task-rest_physio.json")
    events = "onset\tduration\ttrial_type\n-9\t1\tearly\n1\t2\tgo\n2\tn/a\tn/a\n"
    write(func, events, "sub-01_task-rest_events.tsv")
    scans = "filename\tacq_time\nfunc/sub-01_task-rest_bold.nii.gz\t2025-07-03T15:34:47.19\n"
    write(func.parent, scans, "sub-01_scans.tsv")
    return path


@pytest.mark.parametrize("ending", [".tsv.gz", ".json"])
def test_bids_takes_its_names_units_rate_events_and_start_from_the_sidecars(tmp_path, ending):
    got = read(str(bids(tmp_path)).replace(".tsv.gz", ending))
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (("cardiac",), 200, True)
    assert got.info.start_unix_s == pytest.approx(START.timestamp())
    assert sorted(got.markers) == [(2, "trigger 1"), (2.5, "go"), (3.5, "event")]
    assert_allclose(got.samples[:, 0], np.where(np.arange(1000) == 7, np.nan, ECG))


@pytest.mark.parametrize(
    ("sidecar", "message"),
    [("{", "not valid JSON"), ("[1]", "no JSON object"), ('{"Columns": ["a"]}', "3 col.*names 1")],
)
def test_a_wrong_bids_sidecar_is_refused(tmp_path, sidecar, message):
    with pytest.raises(InputError, match=message):
        read(bids(tmp_path, sidecar))


def workbook(folder, spell=float, form="General", name="a.xlsx"):
    """A sheet about the person, and one with the ECG under a title, less a second of it."""
    with xlsxwriter.Workbook(folder / name, {"in_memory": True}) as book:
        book.add_worksheet("About").write_row(0, 0, ["Ada Lovelace", 36])
        sheet, style = book.add_worksheet("Ada"), book.add_format({"num_format": form})
        sheet.write(0, 1, "Rest; seated")
        sheet.write_row(2, 1, ["Time", "ECG (µV)", "Event"])
        for row, index in enumerate([*range(400), *range(600, 1000)], start=3):
            sheet.write(row, 1, spell(index / 200), style)
            sheet.write(row, 2, ECG[index] * 1000)
        sheet.write(3 + 500, 3, "stand up")
    return folder / name


@pytest.mark.parametrize(
    ("spell", "form", "is_dated"),
    [
        (float, "General", False),
        (lambda s: START + timedelta(seconds=s), "dd/mm/yyyy hh:mm:ss.000", True),
        (lambda s: START + timedelta(seconds=s), "General", True),
        (lambda s: (START + timedelta(seconds=s)).time(), "hh:mm:ss.000", False),
        (lambda s: timedelta(seconds=s), "[h]:mm:ss.000", False),
    ],
)
def test_a_workbook_is_read_as_its_table_would_be(tmp_path, spell, form, is_dated):
    got = read(workbook(tmp_path, spell, form, "any.name"))
    assert (got.info.leads, got.info.rate_hz, got.gaps) == (("ECG",), 200, [(400, 200)])
    assert (got.markers, got.notes) == ([(3.5, "stand up")], "")
    assert got.info.start_unix_s == (
        pytest.approx(START.timestamp(), abs=1e-3) if is_dated else None
    )
    assert_allclose(got.samples[600:, 0], ECG[600:])


def test_of_several_sheets_that_with_the_ecg_is_read_with_a_note(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        for name in ("EDA", "II", "V1"):
            pd.DataFrame({name: ECG[:200]}).to_excel(book, sheet_name=f"of {name}")
    got = read(tmp_path / "a.xlsx", rate_hz=200)
    assert got.info.leads == ("II",)
    assert "3 sheets of samples; only sheet 2" in got.notes


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path):
    with zipfile.ZipFile(path := workbook(tmp_path), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="over 200 times its size"):
        read(path)


def gzipped(folder, count=1000):
    frame = pd.DataFrame({"time": np.arange(count) / 200, "ECG (µV)": wave(count, 1)[:, 0] * 1000})
    frame.to_csv(folder / "a.csv.gz", index=False, encoding="cp1252")
    return folder / "a.csv.gz"


def test_gzipped_text_is_read_and_a_cut_one_gives_its_whole_lines(tmp_path, monkeypatch):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", 9000)
    path = gzipped(tmp_path, 5000)
    assert_allclose(read(path).samples, wave(5000, 1))
    path.write_bytes(path.read_bytes()[:-5000])
    got = read(path)
    assert 3000 < len(got.samples) < 5000
    assert_allclose(got.samples, wave(5000, 1)[: len(got.samples)])
    assert "compression is cut or damaged" in got.notes


@pytest.mark.parametrize("start", [b"ECG\n", b"XDF:"])
def test_a_gzip_bomb_is_refused_as_it_opens(tmp_path, start):
    (tmp_path / "a.gz").write_bytes(gzip.compress(start) + gzip.compress(b"0\n" * 2**22) * 500)
    with pytest.raises(InputError, match="over 200 times its size"):
        open_file(str(tmp_path / "a.gz"), rate_hz=200)


def test_a_gzip_bomb_behind_real_samples_is_refused_when_it_is_reached(tmp_path):
    path = gzipped(tmp_path, 80_000)
    path.write_bytes(path.read_bytes() + gzip.compress((b"#" * 60_000 + b"\n") * 100) * 500)
    with pytest.raises(InputError, match="over 200 times its size"):
        read(path)


@pytest.mark.parametrize("kind", ["LabChart", "LabChart .mat", "sidecar", "xlsx", "gzip"])
def test_damage_gives_samples_or_one_error(tmp_path, kind):
    if kind == "sidecar":
        path = bids(tmp_path)
        assert_survives_damage(path, path.with_name("sub-01_task-rest_physio.json"))
    elif kind == "LabChart":
        assert_survives_damage(write(tmp_path, labchart_block() * 2))
    else:
        make = {"LabChart .mat": labchart_mat, "xlsx": workbook, "gzip": gzipped}[kind]
        assert_survives_damage(make(tmp_path))


def test_bids_events_from_a_spreadsheet_are_read_and_unreadable_ones_are_said(tmp_path):
    path = bids(tmp_path)
    write(path.parent, "Run 1\nOnset;Trial Type\n1,5;go\n", "sub-01_task-rest_events.tsv")
    assert (3, "go") in read(path).markers
    write(path.parent, "when\twhat\n1\tgo\n", "sub-01_task-rest_events.tsv")
    assert "events.tsv is left out" in read(path).notes


def test_labchart_text_without_titles_has_numbered_channels(tmp_path):
    text = labchart_block().replace("ChannelTitle=\tResp\tECG\n", "")
    assert read(write(tmp_path, text)).info.leads == ("channel 2",)


def test_a_renamed_bids_table_keeps_the_sidecar_beside_it(tmp_path):
    path = bids(tmp_path).rename(tmp_path / "rest.tsv.gz")
    write(tmp_path, '{"SamplingFrequency": 200, "Columns": ["a", "II", "b"]}', "rest.json")
    assert read(path).info.leads == ("II",)
