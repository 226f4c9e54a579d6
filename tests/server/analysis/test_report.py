import dataclasses
import html
import re
import shutil
from functools import partial

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.server.report._wording import clock, duration, number, percent
from rigs.machine import require
from tests.acquisition.recording.making import INFO, event, record
from tests.server.analysis.running import analyze, figures_of, rows, summary_of, title_with

ODD_LEAD = "<b>$x^$ 心\x07"
ODD_MARKER = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Four minutes with ectopic beats, a pause at 1:00, noise from 2:00, a gap and odd names."""
    folder = tmp_path_factory.mktemp("troubled")
    trouble = {"ventricular_share": 0.02, "pause_at_s": 60, "pause_s": 2.5}
    samples_mv = synthesize(240, montage="limb", rate_hz=250, **trouble).samples_mv
    samples_mv[30_000:32_500] += np.random.default_rng(0).normal(0, 0.4, (2500, 3))
    samples_mv[5000:10_000] = np.nan
    info = dataclasses.replace(INFO, leads=("I", "II", ODD_LEAD))
    record(folder, samples_mv, info=info, events=[event("marker", 90.0, label=ODD_MARKER)])
    assert analyze(folder / "bed", "--out", folder / "out", "--hrv-window-s", 60) == 0
    return folder / "out" / "bed"


def test_the_strips_show_the_noise_and_the_pause_with_their_intervals(troubled):
    figures = figures_of(troubled)
    assert re.search(r"at (1:5[7-9]|2:0[0-6])$", title_with(figures, "worst stretch"))
    longest_ms = max(float(row["rr_ms"]) for row in rows(troubled / "intervals.csv"))
    assert longest_ms > 2500
    assert f"{longest_ms:.0f}" in figures[title_with(figures, "longest interval")]
    assert "ectopic" in figures[title_with(figures, "ectopic")]
    assert not {"ectopic", "noise", "missed"} & {*figures[title_with(figures, "cleanest")]}


def test_no_label_of_an_interval_is_cut(troubled):
    figures = figures_of(troubled)
    assert "noise" in figures[title_with(figures, "worst stretch")]
    assert not {"noi", "ect", "mis", "ext"} & {text for texts in figures.values() for text in texts}


def test_every_kind_of_figure_is_there_with_the_summarys_numbers(troubled):
    figures, summary = figures_of(troubled), summary_of(troubled)
    for words in ("tachogram", "trends", "quality", "ecg spectrum", "deviation"):
        assert ODD_LEAD not in figures[title_with(figures, words)]
    assert f"SD1 {number(summary['hrv']['sd1_ms'])} ms" in figures[title_with(figures, "poincaré")]
    sddrr = figures[title_with(figures, "sddrr")]
    assert f"{summary['lead_comparison']['d5_ms']:.2f}" in sddrr
    assert "<b>$x^$ 心 " in sddrr


def test_a_browser_shows_it_whole_from_one_file_with_names_as_text(troubled):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "Chromium is not installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto((troubled / "report.html").as_uri())
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) >= 10
        assert min(widths) > 0
        assert [url for url in fetched if not url.startswith("data:")] == [page.url]
        assert page.locator("script, b").count() == 0
        assert page.locator("h2").first.inner_text() == "Findings"
        text = page.inner_text("body").replace("\N{NO-BREAK SPACE}", " ")
    summary = summary_of(troubled)
    assert ODD_MARKER in text
    assert "Samples are missing in 1 gap, 20 s in all." in text
    assert f"Lead {summary['recommended_lead']} is the best" in text
    assert f"{number(summary['hrv']['rmssd_ms'])} ms" in text


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (number, 1234.56, "1,235"),
        (number, -0.0123, "−0.012"),
        (number, None, "–"),
        (percent, 99.99, "99.9 %"),
        (percent, 0.01, "under 0.1 %"),
        (partial(clock, duration_s=600), 591.9, "9:51"),
        (partial(clock, duration_s=86_400), 591.9, "0:09:51"),
        (duration, 119.7, "2 min"),
        (duration, 86_400, "24 h"),
    ],
)
def test_rounding_never_misleads(write, value, text):
    assert write(value) == text


def test_repolarisation_gets_its_tables_and_figures(tmp_path):
    source = "synthetic:?montage=frank&rate_hz=250&hr_bpm=110&qt_ms=320&angle_deg=60&duration_s=215"
    assert analyze(source, "--out", tmp_path, "--repolarisation", "--recovery-s", 100) == 0
    folder = tmp_path / "synthetic"
    found, figures = summary_of(folder)["repolarisation"], figures_of(folder)
    assert found["qt_ms"]["median"] == pytest.approx(320, abs=20)
    assert found["cosrt"]["median"] == pytest.approx(0.5, abs=0.1)
    assert (found["hysteresis"]["split_s"], found["hysteresis"]["split_by"]) == (100, "marker")
    assert len(rows(folder / "repolarisation.csv")) == summary_of(folder)["beats"]
    assert {"Frontal", "QRS", "T"} <= {*figures["Vector loops"]}
    assert {"cosRT", "QT (ms)"} <= {*figures["cosRT and QT over time"]}
    assert {"exercise", "recovery"} <= {*figures[title_with(figures, "hysteresis")]}
    assert "driven by RR" in figures[title_with(figures, "qt spectrum")]


def test_with_one_lead_the_report_says_why_there_is_no_cosrt(tmp_path):
    source = "synthetic:?rate_hz=250&duration_s=12&leads=II"
    assert analyze(source, "--out", tmp_path, "--repolarisation") == 0
    folder = tmp_path / "synthetic"
    reason = rows(folder / "repolarisation.csv")[5]["unavailable"]
    assert "cosRT" in reason
    assert reason in html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    assert "Vector loops" not in figures_of(folder)
