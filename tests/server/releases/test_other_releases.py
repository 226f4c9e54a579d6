"""A central monitor follows the hosts of older and newer releases."""

import asyncio
import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwise.server.central import Ward
from leadwise.server.hub import (
    EventFilter,
    Hub,
    encode,
    history_texts,
    lead_comparison,
    parse_event,
    rr_csv,
)
from leadwise.server.outputs.mqtt import message_for, topic_for
from leadwise.server.runtime._terminal import StateReporter
from leadwise.server.web._metrics import metrics_text
from tests.server.releases.stored import old_events, old_messages
from tests.server.web.rig import episode, having, running

ASYSTOLE = {"kind": "asystole", "message": "No beat.", "priority": "high", "technical": False}
ASYSTOLE |= {"acknowledged": False, "raised_s": 1.0}
INVENTED = ASYSTOLE | {"kind": "st_elevation", "priority": "critical", "lead": "V2"}


class Central:
    """The parts of a central monitor that read an event, in their order."""

    def __init__(self, leads=()):
        self.ward, self.hub, self._reporter = Ward(leads=leads), Hub(), StateReporter()

    def hear(self, event, topic=None):
        payload = json.dumps(event).encode()
        return self.show(self.ward.take_event(topic or topic_for(event), payload, False, 0.0))

    def show(self, events):
        for event in events:
            self.hub.publish(event, encode(event))
            if event["type"] == "status":
                self._reporter.report(event)
        return events

    def answers(self):
        async def ask(bed):
            wanted = EventFilter(types=frozenset(self.hub.types()), leads=frozenset({"fused"}))
            return {
                "history": [*map(json.loads, history_texts(bed.latest(wanted), wanted, bed))],
                "rr": "".join([part async for part in rr_csv(bed, with_classes=True)]),
                "comparison": await lead_comparison(bed),
                "metrics": (await metrics_text(self.hub)).decode(),
            }

        return asyncio.run(ask(self.hub.beds["old"]))


@pytest.fixture(scope="module")
def samples():
    """A streaming status in asystole, and then a late event of every type."""
    events = old_events()
    status = having(events, type="status", state="streaming")[-1] | {"alarms": [ASYSTOLE]}
    status["notes"] = [{"time_s": 0.0, "text": "A note."}]
    last = {(e["type"], e.get("pass"), e.get("lead") == "fused"): e for e in events}
    chosen = [status, *(event for event in last.values() if event["type"] != "status")]
    chosen.append(episode(0, "af", 3.0, bed="old"))
    return [event | {"seq": seq} for seq, event in enumerate(chosen)]


def test_every_stored_event_of_the_first_release_passes_unchanged():
    central, events = Central(), old_events()
    shown = [out for m in old_messages() for out in central.hear(json.loads(m.payload), m.topic)]
    assert shown == events
    assert central.ward.rejected == central.ward.beds["old"].missed == 0
    answers = central.answers()
    assert answers["rr"].count(",normal,\r\n") == len(having(events, label="normal")) > 50
    assert answers["comparison"]["intervals"] > 50


def test_topics_and_their_delivery_are_those_of_the_first_release():
    stored = old_messages()
    assert [message_for(json.loads(m.payload), m.payload) for m in stored] == stored


def test_an_unknown_alarm_hides_neither_the_status_nor_an_asystole_even_in_an_outage(samples):
    central = Central()
    status = samples[0] | {"alarms": [INVENTED, ASYSTOLE], "state": "calibrating", "more": [{}]}
    assert central.hear(status) == [status]
    assert central.ward.check(2.9, "Silent.") == []
    assert 'alarm_active{bed="old",kind="st_elevation"} 1' in central.answers()["metrics"]

    lost = central.ward.check(4, "Silent.")[-1]
    assert [alarm["kind"] for alarm in lost["alarms"]] == [
        "st_elevation",
        "asystole",
        "device_lost",
    ]
    seen, after = central.ward.beds["old"].acknowledge("st_elevation")
    assert (seen["kind"], seen["state"]) == ("st_elevation", "acknowledged")
    assert [alarm["acknowledged"] for alarm in after["alarms"]] == [True, False, False]


