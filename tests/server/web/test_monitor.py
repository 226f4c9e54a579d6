"""The monitor in Chromium, against the real command."""

import re

import pytest
from playwright.sync_api import expect

from rigs.machine import wait_for
from rigs.server import serve
from tests.server.web.pages import SPY_ON_SOUND, picture, trace_columns


@pytest.fixture(scope="module")
def server(data, tmp_path_factory):
    with serve(
        "calm=synthetic:?hr_bpm=60&variability=0.01",
        "still=synthetic:?montage=limb&pause_at_s=5&pause_s=9999&p_mv=0",
        f"ptb={data / 'ptbdb/patient104/s0306lre'}",
        "--loop",
        *("--speed", 2, "--repolarisation", "--record", tmp_path_factory.mktemp("recordings")),
    ) as server:
        yield server


def test_the_overview_shows_each_bed_and_an_alarm_sounds_until_acknowledged(server, open_page):
    page = open_page(server.url, script=SPY_ON_SOUND)
    calm, still = page.locator("[data-bed=calm]"), page.locator("[data-bed=still]")
    expect(page.locator(".tile a")).to_have_text(["calm", "ptb", "still"])
    expect(calm.locator(".rate")).to_have_text(re.compile("^(59|60|61)$"))
    expect(calm).to_contain_text("Good")
    wait_for(lambda: trace_columns(calm.locator("canvas")) > 100, "a trace")

    expect(still).to_contain_text("!!! Asystole")
    expect(page).to_have_title("still: Asystole · Leadwise")
    page.get_by_role("link", name="Leadwise").click()
    expect(page.get_by_role("button", name="Sound is on")).to_be_visible()
    wait_for(lambda: page.evaluate("sounding.includes(880)"), "the sound of a high priority")
    page.keyboard.press("a")
    expect(still).to_contain_text("Asystole ✓")
    assert server.status("still")["alarms"][0]["acknowledged"]
    wait_for(lambda: not page.evaluate("sounding.includes(880)"), "the sound to stop")


def test_the_bed_view_shows_a_real_recording_on_a_tablet(server, open_page):
    page = open_page(f"{server.url}/#bed=ptb", 1024, 768, has_touch=True)
    expect(page.locator(".bed-source")).to_contain_text("15 leads at 1000 Hz")
    expect(page.locator(".ranking li")).to_have_count(15)
    expect(page.locator(".heart .rate")).to_have_text(re.compile(r"^[56]\d$"))
    for name, value in [("SDNN", r"\d\d\.\d±"), ("QT,", r"[34]\d\d"), ("cosRT", r"0\.\d\d|1\.00")]:
        expect(page.locator("dl div", has_text=name).locator("dd")).to_have_text(re.compile(value))
    for chart in ("RR intervals over time", "the one before", "SDNN and rMSSD", "cosRT over time"):
        drawn = page.get_by_role("img", name=chart).locator("path:not(.rule)").first
        expect(drawn).to_have_attribute("d", re.compile(r"^M\d"))
    wait_for(lambda: trace_columns(page.locator(".traces").last) > 100, "the last column's traces")

    for width, height in [(1024, 768), (768, 1024)]:
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for button in page.locator(".toolbar > :is(button, a)").all():
            assert button.bounding_box()["height"] >= 44
    with page.expect_download() as download:
        page.get_by_role("link", name="Download RR").tap()
    assert download.value.suggested_filename == "ptb-rr.csv"
    assert download.value.path().read_text(encoding="utf-8").count("normal") > 3


def test_a_bed_is_worked_by_keyboard_alone(server, open_page):
    page = open_page(server.url)
    keys = page.keyboard
    expect(page.locator(".tile")).to_have_count(3)
    keys.press("Tab")
    keys.press("Enter")
    expect(page.locator("h1")).to_have_text("calm")
    expect(page.locator(".bed")).to_have_attribute("data-live", "true")

    keys.press("m")
    keys.type("fan on, please\n")
    expect(page.locator(".log")).to_contain_text("fan on, please")
    expect(page.locator("dialog[open]")).to_have_count(0)

    traces = page.locator(".traces").first
    keys.press("f")
    expect(page.locator(".frozen")).to_contain_text("Frozen at")
    with server.listen("bed=calm&type=wave") as waves:
        frozen = picture(traces)
        wait_for(lambda: len(waves) > 5, "more signal")
    assert picture(traces) == frozen
    keys.press("f")
    wait_for(lambda: picture(traces) != frozen, "the sweep to go on")

    page.get_by_role("button", name="Stop recording").press("Enter")
    expect(page.get_by_role("button", name="Record", exact=True)).to_be_focused()
    assert not server.status("calm")["recording"]["active"]
    keys.press("Enter")
    expect(page.get_by_role("button", name="Stop recording")).to_be_visible()

    page.get_by_role("button", name="Limits").press("Enter")
    page.get_by_label("Low rate").fill("200")
    keys.press("Enter")
    expect(page.locator("dialog[open] .problem")).to_contain_text("low_bpm")
    page.get_by_label("Low rate").fill("45")
    keys.press("Enter")
    expect(page.get_by_role("button", name="Limits 45–150")).to_be_focused()

    keys.press("n")
    expect(page.locator("h1")).to_have_text("ptb")
    keys.press("Escape")
    expect(page.locator(".tile")).to_have_count(3)
