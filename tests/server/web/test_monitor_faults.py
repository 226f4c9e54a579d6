"""The monitor in Chromium, with events made to order."""

import numpy as np
import pytest
from playwright.sync_api import expect

from leadwise.processing.basics import InputError
from leadwise.server.access import Access
from rigs.machine import wait_for
from tests.server.web.pages import SPY_ON_SOUND, trace_points
from tests.server.web.rig import having, markers, running, streaming, wave

PX_PER_MM = 96 / 25.4
MARKUP = '<img src="x" onerror="throw 1">'
ALARM = {
    "kind": "device_lost",
    "message": "Its host has gone.",
    "priority": "medium",
    "technical": True,
    "acknowledged": False,
    "raised_s": 1.0,
}


def expect_live(page, live):
    expect(page.locator(".bed")).to_have_attribute("data-live", str(live).lower())
    expect(page.locator(".heart .rate")).to_have_text("72" if live else "– –")


@pytest.fixture
def status(status):
    return status | {"hr_bpm": 72.0, "leads": ["II"]}


def test_history_is_drawn_to_scale_with_its_gap_and_does_not_look_live(rig, open_page, status):
    # Pulses of 1 mV, a second apart, on an electrode offset; nothing from 3.2 to 3.8 s.
    samples_mv = np.full((50, 25), 300.0)
    samples_mv[10::10, :3] += 1
    waves = [wave(n, row.tolist()) for n, row in enumerate(samples_mv) if not 32 <= n < 38]
    rig.publish([status, *waves])
    page = open_page(rig.url)
    expect(page.locator(".veil")).to_contain_text("No data")
    expect_live(page, False)

    for gain, speed in [(10, 25), (20, 50)]:
        page.get_by_role("combobox", name="Gain").select_option(f"{gain} mm/mV")
        page.get_by_role("combobox", name="Speed").select_option(f"{speed} mm/s")
        x, y = np.array(trace_points(page.locator(".traces"))).T
        time_s = (x / PX_PER_MM - 15) / speed
        height_mv = (np.median(y) - y) / PX_PER_MM / gain
        assert height_mv.max() == pytest.approx(1, abs=0.06)
        assert set(np.round(time_s[height_mv > 0.5], 1)) == {1, 2, 3, 4}
        assert not np.any((time_s > 3.25) & (time_s < 3.75))


def test_a_silent_link_shows_within_two_seconds_and_sounds(rig, open_page, status):
    rig.publish([status])
    with streaming(rig):
        page = open_page(rig.url, script=SPY_ON_SOUND)
        page.clock.install()
        page.reload()
        expect_live(page, True)
        page.locator("h1").click()
        expect(page.get_by_role("button", name="Sound is on")).to_be_visible()
        with rig.stalled():
            page.clock.run_for(2000)
            assert page.get_by_text("No connection to the server").is_visible()
            assert page.locator(".heart .rate").text_content() == "– –"
            assert page.evaluate("sounding") == [660]
            page.get_by_role("button", name="Silence").click()
            wait_for(lambda: not page.evaluate("sounding.length"), "silence")


def test_a_bed_whose_samples_are_late_or_stop_is_not_live_though_streaming(rig, open_page, status):
    rig.publish([status])
    with streaming(rig):
        page = open_page(rig.url)
        expect_live(page, True)
        rig.publish([status | {"counters": status["counters"] | {"buffered_samples": 1000}}])
        expect(page.locator(".veil")).to_contain_text("behind the device")
    with streaming(rig, lambda number: [status, wave(1000 + number, [None] * 25)]):
        expect(page.locator(".veil")).to_contain_text("No data")
        expect_live(page, False)


def test_a_replay_that_is_over_says_so_and_keeps_its_results(filled, open_page, events):
    page = open_page(filled.url)
    expect(page.locator(".veil")).to_contain_text("Replay ended")
    expect_live(page, False)
    sdnn_ms = having(events, type="hrv", lead="fused")[-1]["sdnn_ms"]
    expect(page.locator("dl div", has_text="SDNN")).to_contain_text(f"{sdnn_ms:.1f}")
    expect(page.locator(".log")).to_contain_text("0.100 s missing")


def test_it_signs_in_and_follows_a_restarted_server_by_itself(open_page, status):
    access = Access(token="correct-horse")
    with running(access) as rig, streaming(rig):
        rig.publish([status, *markers([1], label="first run")])
        page = open_page(rig.url)
        for token in ("wrong", access.token):
            page.get_by_label("Token").fill(token)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        expect_live(page, True)
        expect(page.locator(".log")).to_contain_text("first run")
    expect(page.get_by_text("No connection to the server")).to_be_visible()

    with running(access, rig.server.port) as rig, streaming(rig):
        rig.publish([status | {"started_unix_s": 5.0}])
        expect_live(page, True)
        expect(page.locator(".log")).not_to_contain_text("first run")
    with running(Access(token="changed"), rig.server.port):
        expect(page.get_by_label("Token")).to_be_visible()


def test_names_stay_text_and_a_refused_command_says_why(rig, open_page, status, events):
    quality = having(events, type="quality")[-1]
    bed = "<b>a&b=#"
    told = {
        "leads": [MARKUP],
        "device": MARKUP,
        "notes": [{"time_s": 0.0, "text": MARKUP}],
        "alarms": [ALARM | {"message": MARKUP}],
    }
    ranked = {"leads": [quality["leads"][0] | {"lead": MARKUP}], "ranking": [MARKUP]}
    sent = [status | told, quality | ranked, *markers([10**6], label=MARKUP), wave(0, lead=MARKUP)]
    rig.publish([event | {"bed": bed} for event in sent])
    rig.control.refusal = InputError(f"Cannot reach {MARKUP}.")

    page = open_page(f"{rig.url}/#all")
    expect(page.locator(".tile-lead")).to_have_text(MARKUP)
    page.get_by_role("link", name=bed, exact=True).click()
    expect(page.locator("h1")).to_have_text(bed)
    for part in (".bed-source", ".bed-alarms", ".ranking", ".toolbar"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    expect(page.locator(".log li", has_text=MARKUP)).to_have_count(2)

    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#toast")).to_contain_text(f"Cannot reach {MARKUP}.")
    expect(page.locator(".bed-alarms")).to_contain_text("Device lost ✓")
    assert rig.control.commands == [(bed, "acknowledge", {"kind": "device_lost"})]
    assert page.locator("img").count() == 1


@pytest.mark.parametrize("screen", [(1920, 1080), (1600, 900)])
def test_sixty_four_beds_fit_one_screen_in_natural_order(rig, open_page, status, screen):
    page = open_page(rig.url, *screen)
    expect(page.get_by_text("No beds yet")).to_be_visible()
    names = [f"bed-{number}" for number in range(1, 65)]
    rig.publish([status | {"bed": name} for name in sorted(names)])
    expect(page.locator(".tile a")).to_have_text(names)
    expect(page.locator(".tile").last).to_be_in_viewport(ratio=1)
