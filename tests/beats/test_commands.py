"""Lists of beats through `analyze`, `export` and a whole server."""

import sys
from unittest import mock

import numpy as np
import pylsl
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from leadwise.devices.schemes import open_source
from leadwise.processing.basics import InputError
from leadwise.server.commands._cli import main
from rigs.machine import wait_for
from rigs.server import LEADWISE, launch, serve, subscribe
from tests.beats.lists import read, resting_ms, write
from tests.server.analysis.running import analyze, rows, summary_of
from tests.server.serve.lsl_reader import LslReader, unique_bed


def leadwise(*arguments):
    """The exit code."""
    command = ["leadwise", *map(str, arguments)]
    with mock.patch.object(sys, "argv", command), pytest.raises(SystemExit) as stopped:
        main()
    return stopped.value.code or 0


def summarised(path, tmp_path, *flags):
    assert not analyze(path, "--out", tmp_path / "out", *flags)
    return summary_of(tmp_path / "out" / path.stem)


def test_hrv_of_a_real_list_equals_neurokit(data, tmp_path):
    import neurokit2

    path = data / "exports/rr/rest_rri.txt"
    hrv = summarised(path, tmp_path, "--no-report", "--no-hrv-correction")["hrv"]
    rr_ms = np.loadtxt(path)
    theirs = neurokit2.hrv_time(np.cumsum([0, *rr_ms]).astype(int), sampling_rate=1000).iloc[0]
    for ours, name in [("mean_nn_ms", "MeanNN"), ("sdnn_ms", "SDNN"), ("rmssd_ms", "RMSSD")]:
        assert hrv[ours] == pytest.approx(theirs[f"HRV_{name}"], rel=1e-9)
    assert hrv["hr_bpm"] == pytest.approx(56.7, abs=0.05)


def test_no_difference_spans_lost_beats_and_the_report_shows_no_ecg(tmp_path):
    parts = resting_ms(300, 700), resting_ms(300, 1000)
    rr_ms = np.concatenate(parts)
    times_s = np.cumsum(rr_ms) / 1000 + 20 * (np.arange(600) >= 300)
    path = write(tmp_path, ["time_s,rr_ms", *map("{:.3f},{}".format, times_s, rr_ms)])
    summary = summarised(path, tmp_path, "--no-hrv-correction")
    differences_ms = np.concatenate([np.diff(part) for part in parts])
    assert summary["hrv"]["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(differences_ms**2)))
    assert summary["gap_s"] == pytest.approx(20, abs=0.01)
    assert (summary["beats_only"], summary["by_lead"], summary["ecg_spectrum"]) == (True, {}, None)
    assert summary["usable_percent"] is summary["lead_comparison"] is None
    page = (tmp_path / "out/list/report.html").read_text(encoding="utf-8")
    for shown in ("RR report", "Tachogram", "Close-ups", "Distribution", "Poincaré", "1 gap"):
        assert shown in page
    for absent in ("Strips", "Signal quality", "Lead by lead", "Detector", "Fused"):
        assert absent not in page


def test_af_in_unaudited_annotations_is_found_where_the_experts_saw_it(data, tmp_path):
    marks = wfdb.rdann(str(data / "afdb/04746"), "atr")
    longest = np.argmax(np.diff(marks.sample))
    assert marks.aux_note[longest] == "(AFIB"
    onset_s = marks.sample[longest] / 250
    beats = read(data / "afdb/04746")
    chosen = np.abs(beats.times_s - onset_s) < 600
    path = write(tmp_path, beats.closed_ms[chosen])
    episodes = summarised(path, tmp_path, "--no-report")["episodes"]
    starts_s = [episode["start_s"] for episode in episodes if episode["kind"] == "af"]
    assert min(abs(start_s - 600) for start_s in starts_s) < 30
    assert rows(tmp_path / "out/list/alarms.csv", kind="af", state="raised")


def test_the_subject_sets_what_is_normal(tmp_path):
    path = write(tmp_path, resting_ms(600, 100))
    mouse = summarised(path, tmp_path, "--no-report", "--subject", "mouse")
    assert mouse["hrv"]["hr_bpm"] == pytest.approx(600, abs=3)
    assert mouse["alarms"] == mouse["episodes"] == []


def test_our_own_tables_and_exports_open_again(tmp_path):
    source = "synthetic:?duration_s=40&rate_hz=250&montage=limb"
    assert not analyze(source, "--out", tmp_path, "--no-report")
    [folder] = tmp_path.iterdir()
    intervals = rows(folder / "intervals.csv")
    times_s, rr_ms = np.array([(row["time_s"], row["rr_ms"]) for row in intervals], float).T
    assert not leadwise("export", source, "--to", "rr", "--out", tmp_path / "rr.txt")
    assert_allclose(read(tmp_path / "rr.txt").rr_ms, rr_ms, atol=1e-3)
    for name in ("beats.csv", "intervals.csv"):
        got = read(folder / name)
        assert_allclose(got.rr_ms, rr_ms)
        assert_allclose(got.times_s[1:], times_s, atol=1e-6)


def test_exports_of_a_list_keep_its_intervals_and_gaps(tmp_path, capsys):
    path = write(tmp_path, ["RR", *resting_ms(40), 0, *resting_ms(40)])
    original = read(path)
    for to, name in (("csv", "a.csv"), ("wfdb", "b.hea")):
        assert not leadwise("export", path, "--to", to, "--out", tmp_path / name)
        assert_array_equal(read(tmp_path / name).closed_ms, original.closed_ms)
    assert wfdb.rdheader(tmp_path / "b").n_sig == 0
    assert wfdb.rdann(str(tmp_path / "b"), "qrs").symbol.count("~") == 2
    assert leadwise("export", path, "--to", "bdf", "--out", tmp_path / "c.bdf")
    assert "BDF needs a waveform" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags", [["--repolarisation"], ["--detector", "jeyhani"], ["--fiducial", "hilbert"]]
)
def test_flags_that_need_a_waveform_are_refused(tmp_path, capsys, flags):
    assert analyze(write(tmp_path, resting_ms()), "--out", tmp_path / "out", *flags)
    assert f"{flags[0]} needs a waveform" in capsys.readouterr().err
    assert not (tmp_path / "out/list").exists()


