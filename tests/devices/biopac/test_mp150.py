import socket
import struct
import threading
import xmlrpc.client
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwise.acquisition.sources import SourceLostError
from leadwise.devices.biopac import Mp150Emulator, discover_acqknowledge, mp150_source
from leadwise.devices.biopac._interleave import Deinterleaver, WireChannel
from leadwise.devices.emulation import PlaybackSettings
from leadwise.devices.schemes import open_source, parse_source
from leadwise.processing.basics import InputError
from rigs.machine import free_port, wait_for
from tests.devices.biopac.scripted_server import ScriptedServer
from tests.devices.driving import ArraySignal, joined, ramp, read_chunks, running

LAB = {
    ("analog", 0): ("EDA100C", 1),
    ("analog", 2): ("ECG100C", 1),
    ("analog", 5): ("ECG100C", 2),
    ("digital", 0): ("Trigger", 1),
    ("calc", 1): ("Heart rate", 4),
}


@pytest.fixture
def server():
    with ScriptedServer(LAB) as server:
        yield server


def connect(server, options="", **clock):
    return closing(mp150_source(parse_source(f"{server.address}?{options}"), **clock))


def doubles(*values):
    return struct.pack(f"<{len(values)}d", *values)


def test_dividers_of_1_and_2_are_read_as_a0_b0_a1_a2_b1_a3(server):
    with connect(server) as source:
        info = source.open()
        server.link.sendall(doubles(0, 100, 1, 2, 102, 3, 4, 104))
        samples_mv = joined(read_chunks(source, 4))
    assert (info.leads, info.rate_hz) == (("ECG100C", "ECG100C (2)"), 1000)
    assert "500 Hz and interpolated" in info.notes[0]
    assert samples_mv.tolist() == [[0, 100], [1, 101], [2, 102], [3, 103]]


@given(st.lists(st.sampled_from([1, 2, 3, 4, 8]), min_size=1, max_size=4), st.integers(1, 40))
def test_any_dividers_and_types_are_read_wherever_the_bytes_are_cut(dividers, size):
    formats = ["<d", ">f", ">h", "<h"]
    stream = b"".join(
        struct.pack(formats[column], tick + 1000 * column)
        for tick in range(97)
        for column, divider in enumerate(dividers)
        if tick % divider == 0
    )
    reader = Deinterleaver(
        [WireChannel(divider, np.dtype(formats[column])) for column, divider in enumerate(dividers)]
    )
    rows = np.concatenate([reader.push(stream[i : i + size]) for i in range(0, len(stream), size)])
    ticks = np.arange(0, 96, np.gcd.reduce(dividers))
    np.testing.assert_allclose(rows[: len(ticks)], ticks[:, None] + 1000 * np.arange(len(dividers)))


def test_shorts_are_scaled_when_the_server_will_send_nothing_else(server):
    server.refused = {"changeDataType", "getChannelLabel", "setDataConnectionTimeoutSec"}
    with connect(server, "channels=3") as source:
        assert source.open().leads == ("A3",)
        server.link.sendall(bytes.fromhex("0002 FFFE"))
        chunks = read_chunks(source, 2)
        server.link.sendall(bytes.fromhex("7FFF"))
        assert read_chunks(source, 1)[-1].clipped == ("A3",)
    assert joined(chunks).tolist() == [[2.0], [0.0]]
    assert not any(chunk.clipped for chunk in chunks)


def test_channels_travel_in_the_servers_order_and_come_in_the_users(server):
    with connect(server, "channels=D0,ecg100c") as source:
        assert source.open().leads == ("Trigger", "ECG100C")
        server.link.sendall(doubles(7, 5))
        assert joined(read_chunks(source, 1)).tolist() == [[5, 7]]
        enabled = {key[1:] for key, on in server.settings.items() if on is True}
    assert enabled == {("analog", 2), ("digital", 0)}


def test_leads_can_name_a_channel_that_is_not_labelled_as_ecg(server):
    with closing(open_source(f"{server.address}?leads=eda100c")) as source:
        assert source.open().leads == ("EDA100C",)


@pytest.mark.parametrize(("options", "mv"), [("", 2), ("unit=V", 2000), ("gain=500", 4)])
def test_the_unit_and_the_gain_scale_to_millivolts(server, options, mv):
    with connect(server, f"channels=A6&{options}") as source:
        info = source.open()
        server.link.sendall(doubles(2))
        assert joined(read_chunks(source, 1)).tolist() == [[mv]]
    assert info.rate_hz == 500
    assert any("mV is assumed" in note for note in info.notes) == (not options)


def test_closing_stops_our_acquisition_and_restores_every_setting(server):
    before = dict(server.settings)
    with connect(server) as source:
        source.open()
        assert server.acquiring
        assert server.settings["DataConnectionMethod",] == "single"
        assert server.settings["TransportType",] == "tcp"
        assert server.settings["DataConnectionHostname",] == ""
    assert (server.acquiring, server.settings) == (False, before)


def test_the_users_acquisition_is_left_alone_unless_told_otherwise(server):
    before, server.acquiring = dict(server.settings), True
    with connect(server) as source, pytest.raises(InputError, match="start=takeover"):
        source.open()
    assert (server.toggles, server.settings) == (0, before)
    with connect(server, "start=takeover") as source:
        source.open()
        assert (server.toggles, server.acquiring) == (2, True)


