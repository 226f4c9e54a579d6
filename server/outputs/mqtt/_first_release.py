"""Keeps a central monitor of the first release from showing a calm rate for a heart in VF.

It drops every status that holds a kind of alarm which it does not know, and goes on showing the
last one. So while such a monitor is there, each of those is followed by a copy that it can read.
The copy has the same `seq`, and everyone else skips it as a repeat.
"""

import json
from collections.abc import Iterable, Iterator

from ._topics import Message

# What its request for previews holds. That of a later release is `TOLERANT_WATCH`.
FIRST_RELEASE_WATCH = b"{}"
TOLERANT_WATCH = '{"tolerant": true}'

_KNOWN_KINDS = (
    *("asystole", "low_rate", "high_rate"),
    *("lead_off", "poor_signal", "device_lost", "recording_failed"),
)
# The nearest kind that it knows. The priority and the message stay those of the true alarm.
_STAND_INS = {"vf": "high_rate", "vt": "high_rate"}


def with_readable_statuses(messages: Iterable[Message]) -> Iterator[Message]:
    """Give the messages, and a copy after each status that the first release would drop."""
    for message in messages:
        yield message
        if not message.topic.endswith("/status") or message.topic.count("/") != 2:
            continue
        status = json.loads(message.payload)
        if all(alarm["kind"] in _KNOWN_KINDS for alarm in status["alarms"]):
            continue
        alarms = {}
        # The most urgent comes first, and so is the one that a kind is kept for.
        for alarm in status["alarms"]:
            if (kind := _STAND_INS.get(alarm["kind"], alarm["kind"])) in _KNOWN_KINDS:
                alarms.setdefault(kind, alarm | {"kind": kind})
        readable = json.dumps(status | {"alarms": [*alarms.values()]})
        yield message._replace(payload=readable, retain=False)
