"""A worker's queue when the front process does not read."""

import socket

from leadwise.server.runtime import _event_sender
from leadwise.server.runtime._link import BlockingLink
from leadwise.server.runtime._messages import Events, Gauges
from tests.server.outputs.events import beat, wave


def test_beds_never_wait_and_previews_go_before_events(monkeypatch):
    monkeypatch.setattr(_event_sender, "CAPACITY", 60)
    monkeypatch.setattr(_event_sender, "PREVIEW_CAPACITY", 20)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        sender, front = _event_sender.EventSender(BlockingLink(theirs)), BlockingLink(ours)
        assert isinstance(front.receive(), Gauges)
        # Far more than the socket holds, so that the sender is stuck once the first byte is here.
        sender.put([(beat(0), "x" * 30_000_000)])
        ours.recv(1, socket.MSG_PEEK)
        for seq in range(1, 101):
            sender.put([(beat(seq), ""), (wave(seq), "")])
        events, gauges = [], {}
        while not (len(events) > 1 and gauges.get("worker_dropped_total")):
            message = front.receive()
            if isinstance(message, Events):
                events += [event for event, _ in message.items]
            else:
                gauges = message.values
        sender.close()
    assert [event["seq"] for event in events if event["type"] == "wave"] == list(range(1, 11))
    assert [event["seq"] for event in events if event["type"] == "beat"] == list(range(51))
    assert (gauges["worker_dropped_total"], gauges["worker_dropped_previews_total"]) == (50, 90)
