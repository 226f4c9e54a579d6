"""Which channels are read, under what names, and in what unit."""

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

from leadwise.acquisition.channels import UnknownLeadError
from leadwise.acquisition.formats import open_file
from leadwise.acquisition.recording import Recorder
from leadwise.acquisition.sources import StreamInfo, feed
from leadwise.processing.basics import InputError, PipelineSettings
from leadwise.processing.pipeline import Pipeline
from tests.acquisition.formats.reading import read, wave, write


def table(folder, heading):
    rows = wave(20, heading.count(",") + 1)
    return write(folder, heading + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


@pytest.mark.parametrize(
    ("heading", "leads"),
    [
        ("ABP,ii,Pleth,aVR,V,Resp", ("ii", "aVR", "V")),
        ("ECG_Raw,ECG_Rate,ECG_R_Peaks,ECG_Quality,RSP", ("ECG_Raw",)),
        ("EKG2,ECG (bpm),ECG (mmHg),EEG", ("EKG2",)),
        ("Lead 1,MLII,MCL1,E-S,temp", ("Lead 1", "MLII", "MCL1", "E-S")),
        ("X (mV),Y (mV),Z (g)", ("X", "Y")),
        ("ECG_II,ECG_V", ("ECG_II", "ECG_V")),
        ("ECG,ecg,ECG", ("ECG", "ecg (2)", "ECG (3)")),
        ("fused,marker", ("fused (2)",)),
    ],
)
def test_ecg_channels_are_found_and_the_rest_left_out(tmp_path, heading, leads):
    assert read(table(tmp_path, heading), rate_hz=250).info.leads == leads


@pytest.mark.parametrize("heading", ["A1,A2", "x,y,z", "Resp", "Paw (cmH2O)", "Ch1,Resp"])
def test_without_an_ecg_label_the_channels_are_listed(tmp_path, heading):
    with pytest.raises(InputError, match=f"1 '{heading[0]}.*--leads"):
        read(table(tmp_path, heading), rate_hz=250)


@pytest.mark.parametrize("asked", ["aux,ecg lead ii", "3,1", "AUX (MV),II", "3,aux,1"])
def test_leads_are_names_in_any_case_or_numbers_and_keep_their_order(tmp_path, asked):
    got = read(table(tmp_path, "ECG Lead II,V5,Aux (mV)"), asked, rate_hz=250)
    assert got.info.leads == ("Aux", "ECG Lead II")
    assert_allclose(got.samples, wave(20, 3)[:, [2, 0]])


@pytest.mark.parametrize("asked", ["aVF", "0", "3"])
def test_an_absent_lead_is_refused_with_the_list(tmp_path, asked):
    with pytest.raises(UnknownLeadError, match="1 'I', 2 'II'"):
        read(table(tmp_path, "I,II"), asked, rate_hz=250)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"rate_hz": 1e9}, "50 to 32000"), ({"rate_hz": 250, "unit": "mmHg"}, "--unit V, mV")],
)
def test_impossible_options_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(table(tmp_path, "ECG"), **options)


def test_too_many_leads_are_refused(tmp_path):
    with pytest.raises(InputError, match="65 leads"):
        read(table(tmp_path, ",".join(f"ECG{n}" for n in range(65))), rate_hz=250)


def test_the_unit_option_fills_in_only_what_the_file_leaves_open(tmp_path):
    got = read(table(tmp_path, "I (V),II"), rate_hz=250, unit="uV")
    assert_allclose(got.samples, wave(20) * [1e3, 1e-3])
    assert "own unit, V, is used instead of --unit uV" in got.notes


@pytest.mark.parametrize(("name", "message"), [("absent", "no file"), ("", "is a folder")])
def test_a_path_that_is_no_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


def test_volts_millivolts_microvolts_and_counts_give_the_same_beats(data, tmp_path):
    record = str(data / "mitdb" / "100")
    ecg_mv = wfdb.rdrecord(record, sampto=7200, channels=[0]).p_signal[:, 0]
    annotated = np.array(wfdb.rdann(record, "atr", sampto=7200).sample[1:]) / 360

    def beats(heading, values):
        path = write(tmp_path, heading + "".join(f"\n{value:.9g}" for value in values))
        signal = open_file(str(path), rate_hz=360)
        pipeline = Pipeline(360, signal.info.leads, calibrated=signal.info.calibrated)
        events = [event for chunk in signal.chunks() for event in feed(pipeline, chunk)]
        found = [e for e in events + pipeline.flush() if e["type"] == "beat"]
        found = [e for e in found if e["pass"] == "exact" and e["lead"] == "ECG"]
        return [e["time_s"] for e in found], [e["amplitude_mv"] for e in found], signal.info.notes

    times_s, amplitudes_mv, _ = beats("ECG (mV)", ecg_mv)
    assert_allclose(times_s[-20:], annotated[-20:], atol=0.05)
    for heading, scale in [("ECG (V)", 1e-3), ("ECG (µV)", 1e3)]:
        other = beats(heading, ecg_mv * scale)
        assert_allclose(other[:2], [times_s, amplitudes_mv], atol=1e-6)
    counted_s, counted_mv, notes = beats("ECG", ecg_mv * 200 + 1024)
    assert_allclose(counted_s, times_s, atol=1e-3)
    assert set(counted_mv) == {None}
    assert "Amplitudes are unknown" in notes[0]


def test_our_own_recording_opens_as_a_file_or_a_folder_with_chosen_leads(tmp_path):
    info = StreamInfo(rate_hz=250, leads=("I", "II"))
    recorder = Recorder(tmp_path, "bed", info, PipelineSettings())
    recorder.write_samples(0, wave(100), 5.0, 1.7e9)
    recorder.write_samples(130, wave(100), 5.52, 1.7e9 + 0.52)
    recorder.close()
    for path in (recorder.path, tmp_path / "bed"):
        got = read(path, "ii")
        assert (got.info.leads, got.gaps) == (("II",), [(100, 30)])
        assert got.info.recorded_settings == PipelineSettings()
        assert_allclose(got.samples[130:], wave(100)[:, 1:])
