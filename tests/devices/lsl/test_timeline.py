"""Stamps as senders make them, on a simulated clock."""

import numpy as np
import pytest

from leadwise.devices.lsl._stamp_follower import StampFollower
from tests.devices.driving import joined, losses

TRUE_S = 5000 + np.arange(20_000) / 1000


def receive(stamps, true_s=TRUE_S, size=10, correction=lambda now_s: 0.0):
    timeline, chunks = StampFollower(0.001), []
    for start in range(0, len(stamps), size):
        part = slice(start, start + size)
        now_s = true_s[part][-1] + 0.002
        chunks += timeline.push(true_s[part, None], stamps[part], correction(now_s), now_s)
    return chunks + timeline.flush()


def stamped_on_sending(size, jitter_s, seed=0):
    delays_s = np.random.default_rng(seed).exponential(jitter_s, len(TRUE_S) // size)
    return TRUE_S + np.repeat(delays_s, size)


def worst_error_s(chunks):
    return max(abs(chunk.lsl_time - chunk.samples_mv[-1, 0]) for chunk in chunks)


def test_every_hole_in_counted_stamps_is_a_loss_of_that_length():
    holes = [(1003, 1), (1100, 3), (5000, 256), (9000, 2500), (19_990, 2)]
    true_s = np.delete(TRUE_S, np.concatenate([at + np.arange(count) for at, count in holes]))
    chunks = receive(true_s, true_s)
    assert losses(chunks) == holes
    assert not any(chunk.notes for chunk in chunks)


def test_a_hole_is_counted_in_stamps_that_are_being_steered():
    true_s = np.delete(5000 + np.arange(5000) * 0.00088, np.arange(2000, 2020))
    assert losses(receive(true_s, true_s)) == [(2000, 20)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("size", "jitter_s"), [(10, 0.0003), (10, 0.02), (500, 0.001), (500, 0.02)]
)
def test_stamps_that_wander_make_no_gap(size, jitter_s, seed):
    chunks = receive(stamped_on_sending(size, jitter_s, seed), size=size)
    assert losses(chunks) == []
    np.testing.assert_array_equal(joined(chunks)[:, 0], TRUE_S)


@pytest.mark.parametrize("burst", [500, 4000])
def test_a_backlog_that_is_stamped_as_it_is_sent_makes_no_gap(burst):
    index = np.arange(len(TRUE_S))
    sent_s = TRUE_S[index // burst * burst + burst - 1]
    stamps = np.where(index < 4000, TRUE_S, sent_s - (9 - index % 10) / 1000)
    assert losses(receive(stamps, np.maximum(stamps, TRUE_S))) == []


def test_a_sender_that_is_slower_than_it_says_makes_no_gap():
    true_s = 5000 + np.cumsum(np.random.default_rng(0).uniform(0.00105, 0.0013, 20_000))
    assert losses(receive(true_s, true_s)) == []


def test_a_long_loss_is_found_among_stamps_that_wander():
    kept = np.delete(np.arange(len(TRUE_S)), np.arange(8000, 8700))
    chunks = receive(stamped_on_sending(10, 0.005)[kept], TRUE_S[kept])
    assert losses(chunks) == [(8000, pytest.approx(700, abs=2))]


@pytest.mark.parametrize("jitter_s", [0, 0.001])
@pytest.mark.parametrize("corrected", [False, True])
def test_steps_of_two_seconds_back_and_forward_are_reported_and_time_goes_on(jitter_s, corrected):
    stamps = stamped_on_sending(10, jitter_s)
    stamps[5000:12_000] -= 2
    # liblsl notices a step of the sender's own clock a few seconds later.
    chunks = receive(stamps, correction=lambda now_s: 2.0 * (corrected and 5008 < now_s < 5015))
    assert losses(chunks) == [(5000, 1), (12_001, 1)]
    assert [note for chunk in chunks for note in chunk.notes] == [
        "The sender's clock stepped by -2 s.",
        "The sender's clock stepped by +2 s.",
    ]
    assert worst_error_s(chunks) < 0.003 + 15 * jitter_s


def test_the_offset_between_two_machines_clocks_is_removed():
    assert worst_error_s(receive(TRUE_S - 1234.5, correction=lambda now_s: 1234.5)) < 1e-9


def test_unix_stamps_are_moved_to_the_lsl_clock():
    chunks = receive(TRUE_S + 1.8e9)
    assert losses(chunks) == []
    assert worst_error_s(chunks) < 0.003
    assert "not LSL time" in chunks[0].notes[0]


def test_a_stamp_that_is_no_number_costs_its_sample():
    stamps = TRUE_S.copy()
    stamps[[700, 900]] = np.nan, np.inf
    assert losses(receive(stamps)) == [(700, 1), (900, 1)]
