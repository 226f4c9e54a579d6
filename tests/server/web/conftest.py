import dataclasses
import json
import shutil

import numpy as np
import pytest

from leadwise.acquisition.alarms import AlarmLimits
from leadwise.acquisition.bed import Bed
from leadwise.devices.replay import Replay
from leadwise.devices.schemes import open_signal
from leadwise.processing.basics import PipelineSettings
from leadwise.server.hub import encode
from rigs.machine import require, wait_for
from tests.server.web.rig import having, running


class _Collector:
    def __init__(self):
        self.all = []

    def opened(self, info):
        pass

    def samples(self, *_):
        pass

    def events(self, events, *_):
        self.all += [json.loads(encode(event)) for event in events]


class _WithHole:
    """A signal with a marker, that lacks a few samples after its first 20 seconds."""

    def __init__(self, signal):
        self._signal = signal
        self.info, self.sample_count = signal.info, signal.sample_count

    def chunks(self):
        first = 0
        for chunk in self._signal.chunks():
            index = first + np.arange(len(chunk.samples_mv))[:, None]
            hole = (index >= 20 * self.info.rate_hz) & (index < 20.1 * self.info.rate_hz)
            samples_mv = np.where(hole, np.nan, chunk.samples_mv)
            markers = () if first else ((0.0, "start"),)
            yield dataclasses.replace(chunk, samples_mv=samples_mv, markers=markers)
            first += len(index)


@pytest.fixture(scope="session")
def events():
    """All that a real bed named `demo` publishes in 90 s, with an event of every type."""
    signal = _WithHole(open_signal("synthetic:?duration_s=90&rate_hz=250"))
    sink = _Collector()
    bed = Bed(
        "demo",
        Replay(signal, speed=1000),
        sink,
        settings=PipelineSettings(repolarisation=True),
        limits=AlarmLimits(low_bpm=100),
    )
    bed.start()
    wait_for(lambda: having(sink.all, state="ended"), "the end of the replay", 200)
    until_the_end = list(sink.all)
    bed.stop()
    return until_the_end


@pytest.fixture
def status(events):
    """A status of a bed that is streaming without alarms, as its first event."""
    streaming = having(events, type="status", state="streaming")[-1]
    return streaming | {"seq": 0, "alarms": [], "speed": 1.0}


@pytest.fixture
def rig():
    with running() as rig:
        yield rig


@pytest.fixture(scope="session")
def filled(events):
    """A server that has seen all of `events`, for tests that only read."""
    with running() as rig:
        rig.publish(events)
        yield rig


# Playwright runs an event loop in this thread, which other modules' tests must not find there.
@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    require(path, "Chromium is not installed")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--no-proxy-server"])


@pytest.fixture
def open_page(browser):
    """Opens pages, and fails the test on a script's error or a request to another server."""
    contexts, problems = [], []

    def open_page(url, width=1280, height=800, script="", **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        origin = "/".join(url.split("/")[:3])
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", lambda sent: sent.url.startswith(origin) or problems.append(sent.url))
        page.on("console", lambda line: "Security Policy" in line.text and problems.append(line))
        page.add_init_script(script)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems
