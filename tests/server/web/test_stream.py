import socket

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from leadwise.server.hub import _subscription
from leadwise.server.hub._history import RESUME_EVENTS
from leadwise.server.web import _stream
from rigs.machine import wait_for
from tests.server.web.rig import having, markers, receive, receive_past, running, wave


def test_an_unfiltered_stream_has_every_event_but_waves_with_contiguous_seq(rig, events):
    expected = [event for event in events if event["type"] != "wave"]
    with rig.stream(max_queue=None) as client:
        rig.publish(events)
        heard = receive(client, len(expected))
    assert heard == expected
    assert [event["seq"] for event in heard] == list(range(len(heard)))


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        (
            "type=beat,marker&lead=fused&pass=live",
            lambda e: e["type"] == "marker" or (e.get("lead"), e.get("pass")) == ("fused", "live"),
        ),
        (
            "bed=other,demo&type=hrv&type=marker&lead=ii,I-S&pass=",
            lambda e: e["type"] == "marker" or (e["type"] == "hrv" and e["lead"] in ("II", "I-S")),
        ),
    ],
)
def test_filters_take_lists_and_spare_events_without_the_field(rig, events, query, wanted):
    sent = [*events, *markers([10**6])]
    expected = list(filter(wanted, sent))
    with rig.stream(query, max_queue=None) as client:
        rig.publish(sent)
        assert receive(client, len(expected)) == expected
    assert len(expected) > 10


def test_a_bed_filter_leaves_out_other_beds(rig):
    with rig.stream("bed=b") as client:
        rig.publish(markers([0], "a") + markers([0], "b"))
        assert receive(client, 1) == markers([0], "b")


def test_a_lead_filter_cuts_waves_down_and_fused_stands_for_a_usable_lead(rig, events, status):
    wave = having(events, type="wave")[5]
    quality = having(events, type="quality")[-1]
    leads = [lead | {"usable": lead["lead"] == "A-S"} for lead in quality["leads"]]
    with rig.stream("type=wave&lead=fused") as one, rig.stream("type=wave&lead=iii,i") as two:
        rig.publish([status, wave])
        heard = receive(one, 1) + receive(two, 1)
        rig.publish([quality | {"leads": leads}, wave])
        heard += receive(one, 1)
    assert [cut["leads"] for cut in heard] == [["II"], ["I", "III"], ["A-S"]]
    assert heard[0]["samples_mv"] == [wave["samples_mv"][wave["leads"].index("II")]]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("type=beats", "Unknown type 'beats'; choose one of beat,"),
        ("pass=both", "Unknown pass"),
        ("leads=II", "Unknown parameter 'leads'"),
        ("after=12", "give after=BED:SEQ"),
        ("after=demo:x", "give after=BED:SEQ"),
        ("history=1", "true, false"),
    ],
)
def test_a_mistaken_query_is_refused_with_the_remedy(filled, query, message):
    with pytest.raises(InvalidStatus) as refusal:
        filled.stream(query)
    assert refusal.value.response.status_code == 422
    assert message in refusal.value.response.body.decode()


def test_a_client_resumes_each_bed_from_its_last_seq_and_goes_on_live(rig, status):
    for bed in "ab":
        rig.publish([status | {"bed": bed}, *markers(range(1, 10), bed)])
    with rig.stream("after=a:7,b:8") as client:
        rig.publish(markers([10], "a"))
        heard = receive(client, 4)
    assert heard == markers([8, 9], "a") + markers([9], "b") + markers([10], "a")


def test_a_client_is_told_what_is_too_old_to_resume(rig, status):
    last = RESUME_EVENTS + 100
    rig.publish([status, *markers(range(1, last + 1))])
    with rig.stream("bed=demo&after=10&type=marker,tick") as client:
        missed, *rest = receive_past(client)
    assert (missed["first_seq"], missed["last_seq"], missed["reason"]) == (11, 100, "expired")
    assert rest == markers(range(101, last + 1))


@pytest.mark.parametrize("after", ["demo:50", "demo:1@12.5"])
def test_a_client_of_an_earlier_run_is_told_of_the_restart(rig, status, after):
    rig.publish([status, *markers([1, 2])])
    with rig.stream(f"after={after}&type=status,marker,tick") as client:
        missed, *rest = receive_past(client)
    assert (missed["type"], missed["reason"], missed["last_seq"]) == ("missed", "restart", None)
    assert [event["seq"] for event in rest] == [0, 1, 2]