def test_unknown_types_and_labels_pass_without_a_hole_in_seq(samples):
    central = Central(leads=["ES"])
    central.hear(samples[0])
    new = {"v": 1, "type": "oxygen", "bed": "old", "seq": 1, "lead": 2, "pass": [], "spo2": 97}
    [interval] = having(samples, type="interval")
    intervals = [
        interval | {"seq": 2, "time_s": 1.0, "label": "blocked", "beat_class": "F"},
        interval | {"seq": 3, "time_s": 2.0, "label": "=1,\n2"},
    ]
    assert central.hear(new, "leadwise/old/oxygen/finger") == [new]
    assert central.hear(new, "leadwise/old/marker") == []
    assert [central.hear(event) for event in intervals] == [[event] for event in intervals]
    answers = central.answers()
    assert new in answers["history"]
    rows = answers["rr"].splitlines()[1:]
    assert [row.split(",")[3:] for row in rows] == [["blocked", "F"], ["", ""]]


def test_what_a_newer_host_has_sent_can_be_asked_for_and_acknowledged(samples):
    new = {"v": 1, "type": "oxygen", "bed": "old", "seq": 1, "time_s": 1.0}
    with running() as rig:
        rig.publish([samples[0] | {"alarms": [INVENTED], "limits": {"low_bpm": 40.0}}, new])
        bed = "/api/v1/beds/old"
        assert rig.http.get(f"{bed}/history?type=oxygen").json() == [new]
        assert rig.http.post(f"{bed}/alarms/acknowledge", json={"kind": "st_elevation"}).is_success
        refusal = rig.http.patch(f"{bed}/limits", json={"high_bpm": 120})
    assert (refusal.status_code, "high_bpm; upgrade" in refusal.text) == (409, True)
    assert rig.control.commands == [("old", "acknowledge", {"kind": "st_elevation"})]


def paths(value, path=()):
    """The place of every field, also in nested objects and in the first of a list of them."""
    if isinstance(value, list) and value:
        yield from paths(value[0], (*path, 0))
    for key in value if isinstance(value, dict) else ():
        yield (*path, key)
        yield from paths(value[key], (*path, key))


def changed(event, path, *value):
    """A copy with this value at the path, or without one, with nothing there."""
    holder = event = copy.deepcopy(event)
    for key in path[:-1]:
        holder = holder[key]
    del holder[path[-1]]
    holder.update((path[-1], one) for one in value)
    return event


def follow(samples, event, topic):
    """Give whether the event passed, after everything that reads it has had its turn."""
    central = Central(leads=["ES"])
    central.hear(samples[0] | {"seq": 0})
    central.hear(event | {"seq": 1} if event.get("seq") == 0 else event, topic)
    central.answers()
    central.show(central.ward.check(4, "Silent."))
    central.show(central.ward.beds["old"].acknowledge(None))
    return not central.ward.rejected


def test_any_field_may_be_absent_or_null_but_those_that_place_an_event(samples):
    refused = {
        (event["type"], *path)
        for event in samples
        for path in paths(event)
        for value in ((), (None,))
        if not follow(samples, changed(event, path, *value), topic_for(event))
    }
    assert {path for path in refused if path[1] not in ("v", "type", "bed", "seq", "time_s")} == {
        ("status", "state"),
        ("beat", "pass"),
        ("beat", "lead"),
        ("hrv", "lead"),
        ("wave", "step_s"),
        ("wave", "leads"),
        ("wave", "samples_mv"),
    }


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=4,
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.data(), JSON)
def test_no_value_in_any_field_breaks_a_reader(samples, data, value):
    event = data.draw(st.sampled_from(samples))
    damaged = changed(event, data.draw(st.sampled_from([*paths(event)])), value)
    if follow(samples, damaged, topic_for(event)):
        assert parse_event(json.dumps(damaged)) == damaged
