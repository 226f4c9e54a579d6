"""The real web server on a loop of its own, fed with events by the test."""

import asyncio
import contextlib
import itertools
import json
import threading

import httpx
from websockets.sync.client import connect

from leadwise.server.access import Access
from leadwise.server.hub import Hub, encode
from leadwise.server.web import WebServer


class Control:
    """Notes each command, and refuses it if given a `refusal`."""

    def __init__(self):
        self.commands = []
        self.refusal = None

    async def command(self, bed, action, arguments):
        self.commands.append((bed, action, arguments))
        if self.refusal:
            raise self.refusal
        return {"done": action}


class Rig:
    def __init__(self, loop, access, port, tls):
        self._loop = loop
        self._tls = tls
        self.hub = Hub()
        self.control = Control()
        self.server = WebServer(self.hub, self.control, access, port)
        self.url = self.server.url
        self.http = httpx.Client(
            base_url=self.url, trust_env=False, verify=tls or False, timeout=60
        )

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    def publish(self, events):
        async def publish_all():
            for count, event in enumerate(events):
                self.hub.publish(event, encode(event))
                if count % 8 == 0:
                    await asyncio.sleep(0)

        self.run(publish_all())

    def stream(self, query="", **options):
        url = f"{self.url.replace('http', 'ws')}/api/v1/stream?{query}"
        return connect(url, proxy=None, ssl=self._tls, open_timeout=60, **options)

    @contextlib.contextmanager
    def stalled(self):
        """Hold the server still with its connections open, as a pulled cable would."""
        began, over = threading.Event(), threading.Event()
        self._loop.call_soon_threadsafe(lambda: (began.set(), over.wait()))
        began.wait()
        try:
            yield
        finally:
            over.set()


@contextlib.contextmanager
def running(access=None, port=0, tls=None):
    loop = asyncio.new_event_loop()
    rig = Rig(loop, access or Access(), port, tls)
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        rig.run(rig.server.start())
        with rig.http:
            yield rig
    finally:
        rig.run(rig.server.stop())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def receive(client, count):
    return [json.loads(client.recv(60)) for _ in range(count)]


def receive_past(client):
    """Give what comes before the first tick, which the query must ask for."""
    return list(iter(lambda: _unless_tick(*receive(client, 1)), None))


def _unless_tick(event):
    return None if event["type"] == "tick" else event


def having(events, **wanted):
    return [event for event in events if wanted.items() <= event.items()]


def markers(seqs, bed="demo", label="note"):
    return [
        {"v": 1, "type": "marker", "bed": bed, "seq": seq, "time_s": float(seq), "label": label}
        for seq in seqs
    ]


def episode(seq, kind, start_s, end_s=None, bed="demo", rate_bpm=None):
    envelope = {"v": 1, "type": "episode", "bed": bed, "seq": seq, "time_s": end_s or start_s}
    return envelope | {"kind": kind, "start_s": start_s, "end_s": end_s, "rate_bpm": rate_bpm}


def wave(number, samples_mv=(0.0,) * 25, bed="demo", lead="II"):
    envelope = {"v": 1, "type": "wave", "bed": bed, "seq": number, "time_s": number / 10}
    return envelope | {"step_s": 0.004, "leads": [lead], "samples_mv": [list(samples_mv)]}


@contextlib.contextmanager
def streaming(rig, make=lambda number: [wave(number)]):
    """Publish `make(number)` ten times a second."""
    over = threading.Event()

    def publish():
        for number in itertools.count():
            rig.publish(make(number))
            if over.wait(0.1):
                return

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
