"""Tables that do not have one column for each channel, and columns that hold markers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import assert_survives_damage, heartbeats, read, wave, write

VALUES = wave(1200)
WIDE = pd.DataFrame({"time": np.arange(1200) / 200, "II": VALUES[:, 0], "V1": VALUES[:, 1]})
STACKED = WIDE.melt("time", var_name="lead", value_name="ECG (mV)")
ALTERNATING = STACKED.sort_values("time", kind="stable")
LONG = {
    "alternating": ALTERNATING,
    "one after the other": STACKED,
    "in packets": STACKED.sort_values("time", key=lambda t: t * 200 // 50, kind="stable"),
    "label first": ALTERNATING[["lead", "time", "ECG (mV)"]],
    "label last": ALTERNATING[["time", "ECG (mV)", "lead"]],
    "any heading": ALTERNATING.rename(columns={"lead": "what"}),
    "a column of units": ALTERNATING.rename(columns={"ECG (mV)": "value"}).assign(unit="mV"),
    "a subject's number": ALTERNATING.assign(subject=7),
    "mixed case": ALTERNATING.assign(lead=["II", "V1", "ii", "v1"] * 600),
    "sample numbers": ALTERNATING.assign(sample=np.arange(2400) // 2),
}


def csv(folder, frame, **options):
    return write(folder, frame.to_csv(index=False, **options))


@pytest.mark.parametrize("batch", [2**20, 3001])
@pytest.mark.parametrize("form", LONG)
def test_a_long_table_equals_the_wide_one(tmp_path, monkeypatch, form, batch):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", batch)
    got = read(csv(tmp_path, LONG[form]))
    assert (got.info.leads, got.info.rate_hz, got.notes) == (("II", "V1"), 200, "")
    assert_allclose(got.samples, VALUES)


@pytest.mark.parametrize("frame", [ALTERNATING, STACKED])
def test_channels_may_be_numbered(tmp_path, frame):
    numbered = frame.assign(lead=frame.lead.map({"II": 1, "V1": 2}))
    got = read(csv(tmp_path, numbered, sep=";", decimal=","))
    assert got.info.leads == ("channel 1", "channel 2")
    assert_allclose(got.samples, VALUES)


def test_labels_of_any_kind_are_channels_if_they_share_their_times(tmp_path):
    frame = ALTERNATING.replace({"II": "chest", "V1": "arm"}).rename(columns={"lead": "place"})
    assert_allclose(read(csv(tmp_path, frame), "arm").samples, VALUES[:, 1:])


def test_a_long_table_needs_no_times_and_no_headings(tmp_path):
    got = read(csv(tmp_path, ALTERNATING.drop(columns="time"), header=False), rate_hz=200)
    assert got.info.leads == ("II", "V1")
    assert_allclose(got.samples, VALUES)


def test_each_lead_keeps_its_own_start_and_losses(tmp_path):
    rows = ALTERNATING.time * 200
    absent = (ALTERNATING.lead == "V1") & ((rows < 9.5) | rows.between(299.5, 309.5))
    got = read(csv(tmp_path, ALTERNATING[~absent & ~rows.between(599.5, 699.5)]))
    expected = VALUES.copy()
    expected[:10, 1] = expected[300:310, 1] = expected[600:700] = np.nan
    assert got.gaps == [(600, 100)]
    assert_allclose(got.samples, expected)


@pytest.mark.parametrize("heading", ["type,time,x,y,z\n", ""])
def test_rows_of_other_sensors_are_left_out(tmp_path, heading):
    rows = [(i / 200, f"ECG,{i / 200},{value}") for i, value in enumerate(VALUES[:, 0])]
    rows += [(i / 52, f"ACC,{i / 52:.4f},0.1,{i % 3},9.8") for i in range(312)]
    rows += [(i, f"HR,{i},7{i}") for i in range(6)]
    got = read(write(tmp_path, heading + "".join(f"{row}\n" for _, row in sorted(rows))))
    assert (got.info.leads, got.info.rate_hz, got.gaps) == (("ECG",), 200, [])
    assert_allclose(got.samples, VALUES[:, :1])


def test_leads_of_a_long_table_may_differ_in_rate(tmp_path):
    got = read(csv(tmp_path, STACKED[(STACKED.lead == "II") | (STACKED.index % 2 == 0)]))
    assert_allclose(got.samples[::2], VALUES[::2])
    assert "V1 is interpolated from 100 Hz" in got.notes


@pytest.mark.parametrize(
    "labels", [np.repeat(["rest", "task"], 600), np.resize(["a", "b", "c"], 1200), ["N", "V"] * 600]
)
def test_a_column_of_conditions_or_classes_does_not_make_a_table_long(tmp_path, labels):
    got = read(csv(tmp_path, WIDE.assign(condition=labels)))
    assert (got.info.leads, got.info.rate_hz) == (("II", "V1"), 200)
    assert_allclose(got.samples, VALUES)


@pytest.mark.parametrize("count", [400, 4000, 30_000])
@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " "])
def test_one_row_is_one_lead(tmp_path, count, delimiter):
    values = wave(count, 1)
    text = delimiter.join(map(str, values[:, 0])).replace(".", "," if delimiter == ";" else ".")
    assert_allclose(read(write(tmp_path, text), rate_hz=200).samples, values)


@pytest.mark.parametrize("header", [False, True])
def test_rows_may_begin_with_their_names_and_one_may_hold_times(tmp_path, header):
    got = read(write(tmp_path, WIDE.T.to_csv(header=header)))
    assert (got.info.leads, got.info.rate_hz) == (("II", "V1"), 200)
    assert_allclose(got.samples, VALUES)


def test_one_row_takes_the_rate_that_is_stated_above_it_or_asks(tmp_path):
    row = str(heartbeats(200).tolist())
    assert read(write(tmp_path, f"Sample rate: 200 Hz{',' * 3999}\n{row}\n")).samples.shape == (
        4000,
        1,
    )
    with pytest.raises(InputError, match=r"--rate HZ\. Each line is taken as a channel"):
        read(write(tmp_path, row))


@pytest.mark.parametrize("batch", [2**20, 3001])
@pytest.mark.parametrize(
    ("heading", "rest", "first", "second", "labels"),
    [
        ("Event", "", "go", "stop, now", ["go", "stop, now"]),
        ("marker", 0, 3, 12, ["marker 3", "marker 12"]),
    ],
)
def test_a_marker_column_marks_where_it_changes(
    tmp_path, monkeypatch, batch, heading, rest, first, second, labels
):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", batch)
    cells = [rest] * 1200
    cells[100:400], cells[900] = [first] * 300, second
    got = read(csv(tmp_path, WIDE.assign(**{heading: cells}).drop(range(500, 600))))
    assert got.markers == list(zip([0.5, 4.5], labels, strict=True))
    assert got.gaps == [(500, 100)]


def test_a_trigger_voltage_marks_each_pulse_and_noise_marks_nothing(tmp_path):
    noise = wave(1200, 1)[:, 0] / 50
    pulses = WIDE.assign(trigger=noise + 5 * (np.arange(1200) % 400 // 20 == 1))
    assert read(csv(tmp_path, pulses)).markers == [(s, "trigger") for s in (0.1, 2.1, 4.1)]
    assert read(csv(tmp_path, WIDE.assign(trigger=noise))).markers == []


@pytest.mark.parametrize("text", [ALTERNATING[:400].to_csv(index=False), WIDE.T.to_csv()], ids="LW")
def test_damage_gives_samples_or_one_error(tmp_path, text):
    assert_survives_damage(write(tmp_path, text))


@pytest.mark.parametrize("size", [8, 73])
@pytest.mark.parametrize("heading", ["timestamp,{}\n", ""])
def test_a_row_may_hold_a_packet_of_samples(tmp_path, size, heading):
    packets = heartbeats(130, 30)[: 3900 // size * size].reshape(-1, size)
    rows = [f"{n * size / 130:.4f},{','.join(map(str, row))}\n" for n, row in enumerate(packets)]
    text = heading.format(",".join(f"ecg{n}" for n in range(size))) + "".join(rows[:30] + rows[35:])
    got = read(write(tmp_path, text))
    assert (got.info.rate_hz, got.gaps) == (130, [(30 * size, 5 * size)])
    assert_allclose(got.samples[35 * size :, 0], packets[35:].ravel())


def test_numbers_under_any_heading_are_channels_unless_they_count_within_a_packet(tmp_path):
    ecg = heartbeats(200)
    frame = pd.DataFrame({"time": np.arange(8000) // 2 / 200, "id": np.arange(8000) % 2})
    got = read(csv(tmp_path, frame.assign(ecg=np.c_[ecg, 0.5 - ecg].ravel())))
    assert_allclose(got.samples, np.c_[ecg, 0.5 - ecg])
    frame = pd.DataFrame({"time": np.arange(4000) // 4 / 50, "id": np.arange(4000) % 4, "ecg": ecg})
    assert_allclose(read(csv(tmp_path, frame)).samples[:, 0], ecg)