@pytest.mark.parametrize(("first_seq", "reason"), [(0, "restart"), (80, "expired")])
def test_a_client_that_is_back_before_its_bed_is_told_too(rig, status, first_seq, reason):
    with rig.stream("after=demo:50") as client:
        rig.publish([status | {"seq": first_seq}])
        missed, first = receive(client, 2)
    assert (missed["first_seq"], missed["reason"], first["seq"]) == (51, reason, first_seq)


def test_a_client_of_the_same_run_hears_of_no_restart(rig, status):
    rig.publish([status, *markers([1, 2])])
    with rig.stream(f"after=demo:1@{status['started_unix_s']}&type=marker,tick") as client:
        assert receive_past(client) == markers([2])


def test_history_comes_before_the_first_tick(filled, events):
    with filled.stream("type=interval,tick&history=true") as client:
        assert receive_past(client) == having(events, type="interval")


def test_past_waves_are_joined_but_not_across_a_gap(rig, status):
    sent = [wave(number, [number] * 25) for number in range(30) if number != 25]
    rig.publish([status, *sent])
    with rig.stream("type=wave,tick&history=true") as client:
        joined = receive_past(client)
    assert [(part["time_s"], part["seq"]) for part in joined] == [(0, 19), (2, 24), (2.6, 29)]
    points = [[p for part in parts for p in part["samples_mv"][0]] for parts in (joined, sent)]
    assert points[0] == points[1]


def _slow_client(rig):
    slow = socket.socket()
    slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    slow.connect(("127.0.0.1", rig.server.port))
    return rig.stream(sock=slow, max_queue=1, close_timeout=0)


def _fill_the_buffers(rig, fast=None):
    """Publish until the server drops events, and give how many were published."""
    count = 0
    while rig.hub.dropped["event"] < 50:
        batch = markers(range(count, count + 20), label="x" * 20_000)
        rig.publish(batch)
        assert fast is None or receive(fast, len(batch)) == batch
        count += len(batch)
        assert count < 10_000
    return count


def test_a_stalled_client_delays_nobody_and_learns_exactly_what_it_lost(rig, monkeypatch):
    monkeypatch.setattr(_subscription, "QUEUE_LIMIT", 40)
    with _slow_client(rig) as slow, rig.stream() as fast:
        count = _fill_the_buffers(rig, fast)
        assert max(map(len, rig.hub.subscriptions)) == 40
        accounted, lost = [], 0
        while len(accounted) < count:
            [event] = receive(slow, 1)
            if event["type"] == "missed":
                assert event["reason"] == "overflow"
                accounted += range(event["first_seq"], event["last_seq"] + 1)
                lost += event["last_seq"] + 1 - event["first_seq"]
            else:
                accounted.append(event["seq"])
    assert accounted == list(range(count))
    assert lost == rig.hub.dropped["event"]


def test_stopping_delivers_what_is_queued_and_does_not_wait_for_a_stalled_client(
    monkeypatch, caplog
):
    monkeypatch.setattr(_subscription, "QUEUE_LIMIT", 40)
    with running() as rig:
        slow = _slow_client(rig)
        _fill_the_buffers(rig)
        fast = rig.stream()
        rig.publish(markers([1, 2, 3]))
    with slow, fast:
        assert receive(fast, 3) == markers([1, 2, 3])
    assert not caplog.records


def test_clients_are_limited_and_a_place_is_freed_when_one_leaves(rig, monkeypatch):
    monkeypatch.setattr(_stream, "MAX_CLIENTS", 1)
    with rig.stream(), pytest.raises(InvalidStatus, match="503"):
        rig.stream()
    wait_for(lambda: not rig.hub.subscriptions, "the client to be forgotten")
    rig.stream().close()


@pytest.mark.parametrize(("message", "code"), [("hello", 1008), ("x" * 2000, 1009)])
def test_a_client_that_sends_a_message_is_closed(filled, message, code):
    with filled.stream() as client, pytest.raises(ConnectionClosed) as closed:
        client.send(message)
        client.recv(60)
    assert closed.value.rcvd.code == code
