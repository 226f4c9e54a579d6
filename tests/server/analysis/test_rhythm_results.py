"""Episodes, alarms and beat classes in the summary, at the terminal and in the report."""

import html
import re

import pytest
import wfdb

from leadwise.acquisition.analysis._spans import Spans
from tests.server.analysis.running import (
    analyze,
    figures_of,
    rows,
    summary_of,
    title_with,
    write_wfdb,
)


def analyze_part(data, folder, record, from_s, to_s, *options):
    rate_hz = wfdb.rdheader(str(data / record)).fs
    part = wfdb.rdrecord(str(data / record), round(from_s * rate_hz), round(to_s * rate_hz))
    leads = ["ECG1", "ECG2"][: part.n_sig]
    path = write_wfdb(folder / "part", part.p_signal, rate_hz, leads)
    assert analyze(path, "--out", folder / "out", *options) == 0
    return folder / "out" / "part"


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_vt_and_vf_are_listed_and_each_kind_has_a_strip(data, tmp_path, capsys):
    # The annotations have VT from 28 s of this part to its end; after 5 s it is flutter.
    folder = analyze_part(data, tmp_path, "vfdb/422", 1305, 1395)
    summary, figures = summary_of(folder), figures_of(folder)
    assert [(e["kind"], e["start_s"], e["end_s"]) for e in summary["episodes"]] == [
        (row["kind"], float(row["start_s"]), float(row["end_s"]) if row["end_s"] else None)
        for row in rows(folder / "episodes.csv")
    ]
    assert [(alarm["kind"], alarm["start_s"]) for alarm in summary["alarms"]] == [
        (row["kind"], float(row["time_s"])) for row in rows(folder / "alarms.csv", state="raised")
    ]
    assert summary["episode_totals"]["vf"]["total_s"] == pytest.approx(58, abs=6)
    for what in ("episode", "alarm"):
        assert {"vf", "vt"} <= summary[f"{what}_totals"].keys()
        for kind in summary[f"{what}_totals"]:
            assert title_with(figures, f"{kind.replace('_', ' ')} {what}")
    assert "VF alarm" in figures[title_with(figures, "vf alarm")]
    assert "VF" in figures[title_with(figures, "vf episode")]
    assert re.search(r"at 0:(0\d|1\d)$", title_with(figures, "cleanest"))
    assert "Ventricular fibrillation or flutter (VF): once" in text_of(folder)
    line = capsys.readouterr().out
    assert "episodes: VF 1, VT 1" in line
    assert ("bpm" in line) == ("without the time in VF" in line)


def test_af_and_heavy_correction_stand_wherever_hrv_does(data, tmp_path, capsys):
    # The annotations have AF throughout, and every sixth beat is ventricular.
    folder = analyze_part(data, tmp_path, "mitdb/221", 0, 120)
    marks = wfdb.rdann(str(data / "mitdb/221"), "atr", sampto=120 * 360).symbol
    classes, figures, text = summary_of(folder)["beat_classes"], figures_of(folder), text_of(folder)
    assert classes["V"] == pytest.approx(marks.count("V"), abs=2)
    assert classes == {
        name: len(rows(folder / "intervals.csv", beat_class=name)) for name in "NSVPQ"
    }
    cautions = r"AF for \d+ % of the time\W+heavily corrected"
    assert re.search(rf"rMSSD \S+ ms \({cautions}", capsys.readouterr().out)
    for place in (r"rMSSD \d+ ms whole recording", "Heart rate variability", "rMSSD, note:"):
        assert re.search(f"{place} {cautions}", text)
    assert {"AF", "N", "V", "ectopic"} <= {*figures[title_with(figures, "af episode")]}
    assert {"AF", f"V ({classes['V']})"} <= {*figures[title_with(figures, "tachogram")]}


def test_a_late_rare_episode_is_listed_however_many_others_precede_it():
    spans = Spans()
    for start_s in range(1500):
        spans.add_episode(
            {"kind": "pause", "start_s": start_s, "end_s": start_s + 0.5, "rate_bpm": None}
        )
    spans.add_episode({"kind": "vf", "start_s": 1990, "end_s": None, "rate_bpm": None})
    assert [episode["kind"] for episode in spans.listed()] == ["pause"] * 1000 + ["vf"]
    assert spans.totals(2000) == {
        "pause": {"count": 1500, "total_s": 750, "longest_s": 0.5},
        "vf": {"count": 1, "total_s": 10, "longest_s": 10},
    }


def test_a_mouse_gets_short_strips_and_its_own_bands(data, tmp_path):
    folder = analyze_part(data, tmp_path, "physiozoo/Mouse_24", 0, 40, "--subject", "mouse")
    figures, text = figures_of(folder), text_of(folder)
    assert "The bands are VLF 0.0056–0.152 Hz, LF 0.152–1.24 Hz, HF 1.24–5 Hz." in text
    assert "Squares are 0.04 s" in text
    numbers = [word for word in figures[title_with(figures, "cleanest")] if word.isdigit()]
    assert len(numbers) > 12
    assert all(60 < int(rr_ms) < 200 for rr_ms in numbers)
