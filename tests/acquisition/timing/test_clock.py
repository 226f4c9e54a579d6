"""Stamps against the true times of a simulated device."""

import numpy as np
import pytest

from leadwise.acquisition.sources import Arrival, Chunk
from leadwise.acquisition.timing import Timeline

SIZE = 100
CHUNK = Chunk(np.zeros((SIZE, 1)))


def stamp(duration_s, delays_s, ppm=0.0):
    """The timeline, then the true time and the error of the stamp of each chunk's first sample."""
    period_s = 1 / (1000 * (1 + ppm * 1e-6))
    true_s = 777 + np.arange(0, 1000 * duration_s, SIZE) * period_s
    taken_s = true_s + (SIZE - 1) * period_s
    arrivals_s = np.maximum.accumulate(taken_s + delays_s(taken_s - 777))
    timeline = Timeline(1000)
    placed = [timeline.place(Arrival(CHUNK, time_s, 1)) for time_s in arrivals_s.tolist()]
    assert not any(place.lost for place in placed)
    firsts_s = np.array([place.time_s for place in placed])
    lasts_s = firsts_s + (SIZE - 1) * np.array([place.spacing_s for place in placed])
    assert (lasts_s > firsts_s).all()
    assert (firsts_s[1:] > lasts_s[:-1]).all()
    return timeline, true_s - 777, firsts_s - true_s


def jitter(mean_s):
    return lambda times_s: np.random.default_rng(0).exponential(mean_s, len(times_s))


@pytest.mark.parametrize("ppm", [100, -100])
def test_an_hour_of_drift_leaves_stamps_within_2_ms(ppm):
    timeline, times_s, errors_s = stamp(3600, jitter(0.01), ppm)
    assert np.abs(errors_s[times_s > 30]).max() < 0.002
    assert timeline.clock.drift_ppm == pytest.approx(ppm, abs=3)
    assert timeline.notes == []


def test_a_link_that_holds_samples_for_up_to_half_a_second_gives_even_stamps():
    def held(times_s):
        releases_s = np.cumsum(np.random.default_rng(1).uniform(0.05, 0.5, len(times_s)))
        return releases_s[np.searchsorted(releases_s, times_s)] - times_s

    timeline, times_s, errors_s = stamp(600, held, 100)
    assert np.abs(errors_s[times_s > 90]).max() < 0.003
    assert np.abs(np.diff(errors_s[times_s > 90])).max() < 1e-4
    assert timeline.notes == []


def test_a_backlog_at_the_start_is_worked_off():
    timeline, times_s, errors_s = stamp(150, lambda times_s: np.maximum(3 - times_s, 0))
    assert np.abs(errors_s[times_s > 100]).max() < 0.002
    assert timeline.notes == []


def test_a_stall_of_20_s_moves_no_stamp():
    timeline, _, errors_s = stamp(200, lambda t: np.where((t > 60) & (t < 80), 80 - t, 0))
    assert np.abs(errors_s).max() < 1e-6
    assert timeline.steps == 0


@pytest.mark.parametrize("step_s", [0.3, -0.3])
def test_a_lasting_change_of_delay_is_reported_and_not_taken_for_drift(step_s):
    timeline, times_s, errors_s = stamp(200, lambda t: 0.5 + step_s * (t > 100) + jitter(0.002)(t))
    assert errors_s[times_s > 170] == pytest.approx(0.5 + step_s, abs=0.002)
    assert timeline.clock.drift_ppm == pytest.approx(0, abs=10)
    (note,) = timeline.notes
    assert f"0.300 s {'later' if step_s > 0 else 'earlier'}" in note


@pytest.mark.parametrize(("ppm", "rate"), [(1e6, "2000 Hz"), (-5e5, "500 Hz")])
def test_a_wrongly_declared_rate_is_measured_and_reported(ppm, rate):
    timeline, _, errors_s = stamp(200, jitter(0.001), ppm)
    assert abs(errors_s[-1]) < 0.002
    (note,) = timeline.notes
    assert f"about {rate}, not 1000 Hz" in note


def test_a_beat_of_seconds_ago_gets_the_stamp_that_its_sample_had():
    timeline, times_s, errors_s = stamp(20, lambda times_s: 0.2 * (times_s < 0.15))
    assert timeline.clock.stamp(50 * SIZE) == pytest.approx(
        777 + times_s[50] + errors_s[50], abs=1e-9
    )
