"""What exports say about beats, rhythms and markers, and exports of files that are not ours."""

import dataclasses
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb
from numpy.testing import assert_allclose

from leadwise.acquisition.export import export_recording
from leadwise.acquisition.export._ascii import ascii_line
from leadwise.acquisition.recording import open_recording
from leadwise.devices import synthesize
from leadwise.server.commands import main
from rigs.machine import LEADWISE
from tests.acquisition.formats.reading import read
from tests.acquisition.recording.making import INFO, UNIX_START, beat, event, noise, record
from tests.server.analysis.running import analyze, fused_times_s

HINDI, THAI = "बिस्तर", "เตียงที่1"


def episode(kind, start_s, end_s=None):
    return event("episode", start_s, start_s=start_s, end_s=end_s) | {"kind": kind}


def bdf_annotations(path):
    with pyedflib.EdfReader(str(path)) as file:
        return list(zip(*file.readAnnotations(), strict=True))


def export(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["leadwise", "export", *map(str, arguments)])
    with pytest.raises(SystemExit) as stopped:
        main()
    return stopped.value.code


@pytest.fixture(scope="module")
def classified(tmp_path_factory):
    events = [beat(1.0, None)]
    for time_s, name in enumerate("NSVPQ", start=2):
        events += beat(float(time_s), 1000.0), event("interval", float(time_s), beat_class=name)
    events += [episode("af", 2.0), episode("vf", 3.5, 4.5), episode("af", 2.0, 5.5)]
    events += [episode("bradycardia", 7.0)]
    return open_recording(record(tmp_path_factory.mktemp("recording"), noise(8), events=events))


def test_wfdb_has_classes_and_one_rhythm_at_a_time(classified, tmp_path):
    export_recording(classified, "wfdb", tmp_path)
    marks = wfdb.rdann(str(tmp_path / "bed"), "qrs")
    assert "".join(marks.symbol) == "Q+NS[+V]+/+Q+"
    changes = [(at / 250, text) for at, text in zip(marks.sample, marks.aux_note, strict=True)]
    assert [change for change in changes if change[1]] == [
        (2, "(AFIB"),
        (3.5, "(VF"),
        (4.5, "(AFIB"),
        (5.5, "(N"),
        (7, "(BRADY"),
    ]


def test_bdf_keeps_every_beat_and_adds_classes_and_episodes(classified, tmp_path):
    (path,), _ = export_recording(classified, "bdf", tmp_path)
    found = bdf_annotations(path)
    assert [onset for onset, _, label in found if label == "beat"] == [1, 2, 3, 4, 5, 6]
    classes = {onset: label[6:] for onset, _, label in found if label.startswith("class:")}
    assert classes == {1: "Q", 3: "S", 4: "V", 5: "P", 6: "Q"}
    assert [entry for entry in found if entry[2].startswith("rhythm:")] == [
        (2, 3.5, "rhythm:af"),
        (3.5, 1, "rhythm:vf"),
        (7, 1, "rhythm:bradycardia"),
    ]
    assert read(path).markers == []


def test_csv_has_a_column_of_classes_and_a_table_of_episodes(classified, tmp_path):
    (_, beats, episodes), _ = export_recording(classified, "csv", tmp_path)
    assert "".join(pd.read_csv(beats).beat_class) == "QNSVPQ"
    assert episodes.read_text("utf-8").split() == [
        "kind,start_s,end_s",
        "af,2.0,5.5",
        "vf,3.5,4.5",
        "bradycardia,7.0,",
    ]


def test_an_episode_that_is_open_when_a_run_stops_does_not_cover_the_next_run(tmp_path):
    record(tmp_path, noise(4), events=[episode("af", 1.0)])
    record(tmp_path, noise(4), unix_start=UNIX_START + 10)
    paths, _ = export_recording(open_recording(tmp_path / "bed"), "csv", tmp_path)
    assert paths[2].read_text("utf-8").split()[1:] == ["af,1.0,4.0"]


