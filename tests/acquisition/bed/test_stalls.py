"""Long gaps, and beds that hang: neither may hold up anything else."""

import threading
import tracemalloc

import numpy as np
import pytest

from leadwise.acquisition.bed import Bed, RoundRobin
from leadwise.acquisition.pairing._merger import Merger
from leadwise.acquisition.recording import open_recording
from leadwise.acquisition.sources import Arrival, Chunk, StreamInfo
from leadwise.devices.schemes import open_source
from leadwise.devices.synthetic._ecg import synthesize
from rigs.machine import wait_for
from rigs.simulated_bed import Clock, SimulatedBed, Sink

INFO = StreamInfo(rate_hz=250.0, leads=("I", "II", "III"))
MONTH_S = 30 * 24 * 3600


@pytest.fixture(scope="module")
def samples_mv():
    return synthesize(10, montage="limb", rate_hz=250).samples_mv


class Idle:
    """A device that stays connected and gives nothing."""

    speed = 1.0

    def open(self):
        return INFO

    def read(self):
        return Chunk(np.empty((0, 3)))

    def close(self):
        pass


def test_a_reconnection_after_a_month_costs_what_one_after_two_minutes_does(samples_mv, tmp_path):
    def cost(gap_s):
        clock = Clock()
        bed = SimulatedBed(Idle(), clock, record_dir=tmp_path / str(gap_s), record=True)
        bed.connection.poll()
        bed.core.take(Arrival(Chunk(samples_mv), clock(), 1))
        clock.sleep(gap_s + 10)
        tracemalloc.start()
        bed.core.take(Arrival(Chunk(samples_mv), clock(), 2))
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        bed.core.finish()
        bed.core.stop_recording().close()
        assert sum(gap["duration_s"] for gap in bed.sink.of("gap")) == pytest.approx(gap_s)
        assert bed.sink.beats("exact")[-1]["time_s"] > gap_s + 18
        assert open_recording(tmp_path / str(gap_s)).sample_count == (gap_s + 20) * 250
        stored_bytes = sum(path.stat().st_size for path in tmp_path.glob(f"{gap_s}/*/*"))
        return np.array([len(bed.sink.all), peak_bytes, stored_bytes])

    assert all(cost(MONTH_S) < 1.5 * cost(120))


def test_paired_devices_that_return_after_a_month_give_a_gap_and_not_its_samples(samples_mv):
    merger, chunks = Merger(INFO, INFO), []
    for connection, now_s in ((1, 10.0), (2, MONTH_S + 20.0)):
        for device in (0, 1):
            merger.add(device, Arrival(Chunk(samples_mv), now_s, connection))
        chunks.append(merger.take(now_s))
    assert len(chunks[1].samples_mv) <= 60 * 250
    total = sum(chunk.lost_before + len(chunk.samples_mv) for chunk in chunks)
    assert total / 250 == pytest.approx(MONTH_S + 20, abs=0.1)


def test_a_bed_that_hangs_in_its_turn_holds_up_no_other_and_goes_on_afterwards():
    hung, released = threading.Event(), threading.Event()

    class Hanging(Sink):
        def samples(self, *arguments):
            if threading.current_thread().name == "round-robin":
                hung.set()
                released.wait(100)

    round_robin, sinks = RoundRobin(), (Sink(), Hanging())
    good, bad = beds = [
        Bed("bed", open_source("synthetic:", speed=5), sink, round_robin=round_robin)
        for sink in sinks
    ]
    try:
        good.start()
        wait_for(sinks[0].beats, "a first beat")
        bad.start()
        assert hung.wait(30)
        signs, count = (good.sign_of_life, bad.sign_of_life), len(sinks[0].beats())
        wait_for(lambda: len(sinks[0].beats()) > count + 3, "the other bed's beats", timeout_s=30)
        assert (good.sign_of_life > signs[0], bad.sign_of_life) == (True, signs[1])
        released.set()
        wait_for(sinks[1].beats, "the bed to go on")
    finally:
        released.set()
        for bed in beds:
            bed.stop()


def test_a_driver_that_never_returns_from_a_read_is_a_lost_device(samples_mv):
    released, chunks = threading.Event(), [Chunk(samples_mv)]

    class Stuck(Idle):
        def read(self):
            return chunks.pop() if chunks else released.wait(100) and Chunk(samples_mv[:0])

    sink = Sink()
    bed = Bed("bed", Stuck(), sink)
    bed.start()
    try:
        [alarm] = wait_for(lambda: sink.of("alarm", kind="device_lost"), "the alarm")
        assert "driver does not respond" in alarm["message"]
        sign, count = bed.sign_of_life, len(sink.of("status"))
        wait_for(lambda: len(sink.of("status")) > count, "another status")
        assert bed.sign_of_life == sign
    finally:
        released.set()
        bed.stop()
