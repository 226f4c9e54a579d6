"""What the monitor makes of rhythms and of other releases, with events made to order."""

import pytest
from playwright.sync_api import expect

from rigs.machine import wait_for
from tests.server.releases.stored import old_events
from tests.server.web.pages import SPY_ON_TEXT
from tests.server.web.rig import episode, having, streaming, wave

DASHES = "– –"


@pytest.fixture
def status(status):
    limits = status["limits"] | {"vf": True, "vt": True, "af": False}
    return status | {"hr_bpm": 73.0, "leads": ["II"], "rhythm": None, "limits": limits}


@pytest.fixture
def hrv(events):
    plain = {"irregular": False, "af_percent": 0.0, "heavily_corrected": False, "withheld": None}
    return having(events, type="hrv", lead="fused")[-1] | plain | {"sdnn_ms": 41.2}


@pytest.fixture
def quality(events):
    return having(events, type="quality")[-1]


def sdnn(page):
    return page.locator("dl div", has_text="SDNN").locator("dd")


def test_no_number_stands_beside_vf_or_an_unusable_signal(rig, open_page, status, hrv, quality):
    rig.publish([status, hrv, quality])
    with streaming(rig):
        bed, tiles = open_page(rig.url), open_page(f"{rig.url}/#all")
        # The status keeps its rate throughout, as that of an older host would.
        for sent, said in [
            ([status, quality | {"usable": False}], "the signal is unusable"),
            ([status, quality | {"vf_suspected": True}], "look like VF"),
            ([status | {"rhythm": "vf"}, quality], "Not shown in VF"),
        ]:
            rig.publish([status, quality])
            expect(sdnn(bed)).to_contain_text("41.2")
            for page in (bed, tiles):
                expect(page.locator(".rate")).to_have_text("73")
            rig.publish(sent)
            expect(bed.locator(".numbers").first).to_contain_text(said)
            expect(sdnn(bed)).to_have_text("–")
            for page in (bed, tiles):
                expect(page.locator(".rate")).to_have_text(DASHES)
        expect(bed.locator(".rhythm[data-ref]")).to_have_text("Ventricular fibrillation")
        expect(tiles.locator(".tile-rhythm")).to_have_text("VF")
        expect(tiles.locator(".quality")).to_have_count(0)
    expect(tiles.locator(".tile-rhythm")).to_have_text("")


def test_af_and_heavy_correction_stand_beside_hrv(rig, open_page, status, hrv):
    rig.publish([status, hrv])
    page = open_page(rig.url)
    expect(sdnn(page)).to_contain_text("41.2")
    caution = page.locator("[data-ref=hrvCaution]")
    expect(caution).to_have_text("")
    for sent, said in [
        (status | {"rhythm": "af"}, "AF"),
        (hrv | {"af_percent": 0.3}, "AF for 1 % of the time"),
        (hrv | {"heavily_corrected": True}, "AF · Heavily corrected"),
        (hrv | {"sdnn_ms": None, "withheld": "ectopy"}, "AF · Withheld: too many ectopic beats"),
    ]:
        rig.publish([sent])
        expect(caution).to_have_text(said)


def test_a_low_screen_has_room_for_the_rhythm_and_every_caution(
    rig, open_page, status, hrv, events
):
    doubtful = hrv | {"af_percent": 50.0, "heavily_corrected": True}
    rig.publish([status | {"rhythm": "af"}, doubtful, having(events, type="repolarisation")[-1]])
    with streaming(rig):
        page = open_page(rig.url, 1280, 640)
        expect(page.locator(".heart")).to_contain_text("Atrial fibrillation")
        expect(page.locator(".vitals")).to_contain_text("Heavily corrected")
        for part in page.locator(".vitals, .vitals > section").all():
            assert part.evaluate("node => node.scrollHeight - node.clientHeight") <= 1