def test_an_acquisition_that_the_user_starts_after_ours_is_left_alone(server):
    with connect(server) as source:
        source.open()
        server.toggle()
        with pytest.raises(SourceLostError, match="may have ended"):
            read_chunks(source, 1)
        source.close()
        server.acquiring = True
        with pytest.raises(SourceLostError, match="is acquiring"):
            source.open()
    assert (server.toggles, server.acquiring) == (2, True)


def test_after_a_pulled_cable_it_restarts_and_still_knows_the_users_settings(server):
    before = dict(server.settings)
    with connect(server, "channels=3") as source:
        source.open()
        server.link.sendall(doubles(1)[:5])
        server.unreachable = True
        server.link.close()
        with pytest.raises(SourceLostError):
            read_chunks(source, 1)
        source.close()
        with pytest.raises(SourceLostError, match="does not answer"):
            source.open()
        server.unreachable = False
        source.open()
        server.link.sendall(doubles(2))
        assert joined(read_chunks(source, 1)).tolist() == [[2]]
    assert (server.acquiring, server.settings) == (False, before)


def test_in_manual_mode_it_waits_for_the_operator_and_never_toggles(server):
    now = [0.0]
    with connect(server, "channels=3&start=manual", clock=lambda: now[0]) as source:
        source.open()
        now[0] = 3600
        assert not len(source.read().samples_mv)
        server.toggle()
        server.link.sendall(doubles(1, 2))
        now[0] = 7200
        assert joined(read_chunks(source, 2)).tolist() == [[1], [2]]
    assert (server.toggles, server.acquiring) == (1, True)


def test_data_from_another_host_is_turned_away(server):
    with connect(server, "channels=3&start=manual") as source, socket.socket() as stranger:
        source.open()
        try:
            stranger.bind(("127.0.0.2", 0))
        except OSError:
            pytest.skip("this system has only one loopback address")
        stranger.connect(server.data_address)
        stranger.sendall(doubles(666))
        assert "127.0.0.2" in wait_for(lambda: source.read().notes, "the refusal")[0]
        server.toggle()
        server.link.sendall(doubles(1))
        assert joined(read_chunks(source, 1)).tolist() == [[1]]


def test_a_server_that_never_connects_points_to_the_firewall(server):
    now = [0.0]
    server.toggle = lambda: 0
    with connect(server, clock=lambda: now[0]) as source:
        source.open()
        now[0] = 6
        with pytest.raises(SourceLostError, match="firewall"):
            read_chunks(source, 1)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("mp150://", "discover=true"),
        ("mp150://host:99999", r"HOST\[:PORT\]"),
        ("mp150://host?unit=furlong", "unit=V"),
        ("{}?channels=9", "A3 'ECG100C', A6"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_changed(server, text, complaint):
    before = dict(server.settings)
    with pytest.raises(InputError, match=complaint):
        open_source(text.format(server.address)).open()
    assert (server.toggles, server.settings) == (0, before)


def test_discovery_speaks_the_documented_bytes():
    heard = []
    with socket.socket(type=socket.SOCK_DGRAM) as responder:
        responder.bind(("127.0.0.1", 0))

        def answer():
            request, sender = responder.recvfrom(99)
            heard.append(request)
            for reply in (b"noise", b"AcqP Server Port:99999", b"AcqP Server Port:15010"):
                responder.sendto(reply, sender)

        threading.Thread(target=answer, daemon=True).start()
        found = discover_acqknowledge(["127.0.0.1"], port=responder.getsockname()[1])
    assert (heard, found) == ([b"AcqP Client"], [("127.0.0.1", 15010)])


def test_the_emulator_serves_a_plain_client_the_documented_bytes():
    signal = ArraySignal([[10 / 32768, -1.25]] * 2, ["I", "II"])
    with (
        running(Mp150Emulator(signal, PlaybackSettings())) as emulator,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        server = xmlrpc.client.ServerProxy(f"http://{parse_source(emulator.source).target}/RPC2")
        assert "acq.getMPUnitType" in server.system.listMethods()
        assert server.acq.getEnabledChannels("FaceReader") == []
        first, second = ({"type": "analog", "index": index} for index in (0, 1))
        server.acq.changeDataConnectionMethod("single")
        server.acq.changeSingleConnectionModePort(listener.getsockname()[1])
        server.acq.changeDataType(first, {"type": "short", "endian": "little"})
        server.acq.changeDataDeliveryEnabled(first, True)
        server.acq.changeDataDeliveryEnabled(second, True)
        server.acq.toggleAcquisition()
        with listener.accept()[0] as link, link.makefile("rb") as stream:
            assert stream.read() == bytes.fromhex("0100 BFF4000000000000") * 2


def test_the_emulator_answers_a_search_on_request():
    port = free_port()
    with running(Mp150Emulator(ramp(9), PlaybackSettings(), discovery_port=port)) as emulator:
        [(host, control)] = wait_for(
            lambda: discover_acqknowledge(["127.0.0.1"], 0.2, port), "an answer"
        )
    assert emulator.source.startswith(f"mp150://{host}:{control}?")
