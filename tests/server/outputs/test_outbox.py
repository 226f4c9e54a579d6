"""The queue for the broker, on a simulated clock."""

from hypothesis import given
from hypothesis import strategies as st

from leadwise.server.outputs.mqtt import Message
from leadwise.server.outputs.mqtt._outbox import Outbox


def message(number, qos=1):
    return Message("topic", str(number), qos, False)


def deliver(outbox, now_s):
    """Send all that is due to a broker that acknowledges at once."""
    numbers = []
    while taken := outbox.take(now_s):
        numbers.append(int(taken.payload))
        outbox.acknowledge()
    return numbers


def test_after_30_s_without_a_broker_all_follows_in_order_behind_the_last_5_s():
    outbox = Outbox()
    outbox.resume(0)
    for second in range(40):
        outbox.add([message(second)], second)
        assert deliver(outbox, second) == ([second] if second < 10 else [])
        if second == 9:
            outbox.rewind()
    outbox.resume(42)
    assert deliver(outbox, 41.9) == []
    assert deliver(outbox, 43) == list(range(4, 15)), "ten seconds of backlog a second"
    assert deliver(outbox, 46) == list(range(15, 40))
    outbox.add([message(40)], 47)
    assert deliver(outbox, 47) == [40]
    assert (len(outbox), outbox.dropped) == (0, 0)


def test_a_full_queue_drops_the_oldest_and_counts_them():
    outbox = Outbox(capacity=5)
    outbox.add(map(message, range(8)), 0)
    outbox.resume(0)
    assert (deliver(outbox, 0), outbox.dropped) == ([3, 4, 5, 6, 7], 3)


def test_previews_are_dropped_while_the_broker_is_away_or_behind():
    outbox = Outbox()
    outbox.add([message(0, qos=0), message(1)], 0)
    outbox.resume(0)
    outbox.add([message(2, qos=0)], 0.5)
    outbox.add([message(3, qos=0), message(4)], 5)
    assert (deliver(outbox, 5), outbox.dropped_previews) == ([1, 2, 4], 2)
    outbox.add([message(5, qos=0)], 5)
    outbox.rewind()
    outbox.resume(5)
    assert deliver(outbox, 6) == [1, 4]


@given(st.lists(st.sampled_from(["add", "add", "send", "acknowledge", "break"]), min_size=30))
def test_wherever_the_connection_breaks_nothing_is_lost_or_overtaken(steps):
    outbox, added, in_flight, received = Outbox(), 0, [], []
    outbox.resume(0)
    for now_s, step in enumerate([*steps, "break"]):
        if step == "add":
            outbox.add([message(added)], now_s)
            added += 1
        elif step == "send" and (taken := outbox.take(now_s)):
            in_flight.append(int(taken.payload))
        elif step == "acknowledge" and in_flight:
            received.append(in_flight.pop(0))
            outbox.acknowledge()
        elif step == "break":
            in_flight.clear()
            outbox.rewind()
            outbox.resume(now_s)
    received += deliver(outbox, 1e6)
    assert list(dict.fromkeys(received)) == list(range(added))
