import contextlib
import socket
import ssl

import pytest
import trustme
from websockets.exceptions import InvalidStatus

from leadwise.processing.basics import InputError
from leadwise.server.access import Access, Credentials, _guard, read_token
from leadwise.server.access._credentials import SESSION_S
from leadwise.server.access._rate_limit import RateLimit
from leadwise.server.web import _uvicorn
from tests.server.web.rig import markers, receive, running

TOKEN = "correct-horse"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture
def guarded(status):
    with running(Access(token=TOKEN)) as rig:
        rig.publish([status])
        yield rig


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "ward.example.org"])
def test_listening_beyond_loopback_needs_a_token(host):
    with pytest.raises(InputError, match="--token"):
        Access(host=host)
    assert not Access(host=host, token=TOKEN).is_local


def test_the_token_comes_from_the_flag_then_a_file_then_the_environment(tmp_path, monkeypatch):
    file = tmp_path / "token.txt"
    file.write_text("in-file\r\n", encoding="utf-16")
    monkeypatch.setenv("LEADWISE_TOKEN", "in-environment")
    assert read_token("in-flag", file) == "in-flag"
    assert read_token(None, file) == "in-file"
    assert read_token(None, None) == "in-environment"
    with pytest.raises(InputError, match="--token-file"):
        read_token(None, tmp_path / "absent")


@pytest.mark.parametrize("token", ["", "two words", "sécret"])
def test_an_unusable_token_is_refused_without_being_repeated(token):
    with pytest.raises(InputError, match="ASCII") as refusal:
        Access(token=token)
    assert not token or token not in str(refusal.value)
    assert TOKEN not in repr(Access(token=TOKEN))


def test_the_token_guards_everything_but_health_and_the_sign_in(guarded):
    routes = guarded.http.get("/openapi.json", headers=BEARER).json()["paths"]
    requests = [
        (method, path.format(bed="demo"))
        for path, methods in routes.items()
        for method in methods
        if path != "/healthz"
    ]
    requests += [("get", path) for path in ("/", "/static/main.js", "/openapi.json", "/absent")]
    assert {guarded.http.request(*request).status_code for request in requests} == {401}
    assert not guarded.control.commands
    assert guarded.http.get("/healthz").json() == {"status": "ok"}
    assert guarded.http.get("/sign-in").status_code == 200
    assert guarded.http.get("/metrics", headers=BEARER).status_code == 200


def test_the_websocket_needs_the_token_and_not_in_its_address(guarded):
    for query, headers in [("", {}), (f"token={TOKEN}", {}), ("", {"Authorization": "Bearer no"})]:
        with pytest.raises(InvalidStatus, match="401"):
            guarded.stream(query, additional_headers=headers)
    with guarded.stream(additional_headers=BEARER) as client:
        guarded.publish(markers([1]))
        assert receive(client, 1) == markers([1])


def test_signing_in_gives_a_cookie_that_is_not_the_token(guarded):
    assert guarded.http.post("/sign-in", data={"token": "wröng"}).status_code == 401
    cookie = guarded.http.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=strict" in cookie
    assert TOKEN not in cookie
    assert guarded.http.get("/api/v1/beds").status_code == 200
    guarded.http.post("/sign-out")
    assert guarded.http.get("/api/v1/beds").status_code == 401


def test_a_session_outlives_a_restart_but_not_its_time_or_its_token():
    session = Credentials(TOKEN, clock=lambda: 1000).new_session()
    assert Credentials(TOKEN, clock=lambda: 2000).is_session(session)
    assert not Credentials(TOKEN, clock=lambda: 1001 + SESSION_S).is_session(session)
    assert not Credentials("another", clock=lambda: 2000).is_session(session)
    for altered in (f"9{session}", "", "é.é"):
        assert not Credentials(TOKEN, clock=lambda: 2000).is_session(altered)


def test_many_wrong_tokens_pause_the_checking_but_spare_a_signed_in_browser(guarded):
    wrong = {"Authorization": "Bearer outdated"}
    cookie = guarded.http.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
    guarded.http.cookies.clear()
    codes = [guarded.http.get("/metrics", headers=wrong).status_code for _ in range(25)]
    assert codes[:10] == [401] * 10
    assert 429 in codes
    session = {"Cookie": cookie.partition(";")[0]}
    assert guarded.http.get("/metrics", headers=session).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
    ],
)
def test_another_web_page_can_neither_read_nor_control(filled, headers):
    assert filled.http.get("/api/v1/beds", headers=headers).status_code == 403
    assert filled.http.post("/api/v1/beds/demo/recording/stop", headers=headers).status_code == 403
    assert not filled.control.commands


