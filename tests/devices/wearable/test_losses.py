"""Lost and late frames, on a simulated clock."""

import numpy as np
import pytest

from leadwise.devices.wearable._decoder import Decoder
from leadwise.devices.wearable._fields import Fields, write_frames
from leadwise.devices.wearable._layout_file import load_layout
from tests.devices.driving import joined, losses


def receive(layout, numbers, arrivals_s, counters=None):
    """Decode frames that carry their own number; those that arrive together are read together."""
    codes = numbers[:, None, None] * np.ones(layout.channels.count, dtype=int)
    data = write_frames(
        layout, Fields(numbers if counters is None else counters, 0 * numbers, codes)
    )
    decoder, chunks, length = Decoder(layout, {"n": 0}), [], layout.frame.length
    times_s, starts = np.unique(arrivals_s, return_index=True)
    for time_s, start, end in zip(times_s, starts, [*starts[1:], len(numbers)], strict=True):
        chunks += decoder.push(data[start * length : end * length], time_s)
    return chunks + decoder.flush()


def delivered(times_s, every_s, jitter_s=0.0):
    """When frames come over a link that sends what it has at intervals."""
    slots = np.ceil(times_s / every_s).astype(int)
    delays_s = np.random.default_rng(1).uniform(0, jitter_s, slots.max() + 1)
    return np.maximum.accumulate(slots * every_s + delays_s[slots])


@pytest.mark.parametrize("every_s", [0.01, 0.2])
@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize("lost", [3, 255, 256, 259, 512])
def test_a_loss_under_an_8_bit_counter_is_found_with_its_length_and_place(lost, rate_hz, every_s):
    layout = load_layout("cyton", rate_hz=rate_hz)
    numbers = np.delete(np.arange(8 * rate_hz), np.arange(lost) + 2 * rate_hz + 1)
    chunks = receive(layout, numbers, delivered(numbers / rate_hz, every_s, 0.02))
    assert losses(chunks) == [(2 * rate_hz + 1, lost)]
    assert joined(chunks)[-1, 0] / layout.step_mv == pytest.approx(numbers[-1])


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize("drift", [-0.01, 1e-4, 0.01])
def test_bursts_half_a_second_apart_and_a_drifting_clock_make_no_gap(rate_hz, drift):
    numbers = np.arange(120 * rate_hz)
    arrivals_s = delivered(numbers / rate_hz / (1 + drift), 0.5, 0.05)
    chunks = receive(load_layout("cyton", rate_hz=rate_hz), numbers, arrivals_s)
    assert losses(chunks) == []
    assert len(joined(chunks)) == len(numbers)


@pytest.mark.parametrize("frames_per_s", [349, 1e5])
def test_a_stall_longer_than_a_wrap_is_no_loss_when_the_backlog_follows(frames_per_s):
    numbers = np.arange(5000)
    draining_s = np.where(numbers < 500, 0, 5 + (numbers - 500) / frames_per_s)
    arrivals_s = delivered(np.maximum(numbers / 250, draining_s), 0.01)
    chunks = receive(load_layout("cyton"), numbers, arrivals_s)
    assert losses(chunks) == []
    assert len(joined(chunks)) == len(numbers)


def test_a_long_counter_needs_no_clock_and_survives_its_wrap():
    numbers = np.delete(np.arange(2000), np.arange(256) + 900)
    chunks = receive(load_layout(), numbers, 0 * numbers, counters=numbers + 2**32 - 1000)
    assert losses(chunks) == [(900, 256)]


@pytest.mark.parametrize("preset", ["leadwise", "hackeeg"])
def test_a_counter_that_restarts_is_reported_and_its_gap_is_timed(preset):
    numbers = np.delete(np.arange(5000), np.arange(1500) + 2001)
    counters = np.where(numbers > 2000, numbers - 3501, numbers)
    chunks = receive(load_layout(preset), numbers, delivered(numbers / 1000, 0.01), counters)
    [(index, lost)] = losses(chunks)
    assert (index, lost) == (2001, pytest.approx(1500, abs=10))
    assert ["restarted" in note for chunk in chunks for note in chunk.notes] == [True]
