"""What a bed makes of bursts, stalls, clock steps and pulled cables."""

import dataclasses

import numpy as np
import pytest

from leadwise.acquisition.sources import Arrival, Chunk, RingBuffer
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import InputError
from rigs.simulated_bed import START_S, Clock, Device, SimulatedBed, run_device


@pytest.fixture(scope="module")
def ecg():
    return synthesize(80, montage="limb", rate_hz=250)


def stamp_errors_s(sink, ecg):
    """How far each exact beat's stamp is from the true time of the nearest beat."""
    stamps_s = np.array([beat["lsl_time"] for beat in sink.beats("exact")]) - START_S
    return np.abs(stamps_s[:, None] - ecg.beat_times_s).min(axis=1)


def test_bursts_half_a_second_apart_give_even_stamps_and_no_gap(ecg):
    rng = np.random.default_rng(0)
    sink = run_device(ecg, wait_s=lambda: rng.uniform(0.01, 0.5))
    stamps_s = np.concatenate(sink.stamps) - START_S
    np.testing.assert_allclose(np.diff(stamps_s), 1 / 250, rtol=1e-3)
    np.testing.assert_allclose(stamps_s, np.arange(len(ecg.samples_mv)) / 250, atol=0.004)
    assert sink.of("gap") == sink.of("alarm") == []
    assert sink.states() == ["connecting", "streaming", "ended"]


def test_a_stall_shows_within_2_s_and_its_late_samples_make_no_gap(ecg):
    sink = run_device(ecg, silent_s=(30, 36))
    assert sink.alarms() == [("device_lost", "raised"), ("device_lost", "cleared")]
    np.testing.assert_array_equal(np.concatenate(sink.blocks), ecg.samples_mv)
    assert sink.of("gap") == []
    assert stamp_errors_s(sink, ecg).max() < 0.02
    clock = Clock()
    sink = SimulatedBed(Device(ecg, clock, silent_s=(3, 9)), clock).run(until_s=5)
    assert sink.states()[-1] == "lost"


def test_a_device_that_stays_silent_is_reopened(ecg):
    clock = Clock()
    device = Device(ecg, clock, silent_s=(10, 25))
    sink = SimulatedBed(device, clock).run(until_s=30)
    assert device.attempts_s == pytest.approx([0, 20.3], abs=0.1)
    assert sink.states()[-1] == "streaming"


def test_source_time_stepping_back_and_forth_is_reported_and_leaves_rr_alone(ecg):
    def stamp(time_s):
        return {"lsl_time": START_S + time_s - (2 if 25 < time_s < 50 else 0)}

    sink = run_device(ecg, extras=stamp)
    last = sink.of("status")[-1]
    assert [(round(note["time_s"]), note["text"][:38]) for note in last["notes"]] == [
        (25, "The source's clock stepped by -2.000 s"),
        (50, "The source's clock stepped by +2.000 s"),
    ]
    assert last["counters"]["clock_steps"] == 2
    np.testing.assert_allclose(np.diff(np.concatenate(sink.stamps)), 1 / 250, rtol=1e-6)
    rr_ms = [beat["rr_ms"] for beat in sink.beats("exact")[1:]]
    np.testing.assert_allclose(rr_ms, 1000 * np.diff(ecg.beat_times_s)[: len(rr_ms)], atol=3)


def test_a_pulled_cable_is_shown_retried_with_back_off_and_declared_as_a_gap(ecg):
    clock = Clock()
    device = Device(ecg, clock, unplugged_s=(20, 50))
    sink = SimulatedBed(device, clock).run()
    assert sink.states() == ["connecting", "streaming", "lost", "streaming", "ended"]
    assert sink.of("status", state="lost")[0]["message"] == "The port is gone."
    assert np.diff(device.attempts_s[1:]) == pytest.approx([0.5, 1, 2, 4, 5, 5, 5, 5, 5])
    (gap,) = sink.of("gap")
    assert gap["time_s"] == pytest.approx(20, abs=0.05)
    assert gap["time_s"] + gap["duration_s"] == pytest.approx(device.attempts_s[-1], abs=0.01)
    assert max(beat["rr_ms"] or 0 for beat in sink.of("beat")) < 1200
    assert stamp_errors_s(sink, ecg).max() < 0.02
    assert (np.diff(np.concatenate(sink.stamps)) > 0).all()
    assert sink.alarms() == [("device_lost", "raised"), ("device_lost", "cleared")]
    counters = sink.of("status")[-1]["counters"]
    assert (counters["gaps"], counters["reconnections"]) == (1, 1)
    assert counters["lost_samples"] == round(250 * gap["duration_s"])


def test_the_last_exact_beats_do_not_wait_for_the_device_to_return(ecg):
    clock = Clock()
    sink = SimulatedBed(Device(ecg, clock, unplugged_s=(20.3, 999)), clock).run(until_s=30)
    assert len(sink.beats("exact")) == (ecg.beat_times_s < 20).sum()


def test_a_device_that_is_plugged_in_late_starts_at_time_zero(ecg):
    sink = run_device(ecg, unplugged_s=(0, 60))
    assert sink.states() == ["connecting", "lost", "streaming", "ended"]
    assert sink.of("gap") == []
    assert sink.beats("exact")[0]["time_s"] < 1.5


def test_a_device_that_returns_with_other_leads_is_refused_until_it_is_set_back(ecg):
    clock = Clock()
    device = Device(ecg, clock, unplugged_s=(5, 6))
    bed, usual = SimulatedBed(device, clock), device.info
    bed.run(until_s=1)
    device.info = dataclasses.replace(usual, leads=("I", "II", "V1"))
    assert "came back with I, II, V1" in bed.run(until_s=10).of("status")[-1]["message"]
    device.info = usual
    assert bed.run(until_s=20).states()[-1] == "streaming"


@pytest.mark.parametrize(
    ("error", "state"), [(InputError("No such channel."), "failed"), (KeyError("oops"), "lost")]
)
def test_a_mistake_is_final_but_a_fault_in_a_driver_is_tried_again(ecg, error, state):
    class Broken(Device):
        def open(self):
            raise error

    clock = Clock()
    last = SimulatedBed(Broken(ecg, clock), clock).run(until_s=10).of("status")[-1]
    assert last["state"] == state
    assert error.args[0] in last["message"]
    assert [alarm["kind"] for alarm in last["alarms"]] == ["device_lost"]


def test_a_full_ring_drops_the_oldest_samples_and_declares_them():
    ring = RingBuffer()
    for number in range(10):
        ring.put(Arrival(Chunk(np.full((10, 1), number), lost_before=1), 0.0, 1), capacity=35)
    assert (ring.buffered, ring.dropped) == (30, 70)
    kept = [(a.chunk.lost_before, a.chunk.samples_mv[0, 0]) for a in ring.take()]
    assert kept == [(78, 7), (1, 8), (1, 9)]
    assert (ring.buffered, ring.take()) == (0, [])
