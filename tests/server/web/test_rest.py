import csv
import json
import socket

import pytest
from jsonschema import Draft202012Validator
from prometheus_client.parser import text_string_to_metric_families

from leadwise.processing.basics import InputError
from leadwise.processing.events import CATALOGUE
from leadwise.processing.papers import compare_leads
from leadwise.server.access import Access
from leadwise.server.hub import Hub, parse_event, tick_text
from leadwise.server.hub._notices import missed_text
from leadwise.server.web import WebServer
from tests.server.web.rig import episode, having

BED = "/api/v1/beds/demo"


def test_beds_are_listed_by_their_latest_status(filled, events):
    latest = having(events, type="status")[-1]
    assert filled.http.get("/api/v1/beds").json() == [latest]
    assert filled.http.get(BED).json() == latest


def test_an_unknown_bed_is_not_found(filled):
    assert filled.http.get("/api/v1/beds/nobody/rr.csv").status_code == 404
    assert filled.http.post("/api/v1/beds/nobody/recording/start").status_code == 404
    assert not filled.control.commands


def test_history_takes_the_stream_s_filters(filled, events):
    history = filled.http.get(f"{BED}/history?type=hrv,interval&lead=fused").json()
    assert history == [e for e in having(events, lead="fused") if e["type"] in ("hrv", "interval")]
    assert not having(filled.http.get(f"{BED}/history").json(), type="wave")
    assert filled.http.get(f"{BED}/history?type=rr").status_code == 422


def test_the_rr_download_holds_every_interval(filled, events):
    response = filled.http.get(f"{BED}/rr.csv")
    rows = list(csv.DictReader(response.text.splitlines()))
    intervals = having(events, type="interval")
    assert response.headers["content-disposition"].endswith("demo-rr.csv")
    assert len(rows) > 90
    assert [row["label"] for row in rows] == [interval["label"] for interval in intervals]
    for field in ("time_s", "unix_time", "rr_ms"):
        expected = [interval[field] for interval in intervals]
        assert [float(row[field]) for row in rows] == pytest.approx(expected, abs=1e-3, rel=0)


def test_the_lead_comparison_equals_that_of_the_published_beats(filled, events, status):
    served = filled.http.get(f"{BED}/lead-comparison").json()
    beats = having(events, lead="fused", **{"pass": "exact"})
    assert (served.pop("from_s"), served.pop("to_s")) == (beats[0]["time_s"], beats[-1]["time_s"])
    assert served == compare_leads(events, status["leads"])
    assert served["intervals"] > 80


def test_a_bed_without_beats_has_an_empty_comparison_and_download(rig, status):
    rig.publish([status])
    assert rig.http.get(f"{BED}/lead-comparison").json()["intervals"] == 0
    assert rig.http.get(f"{BED}/rr.csv").text == "time_s,unix_time,rr_ms,label\r\n"


def test_commands_reach_the_bed(rig, status):
    rig.publish([status])
    replies = [
        rig.http.post(f"{BED}/markers", json={"label": " Stand up "}),
        rig.http.post(f"{BED}/alarms/acknowledge"),
        rig.http.post(f"{BED}/alarms/acknowledge", json={"kind": "asystole"}),
        rig.http.patch(f"{BED}/limits", json={"low_bpm": 50}),
        rig.http.post(f"{BED}/recording/start"),
        rig.http.post(f"{BED}/recording/stop"),
    ]
    assert rig.control.commands == [
        ("demo", "mark", {"label": "Stand up"}),
        ("demo", "acknowledge", {"kind": None}),
        ("demo", "acknowledge", {"kind": "asystole"}),
        ("demo", "set_limits", {"low_bpm": 50}),
        ("demo", "start_recording", {}),
        ("demo", "stop_recording", {}),
    ]
    assert replies[0].json() == {"done": "mark"}


@pytest.mark.parametrize(
    ("refusal", "code", "detail"),
    [(InputError("Its host is gone."), 409, "Its host is gone."), (TimeoutError(), 504, "in time")],
)
def test_a_bed_s_refusal_is_passed_on(rig, status, refusal, code, detail):
    rig.publish([status])
    rig.control.refusal = refusal
    response = rig.http.post(f"{BED}/recording/start")
    assert response.status_code == code
    assert detail in response.json()["detail"]


