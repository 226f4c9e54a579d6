import tracemalloc
from collections import Counter

from leadwise.server.hub import EventFilter, Hub, Subscription, _history, _hub
from leadwise.server.hub._filter import topic_of
from leadwise.server.hub._subscription import QUEUE_LIMIT
from leadwise.server.hub._time_table import TimeTable
from tests.server.web.rig import episode, having, markers


def _publish(hub, events):
    for event in events:
        hub.publish(event, f"text of {event['seq']:09}")


def test_memory_stops_growing(events, monkeypatch):
    monkeypatch.setattr(_history, "RR_INTERVALS", 100)
    monkeypatch.setattr(_history, "COMPARED_BEATS", 100)
    hub = Hub()
    used = []
    tracemalloc.start()
    try:
        for turn in range(16):
            _publish(hub, (event | {"time_s": event["time_s"] + 100 * turn} for event in events))
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert used[-1] < 1.05 * used[7]


def test_a_new_run_of_a_bed_starts_a_new_history(status):
    hub = Hub()
    _publish(hub, [status, *markers([1, 2]), status | {"seq": 3}])
    assert len(list(hub.beds["demo"].latest(EventFilter()))) == 3
    _publish(hub, [status | {"started_unix_s": 1.0}])
    assert len(list(hub.beds["demo"].latest(EventFilter()))) == 1


def test_invented_beds_and_leads_do_not_grow_without_limit(events, status, monkeypatch):
    monkeypatch.setattr(_hub, "MAX_BEDS", 3)
    hub = Hub()
    beat = having(events, **{"pass": "exact"})[0]
    _publish(hub, [status, *(status | {"bed": f"bed{n}"} for n in range(10))])
    _publish(hub, [beat | {"lead": f"lead{n}"} for n in range(1000)])
    assert len(hub.beds) == 3
    assert len(hub.beds["demo"].beats) == 65
    assert len(list(hub.beds["demo"].latest(EventFilter()))) < 300


def test_a_filling_queue_gives_up_waves_before_any_event():
    dropped = Counter()
    queue = Subscription(EventFilter(), dropped)
    for seq in range(QUEUE_LIMIT // 2):
        queue.offer((seq, topic_of("a", "wave", None, None), ""))
        queue.offer((seq, topic_of("a", "beat", "II", "live"), ""))
    assert dropped["wave"] > 0
    assert dropped["event"] == 0


def test_columns_keep_the_latest_rows_in_time_order():
    table = TimeTable(2, 32)
    for time_s in [*range(100), 50, 99]:
        table.add(time_s, 2 * time_s)
    assert table.rows().tolist() == [[time_s, 2 * time_s] for time_s in range(68, 100)]


def test_an_open_episode_stays_in_the_history_however_many_follow(rig, status):
    pauses = [episode(seq, "pause", seq, seq + 0.5) for seq in range(2, 300)]
    rig.publish([status, episode(1, "af", 1.0), *pauses])
    url = "/api/v1/beds/demo/history?type=episode"
    assert rig.http.get(url).json() == [episode(1, "af", 1.0), *pauses[-200:]]
    rig.publish([episode(300, "af", 1.0, 300.0)])
    assert having(rig.http.get(url).json(), kind="af") == [episode(300, "af", 1.0, 300.0)]


def test_a_tile_keeps_its_lead_in_vf_and_otherwise_takes_a_usable_one(rig, status, events):
    quality = having(events, type="quality")[-1]
    leads = [lead | {"usable": lead["lead"] == "I"} for lead in quality["leads"]]
    rig.publish([status | {"rhythm": "vf"}, quality | {"leads": leads}])
    assert rig.hub.beds["demo"].shown_lead == "II"
    rig.publish([status, quality | {"leads": leads}])
    assert rig.hub.beds["demo"].shown_lead == "I"
