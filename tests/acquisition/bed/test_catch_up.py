"""A bed that starts before its kernels are compiled."""

import numpy as np
import pytest

from leadwise.acquisition.bed import Bed, _catch_up
from leadwise.acquisition.pairing._merger import Merger
from leadwise.acquisition.sources import Arrival, Chunk, Readiness, StreamInfo
from leadwise.devices.replay import Replay
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.pipeline import Pipeline
from rigs.machine import wait_for
from rigs.simulated_bed import ArraySignal, Clock, Device, SimulatedBed, Sink


@pytest.fixture(scope="module")
def ecg():
    ecg = synthesize(70, montage="limb", rate_hz=250)
    # A pause that must raise an alarm, while only the live pass is there.
    pause_mv = ecg.samples_mv[22 * 250 : 29 * 250]
    pause_mv[:] = np.random.default_rng(0).normal(0, 0.01, pause_mv.shape)
    return ecg


def cold():
    return Readiness(previews=False, live_pass=False, pipeline=False, percent=10)


def start(ecg, readiness, **behaviour):
    clock = Clock()
    return SimulatedBed(Device(ecg, clock, **behaviour), clock, readiness=readiness)


def essence(events):
    stamps = ("seq", "lsl_time", "unix_time")
    return [{key: value for key, value in event.items() if key not in stamps} for event in events]


@pytest.mark.parametrize("live_pass_s", [15, 40])
def test_every_event_of_a_warm_start_comes_once_and_no_other(ecg, live_pass_s, monkeypatch):
    behaviour = {"unplugged_s": (8, 11), "extras": lambda s: {"lead_off": ("I",) * (30 < s < 36)}}
    warm = start(ecg, Readiness(), **behaviour)
    warm.run(until_s=5)
    warm.core.mark("sit")
    expected = warm.run()

    readiness = cold()
    bed = start(ecg, readiness, **behaviour)
    with monkeypatch.context() as patch:
        patch.delattr(Pipeline, "push")
        sink = bed.run(until_s=5)
        assert bed.core.mark("sit")["time_s"] == pytest.approx(5, abs=0.05)
        bed.run(until_s=live_pass_s)
    assert sink.of("wave")[-1]["time_s"] > live_pass_s - 1
    assert sink.of("status")[-1]["compiled_percent"] == 10
    readiness.previews = readiness.live_pass = True
    bed.run(until_s=40)
    assert sink.beats() == [] if live_pass_s == 40 else sink.beats()[-1]["time_s"] > 38
    assert {kind for kind, _ in sink.alarms()} == {"device_lost"}
    assert {status["hr_bpm"] for status in sink.of("status")} == {None}
    readiness.pipeline = True
    bed.run(until_s=42)
    assert sink.of("status")[-1]["hr_bpm"]
    assert "compiled_percent" not in sink.of("status")[-1]
    bed.run()

    assert {"asystole", "lead_off"} <= {kind for kind, _ in expected.alarms()}
    for kind in ("asystole", "lead_off", "poor_signal", "low_rate", "high_rate"):
        assert essence(sink.of("alarm", kind=kind)) == essence(expected.of("alarm", kind=kind))
    for which in ({"pass": "live"}, {"pass": "exact"}):
        assert essence(sink.of("beat", **which)) == essence(expected.of("beat", **which))
    for kind in {event["type"] for event in expected.all} - {"status", "alarm", "beat"}:
        assert essence(sink.of(kind)) == essence(expected.of(kind))


def test_a_device_that_outruns_the_memory_loses_its_oldest_beats_as_a_gap(ecg, monkeypatch):
    monkeypatch.setattr(_catch_up, "_MOST_BYTES", 250 * (500 + 10 * 3 * 8))  # Ten seconds.
    readiness = cold()
    bed = start(ecg, readiness)
    bed.run(until_s=45)
    readiness.live_pass = readiness.pipeline = True
    sink = bed.run()
    (gap,) = sink.of("gap")
    assert (gap["time_s"], gap["duration_s"]) == pytest.approx((0, 35), abs=0.2)
    assert "35 s were not analysed" in sink.of("status")[-1]["notes"][-1]["text"]
    later_s = [beat["time_s"] for beat in sink.beats("exact") if beat["time_s"] > 37]
    np.testing.assert_allclose(later_s, ecg.beat_times_s[ecg.beat_times_s > 37], atol=0.02)
    assert len(np.vstack(sink.blocks)) == len(ecg.samples_mv)


@pytest.mark.parametrize("most_bytes", [200_000, 64 << 20])
def test_a_replay_waits_for_the_kernels_and_ends_with_all_its_beats(ecg, most_bytes, monkeypatch):
    monkeypatch.setattr(_catch_up, "_MOST_BYTES", most_bytes)
    readiness, sink = cold(), Sink()
    bed = Bed("bed", Replay(ArraySignal(ecg.samples_mv), speed=500), sink, readiness=readiness)
    bed.start()
    try:
        wait_for(lambda: len(sink.of("status", state="streaming")) > 2, "some statuses")
        assert (sink.states(), sink.beats()) == (["connecting", "streaming"], [])
        readiness.previews = readiness.live_pass = readiness.pipeline = True
        wait_for(lambda: sink.of("status", state="ended"), "the end")
    finally:
        bed.stop()
    pipeline = Pipeline(250, ("I", "II", "III"))
    events = pipeline.push(ecg.samples_mv) + pipeline.flush()
    beats_s = [event["time_s"] for event in events if event["type"] == "beat"]
    assert [beat["time_s"] for beat in sink.of("beat")] == beats_s


def test_paired_devices_give_samples_before_any_kernel_and_are_aligned_afterwards(ecg, monkeypatch):
    readiness, info = cold(), StreamInfo(rate_hz=250.0, leads=ecg.leads)
    merger = Merger(info, info, readiness=readiness)

    def play(seconds):
        for second in seconds:
            chunk = Chunk(ecg.samples_mv[second * 250 : (second + 1) * 250])
            for device in (0, 1):
                merger.add(device, Arrival(chunk, second + 1.0, 1))
            yield merger.take(second + 1.0)

    with monkeypatch.context() as patch:
        patch.delattr(Pipeline, "push")
        assert sum(len(chunk.samples_mv) for chunk in play(range(15))) > 14 * 250
    readiness.live_pass = True
    assert any("Aligned" in note for chunk in play(range(15, 21)) for note in chunk.notes)