@pytest.mark.parametrize(
    ("method", "path", "body", "named"),
    [
        ("POST", "markers", '{"label": " "}', "label"),
        ("POST", "markers", json.dumps({"label": "x" * 201}), "200"),
        ("POST", "markers", '{"label": "\\ud800"}', "label"),
        ("POST", "markers", '{"label": "a", "path": "b"}', "path"),
        ("POST", "markers", "label=a", "JSON"),
        ("PATCH", "limits", '{"low_bpm": NaN}', "low_bpm"),
        ("PATCH", "limits", '{"low_bpm": true}', "low_bpm"),
        ("PATCH", "limits", '{"low": 50}', "low"),
        ("POST", "alarms/acknowledge", '{"kind": "fire"}', "asystole"),
    ],
)
def test_a_bad_body_is_refused_in_one_line(filled, method, path, body, named):
    headers = {"Content-Type": "application/json"}
    response = filled.http.request(method, f"{BED}/{path}", content=body, headers=headers)
    assert response.status_code == 422
    assert named in response.json()["detail"]
    assert not filled.control.commands


def test_openapi_describes_the_routes_and_no_page_needs_a_cdn(filled):
    paths = filled.http.get("/openapi.json").json()["paths"]
    assert {"/healthz", "/metrics", "/api/v1/beds", "/api/v1/beds/{bed}/markers"} <= set(paths)
    assert [filled.http.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]


def test_real_events_of_every_type_fit_the_schema_and_it_names_all_their_fields(filled, events):
    schema = filled.http.get("/api/v1/events.schema.json").json()
    Draft202012Validator.check_schema(schema)
    events = [*events, episode(0, "af", 1.0)]
    assert {event["type"] for event in events} == set(CATALOGUE)
    for definition in schema["$defs"].values():
        definition["additionalProperties"] = False
    validator = Draft202012Validator(schema)
    for kind in CATALOGUE:
        of_kind = having(events, type=kind)
        for event in (*of_kind[:3], *of_kind[-3:]):
            validator.validate(event)
    validator.validate(json.loads(tick_text()))
    validator.validate(json.loads(missed_text("demo", 1, None, "restart")))

    beat = having(events, type="beat")[0]
    assert not validator.is_valid(beat | {"pass": "both"})
    assert not validator.is_valid({key: beat[key] for key in beat.keys() - {"seq"}})
    assert "previous beat" in schema["$defs"]["Beat"]["properties"]["rr_ms"]["description"]


def test_events_from_outside_pass_whole_unless_they_are_malformed(events):
    assert [parse_event(json.dumps(event)) for event in events] == events
    beat = having(events, type="beat")[0]
    for change in ({"time_s": "1"}, {"time_s": float("nan")}, {"type": "tick"}, {"v": 2}):
        assert parse_event(json.dumps(beat | change)) is None
    assert parse_event(json.dumps({key: beat[key] for key in beat.keys() - {"bed"}})) is None
    assert parse_event(b"\xff") is None


def test_metrics_give_delay_loss_depth_drift_and_quality(rig, events, status):
    quality = having(events, type="quality")[-1]
    odd_lead = 'a"\n\\b'
    beats = having(events, lead="fused", **{"pass": "live"})
    rig.hub.add_gauges(lambda: {"mqtt_queued": 7, "mqtt_dropped_total": 2})
    rig.publish(
        [
            status | {"drift_ppm": 99.5, "counters": status["counters"] | {"lost_samples": 12}},
            quality | {"leads": [quality["leads"][0] | {"lead": odd_lead, "quality": 0.25}]},
            *beats,
        ]
    )
    families = list(text_string_to_metric_families(rig.http.get("/metrics").text))
    values = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert values["leadwise_clock_drift_ppm", "demo"] == 99.5
    assert values["leadwise_lost_samples_total", "demo"] == 12
    assert values["leadwise_lead_quality", "demo", odd_lead] == 0.25
    assert values["leadwise_mqtt_queued",] == 7
    assert values["leadwise_delivery_delay_seconds_count",] == len(beats)
    assert values["leadwise_detection_delay_seconds_sum",] == pytest.approx(
        sum(beat["emitted_s"] - beat["time_s"] for beat in beats)
    )
    assert {family.name: family.type for family in families}["leadwise_mqtt_dropped"] == "counter"


def test_a_port_in_use_names_the_flag():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"Port {port} is in use.*--port"):
            WebServer(Hub(), None, Access(), port)
