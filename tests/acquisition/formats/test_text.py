"""A table gives the same samples however it was saved, or an error that names the cause."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from leadwise.acquisition.plaintext import read_text
from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import read, wave, write

VALUES = wave(400)
HEADING = "time (s),ECG II (µV),V5 (µV),Resp\n"
ROWS = [f"{i / 250:.3f},{a * 1e3:.1f},{b * 1e3:.1f},{i % 7}\n" for i, (a, b) in enumerate(VALUES)]
CLEAN = HEADING + "".join(ROWS)
SEMICOLONS = CLEAN.replace(",", ";")
COMMAS = SEMICOLONS.replace(".", ",")


def grouped(text, mark):
    return re.sub(r"(?<![\d.,])(\d)(\d{3}[.,])", rf"\1{mark}\2", text)


SAVED = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "aligned, decimal commas": COMMAS.replace(";", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "semicolons": SEMICOLONS,
    "decimal commas": COMMAS,
    "tabs, decimal commas": COMMAS.replace(";", "\t"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', COMMAS).replace(";", ","),
    "thousands by points": grouped(COMMAS, "."),
    "thousands by commas": grouped(SEMICOLONS, ","),
    "thousands by spaces": grouped(COMMAS, "\u00a0"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "two trailing separators on data": HEADING + "".join(ROWS).replace("\n", ",,\n"),
    "titles": "Study 12, visit 3\n2024\nSubject,7\n\n" + CLEAN,
    "padded titles": "sep=;\nECG export;;;\n;;;\n" + COMMAS,
    "a table above": "Id,Age,Height,Weight\n7,31,180,75\n\n" + CLEAN,
    "commented heading": "# made by a script\n# " + CLEAN,
    "units in a row": "time,ECG II,V5,Resp\ns,µV,µV,-\n" + "".join(ROWS),
    "wrapped heading": CLEAN.replace("ECG II (µV)", '"ECG II\n(µV)"'),
    "units as suffixes": "time_s,ECG II [uV],V5_uV,Resp\n" + "".join(ROWS),
    "empty rows": HEADING + "\n,,,\n" + "".join(ROWS[:99]) + ",,,\n \n" + "".join(ROWS[99:]) + "\n",
    "repeated heading": HEADING + "".join(ROWS[:5]) + HEADING + "".join(ROWS[5:]),
    "footer": CLEAN + ",,,\nTotal,1.0,2.0,3\nEnd of export\n",
    "empty cells elsewhere": re.sub(r",[0-4]\n", ",\n", CLEAN),
    "absent cells elsewhere": re.sub(r",[0-4]\n", "\n", CLEAN),
    "pandas index": "," + HEADING + "".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "R row names": HEADING + "".join(f'"{i + 1}",{row}' for i, row in enumerate(ROWS)),
    "zeros after a power cut": CLEAN + "\0" * 200_000,
}


def assert_clean(got):
    assert (got.info.leads, got.info.rate_hz) == (("ECG II", "V5"), 250)
    assert got.info.calibrated
    assert_allclose(got.samples, VALUES, atol=1e-12)


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it_equals_the_clean_one(tmp_path, form):
    assert_clean(read(write(tmp_path, SAVED[form])))


@pytest.mark.parametrize("form", ["clean", "crlf", "decimal commas", "empty rows", "footer"])
def test_batch_boundaries_change_nothing(tmp_path, monkeypatch, form):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", 997)
    assert_clean(read(write(tmp_path, SAVED[form])))


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250", "cp850"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_keeps_the_micro_sign(tmp_path, encoding):
    assert_clean(read(write(tmp_path, COMMAS, encoding=encoding)))


@pytest.mark.parametrize("encoding", ENCODINGS[:6])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_small_text_is_decoded_with_plain_line_ends(tmp_path, encoding, end):
    text = 'name = "Zoë"\nrate = 1\n# café'
    assert read_text(write(tmp_path, text.replace("\n", end), encoding=encoding)) == text


def test_small_text_that_is_absent_or_huge_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="over 4 MB"):
        read_text(write(tmp_path, "#" * 5_000_000))


@pytest.mark.parametrize("heading", ["", "ECG\n", "Resting ECG of 3 May\n\n"])
@pytest.mark.parametrize("shift", [0, 2])
def test_one_column_with_decimal_commas_is_not_two(tmp_path, heading, shift):
    text = heading + "".join(f"{value + shift:.3f}\n" for value in VALUES[:, 0]).replace(".", ",")
    assert_allclose(read(write(tmp_path, text), rate_hz=250).samples, VALUES[:, :1] + shift)


@pytest.mark.parametrize("mark", ",.")
def test_counts_on_both_sides_of_a_thousand_are_not_decimals(tmp_path, mark):
    counts = np.round(VALUES[:, 0] * 100 + 1000).astype(int)
    text = "ECG\tResp\n" + "".join(f"{count:,}\t1\n" for count in counts).replace(",", mark)
    assert_allclose(read(write(tmp_path, text), rate_hz=250).samples[:, 0], counts)


def test_a_comma_that_could_mean_either_is_pointed_out(tmp_path):
    text = "ECG\tResp\n" + "".join(f"{32_000 + i % 9:,}\t1\n" for i in range(50))
    assert "taken as a decimal mark" in read(write(tmp_path, text), rate_hz=250).notes


@pytest.mark.parametrize("row", [0, 1, 200])
@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf", "ERR", "1.2.3"])
def test_a_cell_without_a_number_is_one_missing_sample(tmp_path, row, cell):
    rows, expected = list(ROWS), VALUES.copy()
    rows[row] = re.sub(",[^,]+", f",{cell}", rows[row], count=1)
    expected[row, 0] = np.nan
    got = read(write(tmp_path, HEADING + "".join(rows)))
    assert_allclose(got.samples, expected)
    assert (f"line {row + 2}, '{cell}'" in got.notes) == (cell in ("ERR", "1.2.3"))


def test_two_lines_run_together_are_a_gap_and_a_warning(tmp_path):
    got = read(write(tmp_path, HEADING + "".join(ROWS[:100]).rstrip() + "".join(ROWS[100:])))
    assert got.gaps == [(99, 2)]
    assert "Line 101" in got.notes


def test_a_line_cut_within_a_number_is_left_out(tmp_path):
    got = read(write(tmp_path, CLEAN[:-7]))
    assert_allclose(got.samples, VALUES[:-1])
    assert "cut in line 401" in got.notes


def test_without_times_one_empty_row_is_layout_and_many_are_a_gap(tmp_path):
    rows = [f"{a},{b}\n" for a, b in VALUES]
    text = "I,II\n" + "".join([*rows[:50], "\n", *rows[50:90], ",\n" * 30, *rows[120:], ",\n" * 20])
    got = read(write(tmp_path, text), rate_hz=250)
    assert got.gaps == [(90, 30)]
    assert_allclose(got.samples[120:], VALUES[120:])
    assert "empty line before line 53" in got.notes


def test_many_bad_values_give_a_few_warnings_and_a_count(tmp_path):
    got = read(write(tmp_path, "ECG,Resp\n" + "0.5,1\nERR,1\n0.25,1\n" * 500), rate_hz=250)
    assert got.notes.count("is not a number") == 3
    assert "has 500 lines with unreadable values" in got.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADING, "no rows of numbers"),
        ("Dear Sir,\nthank you.\n", "no rows of numbers"),
        (CLEAN.replace(".", ","), "4 headings over rows of 7 cells.*decimal commas"),
        (re.sub(r"-([\d.]+)", r"(\1)", CLEAN), r"Line \d+ .*'\(.*\)' in column 2"),
        (HEADING + "".join(reversed(ROWS)), "runs backwards"),
        ("ECG,Resp\n" + ",1\n" * 9, "ECG columns .* are empty"),
        ("1.5," * 20_000, "over 65,536 characters"),
        (("1," * 2000 + "\n") * 3, "2000 channels, but at most 1024"),
        ("PK\3\4workbook", "save the sheet as CSV"),
        (bytes(range(128)).decode() * 9, "format is unknown.*These formats are read"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text))


def test_a_lead_in_every_other_row_has_half_the_rate(tmp_path):
    rows = (f"{i / 500}\t{'' if i % 2 else VALUES[i // 2, 0]}\t3.5\n" for i in range(800))
    got = read(write(tmp_path, "time (s)\tEKG (mV)\tEDA (microsiemens)\n" + "".join(rows)))
    assert (got.info.rate_hz, got.gaps) == (250, [])
    assert_allclose(got.samples, VALUES[:, :1])


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("timed", [True, False])
def test_an_acqknowledge_export_takes_names_units_and_rate_from_its_preamble(tmp_path, mark, timed):
    rows = [["min", "CH1", "CH2"], ["", "500", "500"]]
    rows += [[f"{i / 120_000:.6G}", str(b), str(a)] for i, (a, b) in enumerate(VALUES)]
    text = "C:\\data\\rest.acq\n0.5 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
    text += "".join("\t".join(row[not timed :]) + "\t\n" for row in rows)
    got = read(write(tmp_path, text.replace(".", mark).replace("\n", "\r\n"), "rest.txt"))
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (("ECG100C",), 2000, True)
    assert_allclose(got.samples, VALUES[:, :1])
    assert "holds 400 of the 500 rows" in got.notes


def test_polar_sensor_logger_is_timed_by_the_sensor_not_the_phone(tmp_path):
    text = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n" + "".join(
        f"2024-03-01T10:00:{i // 73 * 0.57:06.3f};{599_616 * 10**12 + i * 7_680_000};"
        f"{i * 7.68:.2f};{VALUES[i, 0] * 1000:.0f}\n"
        for i in [*range(146), *range(219, 400)]
    )
    got = read(write(tmp_path, text, "polar.txt"))
    assert (got.info.leads, got.gaps) == (("ecg",), [(146, 73)])
    assert got.info.rate_hz == pytest.approx(1000 / 7.68)
    assert_allclose(got.samples[:146], VALUES[:146, :1])


def test_a_physiobank_csv_has_quoted_times_and_dashes_for_missing_samples(tmp_path):
    rows = [f"'0:{i / 360:06.3f}',{a},{b if i != 9 else '-'}\n" for i, (a, b) in enumerate(VALUES)]
    got = read(
        write(tmp_path, "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n" + "".join(rows))
    )
    expected = VALUES.copy()
    expected[9, 1] = np.nan
    assert (got.info.leads, got.info.rate_hz, got.info.calibrated) == (("MLII", "V5"), 360, True)
    assert_allclose(got.samples, expected)


def test_opensignals_of_two_devices_gives_the_ecg_and_the_gaps_in_its_counter(tmp_path):
    def device(position, sensor):
        columns = {"column": ["nSeq", "DI", "CH1"], "label": ["CH1"], "sensor": [sensor]}
        return {"position": position, "sampling rate": 100, **columns}

    header = json.dumps({"b": device(1, "ECG"), "a": device(0, "EMG")})
    rows = [
        f"{i % 16}\t0\t7\t{i % 16}\t0\t{500 + i % 11}\t\n" for i in range(300) if i not in (79, 80)
    ]
    got = read(write(tmp_path, f"# OpenSignals\n# {header}\n# EndOfHeader\n" + "".join(rows)))
    assert (got.info.rate_hz, got.gaps) == (100, [(79, 2)])
    assert_allclose(got.samples[:79, 0], 500 + np.arange(79) % 11)


def test_openbci_losses_show_in_the_counter_and_whole_turns_of_it_in_the_time(data, tmp_path):
    lines = (data / "formats/openbci/gui-v6.txt").read_text("ascii").splitlines(keepends=True)
    del lines[1505 : 1505 + 256], lines[605:608]
    got = read(write(tmp_path, "".join(lines)), "2")
    assert got.gaps == [(600, 3), (1500, pytest.approx(256, abs=2))]


def test_an_old_openbci_file_has_no_headings(tmp_path):
    text = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 200.0 Hz\n" + "".join(
        f"{i % 201}, {a * 1e3:.2f}, 1.5, 2.5, 3.5, 0.0, 0.0, 0.0, 12:00:{i / 200:06.3f}\n"
        for i, a in enumerate(VALUES[:, 0])
    )
    got = read(write(tmp_path, text), "EXG Channel 0")
    assert got.info.rate_hz == 200
    assert_allclose(got.samples, VALUES[:, :1])


def test_a_rate_and_a_unit_stated_above_the_table_are_taken(tmp_path):
    text = "Name,A\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n\n"
    got = read(write(tmp_path, text + "".join(f"{a * 1000:.3f}\n" for a in VALUES[:, 0])))
    assert got.info.rate_hz == 512
    assert_allclose(got.samples, VALUES[:, :1])


def test_of_several_stated_rates_only_that_of_the_ecg_is_taken(tmp_path):
    text = "ECG sample rate: 500 Hz\nEDA sample rate: 100 Hz\nECG\n" + "0.5\n0.25\n" * 9
    assert read(write(tmp_path, text)).info.rate_hz == 500
    with pytest.raises(InputError, match="--rate"):
        read(write(tmp_path, text.replace("ECG sample", "First sample")))


@pytest.mark.parametrize(
    ("text", "first"),
    [(",0\n0,5\n1,7\n", 5), ("0,1\n0.0,5.5\n0.004,7\n", 5.5), ("0,1\n1,5\n2,7\n", 1)],
)
def test_the_numbers_that_pandas_writes_as_headings_are_not_samples(tmp_path, text, first):
    assert read(write(tmp_path, text), "2", rate_hz=250).samples[0, 0] == first


def test_a_row_of_totals_is_no_sample_even_if_its_word_is_in_an_unread_column(tmp_path):
    got = read(write(tmp_path, "Resp,ECG\n1,0.5\n3,0.25\n2,0.5\n1,0.5\nTotal,1.75\n"), rate_hz=250)
    assert_allclose(got.samples[:, 0], [0.5, 0.25, 0.5, 0.5])


def test_a_stray_word_in_the_first_row_does_not_make_it_the_headings(tmp_path):
    rows = [f"{i / 250:.3f},{a:.4f},{b:.4f}\n" for i, (a, b) in enumerate(VALUES)]
    text = "time (s),II (mV),V5 (mV)\n0.000,oops,1.0000\n" + "".join(rows[1:])
    got = read(write(tmp_path, text))
    assert got.info.leads == ("II", "V5")
    assert_allclose(got.samples, [[np.nan, 1], *VALUES[1:]], atol=1e-4)