def test_only_our_own_page_may_open_the_websocket(filled):
    with pytest.raises(InvalidStatus, match="403"):
        filled.stream(origin="https://other.example")
    filled.stream(origin=filled.url).close()


def test_a_link_from_elsewhere_opens_the_monitor_but_no_frame_can(filled):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    response = filled.http.get("/", headers=link)
    assert response.status_code == 200
    assert "frame-ancestors 'none'" in response.headers["content-security-policy"]


@pytest.mark.parametrize(
    ("options", "allowed", "refused"),
    [
        ({}, ["localhost:8000", "127.0.0.1", "[::1]:80"], ["ward", "192.0.2.1", "", "a@localhost"]),
        ({"allowed_hosts": ("Ward.example",)}, ["ward.example:443"], ["other.example"]),
        ({"host": "0.0.0.0", "token": TOKEN}, ["ward", "192.0.2.1:8000"], ["[", "a/b"]),
        ({"host": "::", "token": TOKEN, "allowed_hosts": ("a",)}, ["a", "192.0.2.1"], ["b"]),
    ],
)
def test_which_names_a_server_answers_to(options, allowed, refused):
    assert list(filter(Access(**options).allows_host, allowed + refused)) == allowed


def test_a_listed_proxy_may_rewrite_the_host():
    access = Access(allowed_hosts=("ward.example",))
    assert access.allows_origin("https://ward.example", "127.0.0.1:8000")
    assert not access.allows_origin("https://ward.example:8443", "127.0.0.1:8000")


def test_only_the_monitor_s_own_files_are_served(filled):
    assert filled.http.get("/static/main.js").headers["content-type"].startswith("text/javascript")
    assert filled.http.get("/static/..%2Fsign-in.html").status_code == 404


def test_bodies_are_bounded(filled):
    path = "/api/v1/beds/demo/markers"
    assert filled.http.post(path, json={"label": "x" * 9000}).status_code == 413
    assert filled.http.post(path, content=iter([b"{}"])).status_code == 411


def test_requests_past_the_rate_are_told_to_wait(monkeypatch):
    monkeypatch.setattr(_guard, "REQUESTS_PER_S", 0.001)
    monkeypatch.setattr(_guard, "REQUEST_BURST", 3)
    with running() as rig:
        responses = [rig.http.get("/api/v1/beds") for _ in range(4)]
        assert [response.status_code for response in responses] == [200, 200, 200, 429]
        assert "retry-after" in responses[-1].headers
        assert rig.http.get("/healthz").status_code == 200


def test_an_unfinished_request_gives_up_its_place_but_a_quiet_stream_does_not(monkeypatch):
    monkeypatch.setattr(_uvicorn, "IDLE_S", 0.5)
    with running() as rig, rig.stream() as client:
        with socket.create_connection(("127.0.0.1", rig.server.port), 60) as hesitant:
            hesitant.sendall(b"GET /healthz HTTP/1.1\r\n")
            with contextlib.suppress(ConnectionResetError):
                assert hesitant.recv(1) == b""
        rig.publish(markers([1]))
        assert receive(client, 1) == markers([1])


def test_a_rate_limit_refills_with_time_and_keeps_clients_apart():
    now_s = 0.0
    limit = RateLimit(per_s=2, burst=2, clock=lambda: now_s)
    assert [limit.take(client) for client in "aaab"] == [True, True, False, True]
    now_s = 0.5
    assert [limit.take(client) for client in "aa"] == [True, False]


def test_tls_carries_rest_and_the_websocket(tmp_path):
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    trusting = ssl.create_default_context()
    authority.configure_trust(trusting)
    access = Access(token=TOKEN, tls_cert=tmp_path / "cert.pem", tls_key=tmp_path / "key.pem")
    with running(access, tls=trusting) as rig, rig.stream(additional_headers=BEARER) as client:
        assert rig.url.startswith("https://")
        assert "Secure" in rig.http.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
        rig.publish(markers([1]))
        assert receive(client, 1) == markers([1])

    for files, message in [
        ({"tls_cert": tmp_path / "cert.pem"}, "--tls-key its unencrypted key"),
        ({"tls_cert": tmp_path / "absent.pem"}, "no file .*--tls-cert"),
        ({"tls_key": tmp_path / "key.pem"}, "give --tls-cert too"),
    ]:
        with pytest.raises(InputError, match=message):
            Access(**files)
