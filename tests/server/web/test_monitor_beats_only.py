"""The monitor of a bed whose source gives only beats."""

import re

from playwright.sync_api import expect

from rigs.server import serve
from tests.beats.lists import resting_ms, write


def test_the_tile_and_the_bed_show_the_rate_and_nothing_of_an_ecg(tmp_path, open_page):
    with serve(write(tmp_path, resting_ms(mean_ms=800)), "--speed", 5, "--loop") as server:
        page = open_page(f"{server.url}/#all")
        tile = page.locator("[data-bed=list]")
        expect(tile).to_contain_text("Beats only")
        expect(tile.locator(".rate")).to_have_text(re.compile(r"^7\d$"))
        tile.get_by_role("link").click()
        expect(page.get_by_role("img", name="Heart rate, beat by beat")).to_be_visible()
        expect(page.locator(".paper .dots")).to_have_attribute("d", re.compile("(M.*){5}"))
        expect(page.locator(".bed")).to_have_attribute("data-live", "true")
        expect(page.locator("dl div", has_text="rMSSD")).to_contain_text(re.compile(r"\d\d\.\d"))
        for part in (".ranking", "[data-ref=gain]", "[data-ref=freeze]"):
            expect(page.locator(part)).to_be_hidden()