def test_no_marker_passes_for_a_beat_a_gap_or_a_result_in_bdf(tmp_path):
    labels = ["beat", "Beat ", "BAD_gap", "class:V", "rhythm:vf", "marker:beat", "beats", HINDI]
    markers = [event("marker", 0.25 * at, label=label) for at, label in enumerate(labels)]
    recording = open_recording(record(tmp_path, noise(2), events=[beat(1.1, None), *markers]))
    (path,), _ = export_recording(recording, "bdf", tmp_path)
    written = [label for _, _, label in bdf_annotations(path)]
    assert [label for label in written if not label.startswith("marker:")] == [
        "beat",
        "beats",
        HINDI,
    ]
    assert [label for _, label in read(path).markers] == labels


@pytest.mark.parametrize("bed", [HINDI, THAI, "Zürich.2", "床位"])
def test_wfdb_spells_other_scripts_in_latin_letters_and_says_so(tmp_path, bed):
    info = dataclasses.replace(INFO, leads=("ЭКГ", "II"))
    events = [event("marker", 0.5, label="доза 5 µg")]
    recording = open_recording(record(tmp_path, noise(1), bed=bed, info=info, events=events))
    (header, *_), notes = export_recording(recording, "wfdb", tmp_path)
    name = str(header.with_suffix(""))
    assert header.stem.strip("_")
    assert wfdb.rdrecord(name).sig_name == ["EKG", "II"]
    assert wfdb.rdann(name, "qrs").aux_note == ["doza 5 ug"]
    assert ["ЭКГ" in notes[0], "доза" in notes[1]] == [True, True]
    assert export_recording(recording, "bdf", tmp_path)[0][0].stem == bed.replace(".", "_")


def test_spelling_in_ascii_changes_no_quantity():
    assert ascii_line("5μg, 1½ mg, μέτρο") == "5ug, 1 1/2 mg, metro"


def test_a_code_page_without_the_letters_of_a_name_stops_no_command(tmp_path):
    folder = record(tmp_path, noise(1), bed=THAI).parent
    command = [LEADWISE, "export", folder, "--to", "bdf", "--out", tmp_path]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output(command, env=environment)
    assert printed.decode("unicode_escape").strip().endswith(f"{THAI}.bdf")


def test_any_file_is_exported_with_the_beats_that_analyze_finds(tmp_path, monkeypatch):
    ecg = synthesize(30, montage="limb", rate_hz=250)
    path = tmp_path / "rest.txt"
    np.savetxt(path, 1000 * ecg.samples_mv, "%.3f")
    flags = ("--leads", "2", "--rate", 250, "--unit", "uV")
    assert analyze(path, *flags, "--no-report", "--out", tmp_path / "results") == 0
    for to in ("wfdb", "bdf", "csv"):
        assert export(monkeypatch, path, *flags, "--to", to, "--out", tmp_path) == 0

    beats_s = pd.read_csv(tmp_path / "rest_beats.csv", float_precision="round_trip").time_s
    assert beats_s.tolist() == fused_times_s(tmp_path / "results/rest").tolist()
    assert_allclose(beats_s, ecg.beat_times_s, atol=0.02)
    written = wfdb.rdrecord(str(tmp_path / "rest"))
    assert_allclose(written.p_signal, ecg.samples_mv[:, 1:2], atol=1e-6)
    assert written.base_datetime is None
    assert len(bdf_annotations(tmp_path / "rest.bdf")) >= len(beats_s)
    assert read(tmp_path / "rest.bdf").info.start_unix_s is None


def test_leads_of_a_recording_can_be_chosen_and_its_published_beats_stay(tmp_path, monkeypatch):
    folder = record(tmp_path, noise(2), events=[beat(1.25, None)]).parent
    assert export(monkeypatch, folder, "--leads", "III", "--to", "csv", "--out", tmp_path) == 0
    assert_allclose(pd.read_csv(tmp_path / "bed.csv")["III (mV)"], np.diff(noise(2))[:, 0])
    assert pd.read_csv(tmp_path / "bed_beats.csv").time_s.tolist() == [1.25]


@pytest.mark.parametrize(("source", "complaint"), [("synthetic:", "no end"), ("lsl:x", "live")])
def test_a_source_without_an_end_is_refused(tmp_path, monkeypatch, capsys, source, complaint):
    assert export(monkeypatch, source, "--to", "csv", "--out", tmp_path) == 1
    assert complaint in capsys.readouterr().err
