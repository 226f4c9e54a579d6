"""The monitor while a first start compiles."""

from playwright.sync_api import expect


def test_the_page_says_why_there_is_no_rate_until_the_bed_has_caught_up(rig, open_page, status):
    rig.publish([status | {"compiled_percent": 40, "hr_bpm": None}])
    notice = open_page(rig.url).locator(".compiling")
    expect(notice).to_be_visible()
    expect(notice).to_contain_text("compiling, 40 %. No rate or alarms yet.")
    rig.publish([status | {"seq": status["seq"] + 1}])
    expect(notice).to_be_hidden()
