"""The wearable driver on real ports, against scripts of bytes and against its emulator."""

import socket
from contextlib import closing, contextmanager

import numpy as np
import pytest

from leadwise.acquisition.sources import SourceLostError
from leadwise.devices.emulation import PlaybackSettings, parse_fault
from leadwise.devices.schemes import open_source, parse_source
from leadwise.devices.wearable import WEARABLE, WearableEmulator, wearable_source
from leadwise.processing.basics import InputError
from tests.devices.driving import ArraySignal, joined, losses, ramp, read_chunks, running

STEP_MV = 2400 / 6 / (2**23 - 1)


@contextmanager
def emulated(signal, *faults, options="", speed=10, **emulator):
    faults = tuple(parse_fault(text, WEARABLE.emulator.faults) for text in faults)
    settings = PlaybackSettings(speed=speed, faults=faults)
    with (
        running(WearableEmulator(signal, settings, **emulator)) as device,
        closing(open_source(device.source + options)) as source,
    ):
        yield source, source.open()


@contextmanager
def scripted(now):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        spec = parse_source(f"wearable:socket://127.0.0.1:{listener.getsockname()[1]}")
        with closing(wearable_source(spec, lambda: now[0])) as source:
            source.open()
            with listener.accept()[0] as device:
                yield source, device


def test_the_driver_starts_and_stops_the_device():
    with scripted([0.0]) as (source, device), device.makefile("rb") as heard:
        source.close()
        assert heard.read() == b"START\nSTOP\n"


@pytest.mark.parametrize(
    ("sent", "complaint"), [(b"", "the device is on"), (b"hello" * 20, "layout= and baud=")]
)
def test_silence_and_bytes_that_are_no_frames_are_told_apart(sent, complaint):
    now = [0.0]
    with scripted(now) as (source, device):
        device.sendall(sent)
        assert not len(source.read().samples_mv)
        now[0] = 6
        with pytest.raises(SourceLostError, match=complaint):
            source.read()


def test_easi_survives_a_300_mv_offset_and_gives_its_derived_leads():
    samples_mv = np.random.default_rng(0).normal(size=(500, 3)) + np.array([300, -300, 0])
    with emulated(ArraySignal(samples_mv, ["I-S", "A-S", "E-S"])) as (source, info):
        received_mv = joined(read_chunks(source, 500))
    assert info.leads == ("I-S", "A-S", "E-S", "I-E", "A-E", "A-I")
    assert np.abs(received_mv[:, :3] - samples_mv).max() <= STEP_MV / 2
    assert np.abs(received_mv[:, 5] - samples_mv[:, 1] + samples_mv[:, 0]).max() <= STEP_MV


def test_a_board_wired_the_other_way_round_is_inverted_and_channels_can_be_skipped():
    signal = ArraySignal([[1.0, 2.0, 3.0]], ["a", "b", "c"])
    with running(WearableEmulator(signal, PlaybackSettings())) as device:
        address = device.source.split("?")[0]
        with closing(open_source(f"{address}?labels=-,-,V5&invert=true")) as source:
            assert source.open().leads == ("V5",)
            np.testing.assert_allclose(joined(read_chunks(source, 1)), [[-3]], atol=STEP_MV)


def test_standard_leads_are_estimated_from_easi_on_request():
    signal = ArraySignal([[0.0, 0.0, 1.0]] * 10, ["I-S", "A-S", "E-S"])
    with emulated(signal, options="&leads=V1,V2") as (source, info):
        np.testing.assert_allclose(joined(read_chunks(source, 1))[0], [0.641, 1.229], atol=1e-4)
    assert "Estimated" in info.notes[0]


@pytest.mark.parametrize(("options", "warned"), [("", False), ("&baud=115200", True)])
def test_a_baud_rate_that_cannot_carry_the_stream_is_warned_of(options, warned):
    with emulated(ramp(10), options=options) as (_, info):
        assert ["needs 220000 baud" in note for note in info.notes] == [True] * warned


def test_injected_faults_cost_just_the_frames_that_they_hit():
    faults = "drop@0.5:259", "corrupt@1:2", "garbage@1.5:500", "stall@1.6:0.3", "burst@2:0.5"
    with emulated(signal := ramp(4000), *faults, port=0) as (source, _):
        chunks = read_chunks(source, 4000)
    assert losses(chunks) == [(500, 259), (1000, 2)]
    assert np.nanmax(np.abs(joined(chunks)[:, :2] - signal.samples_mv)) <= STEP_MV


def test_a_lead_that_comes_off_is_reported_with_those_derived_from_it():
    with emulated(ramp(1000), "lead-off@0.5:0.2") as (source, _):
        chunks = read_chunks(source, 1000)
    assert {(chunk.lead_off, chunk.clipped) for chunk in chunks if chunk.lead_off} == {
        (("I", "III"), ("I", "III"))
    }


def test_a_counter_that_steps_back_and_later_forward_breaks_the_signal_twice():
    with emulated(ramp(5000), "step@3:-2", "step@4:2") as (source, _):
        chunks = []
        while sum(len(chunk.samples_mv) for chunk in chunks) < 5000:
            chunks += read_chunks(source, 1)
    assert losses(chunks)[0][0] == 3000
    assert [lost for _, lost in losses(chunks)[1:]] == [2000]
    assert any(chunk.notes for chunk in chunks)


def test_a_rate_that_the_board_lacks_is_played_at_the_next_one_up():
    with emulated(ramp(360, rate_hz=360), layout="hackeeg") as (source, info):
        received_mv = joined(read_chunks(source, 490))[:490, 0]
    assert info.rate_hz == 500
    np.testing.assert_allclose(received_mv, np.arange(490) * 0.36 / 500, atol=STEP_MV)


def test_a_port_that_is_missing_may_be_tried_again_but_a_wrong_url_not(tmp_path):
    with pytest.raises(SourceLostError, match="Cannot open"):
        open_source(f"wearable:{tmp_path / 'ttyUSB0'}").open()
    with pytest.raises(InputError, match="Cannot use the port"):
        open_source("wearable:pigeon://loft").open()
