import dataclasses
import subprocess
from datetime import datetime

import edfio
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from leadwise.acquisition.export import export_recording
from leadwise.acquisition.recording import Recorder, open_recording
from leadwise.processing.basics import InputError
from rigs.machine import LEADWISE
from tests.acquisition.recording.making import (
    INFO,
    RATE_HZ,
    UNIX_START,
    beat,
    event,
    noise,
    record,
    write,
)

BEATS = [(0.5, None), (1.3125, 812.5), (2.1, 787.5), (4.4, None), (5.25, 850.0)]
BEAT_TIMES_S = [time_s for time_s, _ in BEATS]
LABEL = "=1+1 café\x14\n"
START = datetime.fromtimestamp(UNIX_START)
# One step of a 24-bit converter with a 4.5 V reference, at its highest gain of 24.
CONVERTER_STEP_MV = 4500 / 24 / 2**23


@pytest.fixture(scope="module")
def samples_mv():
    samples_mv = noise(6.4) + np.array([0, 300])
    samples_mv[750:1000] = np.nan
    return samples_mv


@pytest.fixture(scope="module")
def recording(tmp_path_factory, samples_mv):
    recorder = Recorder(tmp_path_factory.mktemp("recording"), "bed", INFO, None)
    write(recorder, samples_mv[:750])
    write(recorder, samples_mv[1000:], 1000)
    recorder.write_events([beat(*pair) for pair in BEATS])
    recorder.write_events([beat(3.0, 1.0, lead="I"), beat(3.0, 1.0, which="live")])
    recorder.write_events([event("marker", 2.0, label=LABEL)])
    recorder.close()
    return open_recording(recorder.path)


def test_bdf_reads_back_with_pyedflib(recording, samples_mv, tmp_path):
    (path,), notes = export_recording(recording, "bdf", tmp_path / "out")
    with pyedflib.EdfReader(str(path)) as file:
        assert file.filetype == pyedflib.FILETYPE_BDFPLUS
        assert file.getSignalLabels() == ["I", "II"]
        assert (file.getSampleFrequency(0), file.getPhysicalDimension(0)) == (RATE_HZ, "mV")
        found = np.column_stack([file.readSignal(lead) for lead in range(2)])[: len(samples_mv)]
        in_gap = file.readSignal(0, 750, 250, digital=True)
        onsets, durations, labels = file.readAnnotations()
    present = ~np.isnan(samples_mv)
    assert_allclose(found[present], samples_mv[present], rtol=0, atol=CONVERTER_STEP_MV / 10)
    assert (in_gap == -(2**23)).all()
    assert_allclose(onsets[labels == "beat"], BEAT_TIMES_S)
    assert_allclose(onsets[labels == "BAD_gap"], [3.0, 6.4])
    assert_allclose(durations[labels == "BAD_gap"], [1.0, 0.6])
    assert onsets[np.char.startswith(labels, "=1+1 café")] == [2.0]
    assert "BAD_gap" in notes[0]
    assert edfio.read_bdf(path).startdatetime == START


@pytest.mark.parametrize("rate_hz", [130.0172, 62.5, 1000 / 3])
def test_bdf_keeps_a_rate_that_is_not_whole(tmp_path, rate_hz):
    info = dataclasses.replace(INFO, rate_hz=rate_hz, leads=("Ableitung Ω links", "Ableitung α l"))
    recording = open_recording(record(tmp_path, noise(4), info=info))
    (path,), _ = export_recording(recording, "BDF+", tmp_path / "out.bdf")
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-8)
        assert len(set(file.getSignalLabels())) == 2


def test_wfdb_reads_back_with_wfdb(recording, samples_mv, tmp_path):
    export_recording(recording, "wfdb", tmp_path / "out.hea")
    name = str(tmp_path / "out")
    found, marks = wfdb.rdrecord(name), wfdb.rdann(name, "qrs")
    assert (found.fs, found.sig_name, found.units) == (RATE_HZ, ["I", "II"], ["mV", "mV"])
    assert found.base_datetime == START
    assert_allclose(found.p_signal, samples_mv, rtol=0, atol=CONVERTER_STEP_MV / 10)
    digital = wfdb.rdrecord(name, physical=False)
    assert digital.calc_checksum() == [checksum % 65536 for checksum in digital.checksum]
    assert marks.sample.tolist() == [125, 328, 500, 525, 1100, 1312]
    assert "".join(marks.symbol) == 'NN"NNN'
    assert marks.aux_note[2] == "=1+1 cafe"


def test_wfdb_without_a_beat_or_a_unit_still_opens(tmp_path):
    info = dataclasses.replace(INFO, calibrated=False)
    recording = open_recording(record(tmp_path, 1e6 * noise(1), info=info))
    export_recording(recording, "wfdb", tmp_path)
    found = wfdb.rdrecord(str(tmp_path / "bed"))
    assert found.units == ["NU", "NU"]
    assert_allclose(found.p_signal, 1e6 * noise(1), atol=0.01)
    assert len(wfdb.rdann(str(tmp_path / "bed"), "qrs").sample) == 0


def test_csv_reads_back_without_loss(recording, samples_mv, tmp_path):
    (samples_path, beats_path), _ = export_recording(recording, "csv", tmp_path / "out.csv")
    table = pd.read_csv(samples_path)
    assert list(table) == ["time_s", "I (mV)", "II (mV)"]
    assert_array_equal(np.genfromtxt(samples_path, delimiter=",")[1:, 1:], samples_mv)
    assert_allclose(table.time_s, np.arange(len(samples_mv)) / RATE_HZ)
    events = pd.read_csv(beats_path)
    assert events.time_s[events.type == "beat"].tolist() == BEAT_TIMES_S
    assert events.label.dropna().tolist() == [f"'{LABEL}"]


def test_the_rr_list_holds_no_interval_across_a_gap(recording, tmp_path):
    (path,), notes = export_recording(recording, "kubios", tmp_path / "out.txt")
    assert np.loadtxt(path).tolist() == [812.5, 787.5, 850.0]
    assert "1 gap" in notes[0]


@pytest.mark.parametrize(
    ("to", "out", "message"),
    [
        ("mp3", "out", "choose one of bdf, wfdb, csv, rr"),
        ("wfdb", "my record", "cannot name a WFDB record"),
        ("csv", "mine.csv", "exists already"),
        ("rr", "out", "no RR interval"),
    ],
)
def test_a_refused_export_changes_nothing(tmp_path, to, out, message):
    recording = open_recording(record(tmp_path, noise(1)))
    (tmp_path / "mine.csv").write_text("precious", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        export_recording(recording, to, tmp_path / out)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bed", "mine.csv"]
    assert (tmp_path / "mine.csv").read_text(encoding="utf-8") == "precious"


def test_the_command_names_its_files_and_warns_of_a_cut(tmp_path):
    path = record(tmp_path, noise(3))
    path.write_bytes(path.read_bytes()[:-2000])
    out = tmp_path / "new" / "out.bdf"
    command = [LEADWISE, "export", path.parent, "--to", "bdf", "--out", out]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert result.stdout.strip() == str(out)
    assert "cut short" in result.stderr