def test_classes_and_episodes_are_marked_and_listed(rig, open_page, status, events):
    [beat, *_] = having(events, type="beat", lead="fused", **{"pass": "exact"})
    interval = having(events, type="interval")[0]
    sent = [status | {"time_s": 6.0}, episode(1, "vt", 1.0, rate_bpm=170.0)]
    for time_s, name in enumerate("NVVSP", 1):
        sent += [beat | {"time_s": time_s}, interval | {"time_s": time_s, "beat_class": name}]
    rig.publish([*sent, *map(wave, range(60))])
    with streaming(rig, lambda number: [wave(60 + number)]):
        page = open_page(rig.url, script=SPY_ON_TEXT)
        page.get_by_role("combobox", name="Speed").select_option("6.25 mm/s")
        expect(page.locator(".heart")).to_contain_text("Last minute: 1 P, 1 S, 2 V")
        wait_for(lambda: {"V", "S", "P", "VT"} <= {*page.evaluate("[...written]")}, "the marks")
        expect(page.locator(".episodes li")).to_have_text(["VT5.0 s · going on · 170 bpm"])
        rig.publish([episode(2, "vt", 1.0, 3.5), status | {"time_s": 6.0, "seq": 3}])
        expect(page.locator(".episodes li")).to_have_text(["VT2.5 s"])
    tachogram = page.get_by_role("img", name="RR intervals over time")
    assert tachogram.locator("path.V").get_attribute("d").count("M") == 2
    expect(tachogram.locator(".stretch")).to_have_count(1)


def test_the_switches_show_and_change_which_alarms_are_on(rig, open_page, status):
    rig.publish([status])
    page = open_page(rig.url)
    expect(page.locator(".heart")).to_contain_text("No alarm for AF")
    page.get_by_role("button", name="Limits").click()
    expect(page.get_by_label("(AF)")).not_to_be_checked()
    page.get_by_label("(VT)").uncheck()
    page.get_by_role("button", name="Save").click()
    [(_, _, sent)] = wait_for(lambda: rig.control.commands, "the command")
    assert [sent.get(name) for name in ("vf", "vt", "af")] == [None, False, None]


def test_a_mouse_gets_faster_paper_and_its_own_bands(rig, open_page, status, hrv):
    bands_hz = {"vlf": [0.0056, 0.152], "lf": [0.152, 1.24], "hf": [1.24, 5.0]}
    mouse = status | {"subject": "mouse", "hr_bpm": 712.0, "hrv_bands_hz": bands_hz}
    rig.publish([mouse, hrv | {"sd1_ms": 1.26, "sd2_ms": 4.44}])
    with streaming(rig):
        page = open_page(rig.url)
        expect(page.locator(".rate")).to_have_text("712")
        expect(page.locator(".legend.of-ecg")).to_contain_text("100 mm/s")
    for text in ("1.3 / 4.4", "LF 0.152–1.24, HF 1.24–5 Hz"):
        expect(page.locator(".numbers").first).to_contain_text(text)


def test_a_bed_of_the_first_release_shows_without_what_it_lacks(rig, open_page):
    events = old_events()
    rig.publish(events)
    page = open_page(rig.url)
    sdnn_ms = having(events, type="hrv", lead="fused")[-1]["sdnn_ms"]
    expect(sdnn(page)).to_contain_text(f"{sdnn_ms:.1f}")
    expect(page.locator(".log")).to_contain_text("No beat for 4 s.")
    expect(page.locator(".episodes")).to_contain_text("does not look for episodes")
    page.get_by_role("button", name="Limits").click()
    expect(page.get_by_label("Low rate")).to_have_value("40")
    expect(page.get_by_label("(VF)")).to_be_hidden()


def test_bare_events_and_unknown_kinds_show_as_far_as_they_go(rig, open_page, events):
    needed = {"v", "type", "bed", "seq", "time_s", "lead", "pass"}
    last = {(e["type"], e.get("pass")): e for e in events if e.get("lead", "fused") == "fused"}
    bare = [{key: event[key] for key in needed & event.keys()} for event in last.values()]
    others = [event for event in bare if event["type"] not in ("status", "wave")]
    [status] = having(bare, type="status")
    status |= {"state": "streaming", "rhythm": "heart_block"}
    status["alarms"] = [{"kind": "st_elevation", "priority": "critical"}, {}]
    rig.publish([status, *others, episode(10**6, "heart_block", 80.0)])
    with streaming(rig, lambda number: [wave(850 + number)]):
        bed, tiles = open_page(rig.url), open_page(f"{rig.url}/#all")
        expect(bed.locator(".episodes")).to_contain_text("Heart block")
        expect(bed.locator(".bed-alarms")).to_contain_text("!!! St elevation")
        expect(tiles.locator(".tile-rhythm")).to_have_text("Heart block")
        for page in (bed, tiles):
            text = page.locator("body").inner_text()
            assert not [word for word in ("undefined", "NaN", "null") if word in text]
