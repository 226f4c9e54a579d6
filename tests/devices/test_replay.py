"""The pacing of a replay, on a simulated clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwise.acquisition.sources import Chunk
from leadwise.devices.replay import Replay
from leadwise.processing.basics import InputError
from rigs.simulated_bed import START_S, ArraySignal, Clock


def ramp(first, end):
    return np.arange(first, end, dtype=float)[:, None]


def signal(*chunks):
    return ArraySignal(*chunks, rate_hz=1000.0, leads=("II",))


def play(replay, clock, work_s=0.0, until_s=np.inf):
    """Each chunk, with the time at which it was given."""
    replay.open()
    played = []
    while clock() - START_S < until_s and (chunk := replay.read()) is not None:
        played.append((clock() - START_S, chunk))
        clock.sleep(work_s)
    return played


def flatten(chunks):
    parts = [[np.full(chunk.lost_before, np.nan), chunk.samples_mv[:, 0]] for chunk in chunks]
    return np.concatenate([part for pair in parts for part in pair])


@pytest.mark.parametrize("speed", [0.5, 1, 20])
def test_oversleeping_does_not_add_up(speed):
    clock = Clock()
    replay = Replay(
        signal(ramp(0, 20_000)), speed=speed, clock=clock, sleep=lambda s: clock.sleep(s + 0.003)
    )
    times_s = [time_s for time_s, _ in play(replay, clock, work_s=0.002)]
    assert times_s == pytest.approx(0.01 * np.arange(1, 2000 / speed + 1) + 0.003)
    assert replay.late_s == pytest.approx(0.003)


@given(
    pieces=st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 2500)), min_size=1, max_size=5),
    speed=st.sampled_from([0.3, 1, 7, 5000]),
    work_s=st.sampled_from([0, 0.05, 3]),
)
def test_no_speed_or_slow_reader_changes_samples_gaps_or_markers(pieces, speed, work_s):
    stored, index = [], 0
    for lost, count in pieces:
        marker = ((index + (lost + count) / 2) / 1000, f"m{len(stored)}")
        index += lost + count
        stored.append(Chunk(ramp(index - count, index), lost, markers=(marker,), notes=("n",)))
    clock = Clock()
    replay = Replay(signal(*stored), speed=speed, clock=clock, sleep=clock.sleep)
    times_s, chunks = zip(*play(replay, clock, work_s), strict=True)
    np.testing.assert_array_equal(flatten(chunks), flatten(stored))
    assert [m for chunk in chunks for m in chunk.markers] == [c.markers[0] for c in stored]
    assert sum(len(chunk.notes) for chunk in chunks) == len(stored)
    counts = np.array([chunk.lost_before + len(chunk.samples_mv) for chunk in chunks])
    assert counts.max() <= 1000
    assert (np.array(times_s) >= counts.cumsum() / 1000 / speed - 1e-9).all()


def test_a_loop_declares_its_seam_and_moves_its_markers_on():
    clock = Clock()
    lap = Chunk(ramp(0, 999), markers=((0.5, "half"),))
    replay = Replay(signal(lap), loop=True, clock=clock, sleep=clock.sleep)
    played = play(replay, clock, until_s=2.9)
    expected = np.tile(np.append(np.arange(999), np.nan), 3)
    np.testing.assert_array_equal(flatten(chunk for _, chunk in played)[:2900], expected[:2900])
    markers = [(time_s, chunk.markers[0][0]) for time_s, chunk in played if chunk.markers]
    np.testing.assert_allclose(markers, [(0.5, 0.5), (1.5, 1.5), (2.5, 2.5)])


def test_an_empty_signal_ends_although_it_is_looped():
    clock = Clock()
    assert play(Replay(signal(), loop=True, clock=clock, sleep=clock.sleep), clock) == []


def test_a_loop_that_is_rejoined_after_a_day_is_where_its_schedule_says():
    clock = Clock()
    replay = Replay(signal(ramp(0, 999)), loop=True, clock=clock, sleep=clock.sleep)
    replay.rejoin(86_400.0, ago_s=0.25)
    played = play(replay, clock, until_s=0.001)
    first = played[-1][1]
    assert first.lost_before == pytest.approx(86_400_251, abs=1)
    assert first.samples_mv[0, 0] == first.lost_before % 1000
    assert len(played) < 10


@pytest.mark.parametrize("speed", [0, -1, float("nan"), float("inf")])
def test_a_speed_that_cannot_be_paced_is_refused(speed):
    with pytest.raises(InputError, match="The speed is"):
        Replay(signal(), speed=speed)