def test_commands_that_need_a_waveform_are_refused(tmp_path):
    path = write(tmp_path, resting_ms())
    with pytest.raises(InputError, match="Joining two sources needs a waveform"):
        open_source(f"{path}+synthetic:")
    assert open_source(f"{path}?holds=samples&rate=250").info.leads
    quiet = ("--port", 0, "--mqtt", "off", "--lsl", "off")
    for command in (
        ("emulate", "wearable", path),
        ("bridge", path),
        ("serve", path, "--repolarisation", *quiet),
    ):
        with launch(LEADWISE, *command) as started:
            started.wait_for_output("needs a waveform")
            assert started.process.wait(60)


def test_a_list_reaches_every_output_and_a_central_monitor(tmp_path):
    bed, rr_ms = unique_bed(), resting_ms(100, 100)
    flags = ("--subject", "mouse", "--loop", "--hrv-step-s", 1)
    outputs = ("--lsl", "local", "--mqtt", "embedded")
    with (
        serve(f"{bed}={write(tmp_path, rr_ms)}", *flags, *outputs) as host,
        subscribe(host.mqtt_port) as mqtt,
        serve(f"mqtt://127.0.0.1:{host.mqtt_port}") as central,
        central.listen(f"bed={bed}&type=interval") as heard,
    ):
        reader = LslReader(f"{bed}-beats")
        wait_for(lambda: len(reader.pull()) > 10, "beats on LSL")
        assert {row["rr_ms"] for row in reader.rows() if row["rr_ms"] > 0} <= set(rr_ms)
        reader.close()
        assert not pylsl.resolve_byprop("name", f"{bed}-ecg", timeout=0.5)
        wait_for(lambda: mqtt.events(type="hrv"), "HRV on MQTT")
        wait_for(lambda: heard, "intervals at the central monitor")
        assert heard[0]["rr_ms"] in rr_ms
        status = central.status(bed)
        assert (status["beats_only"], status["alarms"]) == (True, [])
        assert len(host.http.get(f"/api/v1/beds/{bed}/rr.csv").text.splitlines()) > 1
        assert host.http.get("/metrics").status_code == 200
        assert "Streaming beats" in host.output
