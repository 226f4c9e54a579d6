import dataclasses
import multiprocessing
import subprocess

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import PipelineSettings
from leadwise.processing.pipeline import Pipeline
from leadwise.server.batch import AnalysisOptions, plan_jobs
from leadwise.server.batch._parallel import run_jobs
from rigs.machine import LEADWISE
from tests.acquisition.recording.making import INFO, record
from tests.server.analysis.running import (
    analyze,
    assert_rows_equal_events,
    fused_times_s,
    rows,
    summary_of,
    write_wfdb,
)

TABLES = ("beats.csv", "hrv.csv", "intervals.csv", "episodes.csv", "alarms.csv")


@pytest.fixture(scope="module")
def ecg():
    return synthesize(90, montage="limb", rate_hz=250, seed=3)


@pytest.fixture(scope="module")
def file(ecg, tmp_path_factory):
    return write_wfdb(tmp_path_factory.mktemp("in") / "rest", ecg.samples_mv, 250, ecg.leads)


@pytest.fixture(scope="module")
def results(file, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    assert analyze(file, "--out", out, "--no-report") == 0
    return out / "rest"


def test_the_tables_hold_the_pipelines_events_to_the_last_bit(file, results):
    stored = wfdb.rdrecord(str(file))
    pipeline = Pipeline(stored.fs, stored.sig_name)
    events = pipeline.push(stored.p_signal) + pipeline.flush()
    assert {path.name for path in results.iterdir()} == {*TABLES, "summary.json"}
    for name, kind in zip(TABLES[:3], ("beat", "hrv", "interval"), strict=True):
        assert_rows_equal_events(rows(results / name), [e for e in events if e["type"] == kind])


def test_the_summary_agrees_with_the_known_truth(ecg, results):
    summary, rr_ms = summary_of(results), 1000 * np.diff(ecg.beat_times_s)
    assert_allclose(fused_times_s(results), ecg.beat_times_s, atol=0.02)
    assert (summary["beats"], summary["duration_s"]) == (len(ecg.beat_times_s), 90)
    assert summary["hrv"]["hr_bpm"] == pytest.approx(60_000 / rr_ms.mean(), abs=0.05)
    assert summary["hrv"]["sdnn_ms"] == pytest.approx(rr_ms.std(ddof=1), abs=0.5)
    assert summary["lead_comparison"]["leads"] == ["I", "II", "III"]
    assert 0 < summary["lead_comparison"]["d2_ms"] < 5
    assert summary["ecg_spectrum"]["leads"]["II"]["bandwidth_hz"] < 60
    assert summary["settings"] == dataclasses.asdict(PipelineSettings()) | {"recovery_s": None}
    assert summary["notes"] == []


def test_a_real_record_gives_its_annotated_beats(data, tmp_path):
    assert analyze(data / "mitdb" / "100.hea", "--out", tmp_path, "--no-report") == 0
    marks = wfdb.rdann(str(data / "mitdb" / "100"), "atr")
    annotated_s = marks.sample[np.isin(marks.symbol, list("NAV"))] / 360
    found_s = fused_times_s(tmp_path / "100")
    assert abs(len(found_s) - len(annotated_s)) <= 2
    assert (np.abs(found_s[:, None] - annotated_s).min(axis=0) > 0.15).sum() <= 2
    assert summary_of(tmp_path / "100")["hrv_windows"]["complete_windows"] == 152


def test_the_chunk_size_changes_no_byte(file, results, tmp_path):
    analyze(file, "--out", tmp_path, "--no-report", "--chunk-ms", 37)
    for path in results.iterdir():
        assert (tmp_path / "rest" / path.name).read_bytes() == path.read_bytes()


def test_each_option_reaches_the_pipeline(file, tmp_path):
    options = "--leads ii --detector hamilton-tompkins --fiducial maximum --no-hrv-correction"
    timing = "--hrv-window-s 30 --hrv-step-s 15 --recovery-s 40"
    assert analyze(file, "--out", tmp_path, "--no-report", *options.split(), *timing.split()) == 0
    settings = PipelineSettings(
        detector="hamilton-tompkins",
        fiducial="maximum",
        hrv_correction=False,
        hrv_window_s=30,
        hrv_step_s=15,
    )
    pipeline = Pipeline(250, ["II"], settings)
    events = pipeline.push(wfdb.rdrecord(str(file)).p_signal[:, 1]) + pipeline.flush()
    hrv = [event for event in events if event["type"] == "hrv"]
    assert_rows_equal_events(rows(tmp_path / "rest" / "hrv.csv"), hrv)
    assert summary_of(tmp_path / "rest")["markers"] == [{"time_s": 40, "label": "recovery"}]


def test_rate_and_unit_serve_a_file_that_has_neither(ecg, tmp_path, capsys):
    np.savetxt(tmp_path / "bare.csv", 1000 * ecg.samples_mv[:5000, 1], fmt="%.1f")
    common = (tmp_path / "bare.csv", "--out", tmp_path, "--no-report")
    assert analyze(*common) == 1
    assert "--rate" in capsys.readouterr().err
    assert analyze(*common, "--rate", 250) == 0
    assert "amplitude" in capsys.readouterr().err.lower()
    assert {row["amplitude_mv"] for row in rows(tmp_path / "bare" / "beats.csv")} == {""}
    assert analyze(*common, "--rate", 250, "--unit", "uV") == 0
    amplitude_mv = float(rows(tmp_path / "bare" / "beats.csv")[-1]["amplitude_mv"])
    assert amplitude_mv == pytest.approx(1.2, abs=0.3)


def test_a_recording_brings_its_settings_unless_a_flag_says_otherwise(ecg, tmp_path):
    settings = PipelineSettings(hrv_window_s=20, hrv_correction=False)
    record(tmp_path, ecg.samples_mv[:7500, :2], settings=settings)
    analyze(tmp_path / "bed", "--out", tmp_path / "out", "--no-report", "--hrv-correction")
    summary = summary_of(tmp_path / "out" / "bed")
    assert (summary["settings"]["hrv_window_s"], summary["settings"]["hrv_correction"]) == (
        20,
        True,
    )
    assert summary["leads"] == ["I", "II"]
    assert summary["start"] == "2023-11-14T22:13:20.250000+00:00"


def test_the_recommended_lead_is_a_clean_one(ecg, tmp_path):
    samples_mv = ecg.samples_mv.copy()
    samples_mv[:, 0] += np.random.default_rng(0).normal(0, 0.25, len(samples_mv))
    samples_mv[5000:, 2] = 0
    analyze(
        write_wfdb(tmp_path / "x", samples_mv, 250, ecg.leads), "--out", tmp_path, "--no-report"
    )
    summary = summary_of(tmp_path / "x")
    assert summary["recommended_lead"] == "II"
    assert summary["by_lead"]["III"]["faults_percent"]["flat"] == pytest.approx(77, abs=3)


@pytest.mark.parametrize(("beats", "seconds"), [(0, 12), (1, 12), (2, 12), (2, 2), (0, 0.02)])
def test_too_few_beats_end_cleanly_without_hrv(beats, seconds, tmp_path, capsys):
    ecg = synthesize(seconds, montage="limb", rate_hz=250, hr_bpm=60, noise_mv=0, wander_mv=0)
    samples_mv = ecg.samples_mv[:, 1:2].copy()
    samples_mv[round(250 * (beats + 0.15)) if beats else 0 :] = 0
    assert analyze(write_wfdb(tmp_path / "x", samples_mv, 250, ["II"]), "--out", tmp_path) == 0
    summary = summary_of(tmp_path / "x")
    assert (summary["beats"], summary["hrv"]) == (beats, None)
    assert (tmp_path / "x" / "hrv.csv").read_text(encoding="utf-8").count("\n") == 1
    assert "HRV needs at least 3 beats" in capsys.readouterr().err
    assert "HRV needs at least" in (tmp_path / "x" / "report.html").read_text(encoding="utf-8")


def test_a_lead_name_stays_text_in_the_tables(ecg, tmp_path):
    leads = ('=HYPERLINK("x","y")', "a,b\nc")
    record(tmp_path, ecg.samples_mv[:5000, :2], info=dataclasses.replace(INFO, leads=leads))
    analyze(tmp_path / "bed", "--out", tmp_path / "out", "--no-report")
    found = {row["lead"] for row in rows(tmp_path / "out" / "bed" / "beats.csv")}
    assert found == {"fused", f"'{leads[0]}", leads[1]}


def test_a_second_run_leaves_nothing_stale_and_spares_other_files(file, tmp_path):
    (tmp_path / "rest").mkdir()
    for name in ("repolarisation.csv", "report.html", "my notes.txt"):
        (tmp_path / "rest" / name).write_text("old", encoding="utf-8")
    analyze(file, "--out", tmp_path, "--no-report")
    found = {path.name for path in tmp_path.rglob("*")}
    assert found == {"rest", *TABLES, "summary.json", "my notes.txt"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("FILE --detector best", "choose one of adaptive"),
        ("FILE --hrv-window-s 1", "give 10 to 3600"),
        ("FILE --chunk-ms 0", "--chunk-ms is 0"),
        ("FILE --recovery-s nan", "--recovery-s is nan"),
        ("FILE --leads I,,II", "separated by commas"),
        ("FILE --leads V9", "V9"),
        ("FILE --jobs 0", "--jobs"),
        ("synthetic:", "duration_s"),
        ("lsl:ecg", "live source"),
    ],
)
def test_a_mistake_gives_one_line_and_no_results(file, arguments, message, tmp_path, capsys):
    words = [file if word == "FILE" else word for word in arguments.split()]
    assert analyze(*words, "--out", tmp_path) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_one_bad_file_stops_no_other_and_equal_stems_get_their_own_folders(ecg, tmp_path):
    first = write_wfdb(tmp_path / "a" / "day", ecg.samples_mv[:2500], 250, ecg.leads)
    second = write_wfdb(tmp_path / "b" / "day", ecg.samples_mv[:5000], 250, ecg.leads)
    (tmp_path / "broken.edf").write_bytes(b"0       " + bytes(500))
    out = tmp_path / "out"
    command = [LEADWISE, "analyze", tmp_path / "broken.edf", first, second, "--out", out]
    done = subprocess.run([*command, "--no-report", "--jobs", "2"], capture_output=True, text=True)
    assert done.returncode == 1
    (error,) = done.stderr.splitlines()
    assert "broken.edf" in error
    assert {f.name: summary_of(f)["duration_s"] for f in out.iterdir()} == {"day": 10, "day-2": 20}


def test_a_process_that_dies_costs_only_its_own_file(file, tmp_path):
    jobs = plan_jobs(
        ["synthetic:?duration_s=9999", str(file)], tmp_path, AnalysisOptions(report=False)
    )
    others = set(multiprocessing.active_children())

    def kill_the_first(job, _share):
        if job is jobs[0]:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()

    first, second = run_jobs(jobs, 1, kill_the_first)
    assert "died" in first.error
    assert second.error is None


def test_folders_are_distinct_on_any_file_system_and_stay_inside(file, tmp_path):
    for name in ("X.csv", "x.edf", "x-2.csv"):
        (tmp_path / name).touch()
    sources = [*(tmp_path / name for name in ("X.csv", "x.edf", "x-2.csv")), "physionet:mitdb/.."]
    sources += [file, *file.parent.iterdir(), f"{file}?leads=I"]
    jobs = plan_jobs(map(str, sources), tmp_path, AnalysisOptions())
    assert [job.folder.name for job in jobs] == ["X", "x-3", "x-2", "_", "rest", "rest-2"]
