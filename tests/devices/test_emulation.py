"""The emulators' clock and faults, on a simulated clock."""

import numpy as np
import pytest

from leadwise.devices.emulation import FAULT_KINDS, Playback, PlaybackSettings, parse_fault
from leadwise.processing.basics import InputError
from tests.devices.driving import ramp


def play(signal, until_s, *faults, **settings):
    """The time of each delivery, with its samples."""
    faults = tuple(parse_fault(text, FAULT_KINDS) for text in faults)
    playback = Playback(signal, 1000, PlaybackSettings(faults=faults, **settings))
    playback.start(0.0)
    times_s = np.arange(0, until_s, 0.01) + 0.0105
    return [
        (time_s, block.samples_mv[:, 0]) for time_s in times_s for block in playback.due(time_s)
    ]


def test_a_fast_clock_takes_more_samples_of_a_heart_that_keeps_true_time():
    # The ramp's value is its true time in seconds.
    taken = np.concatenate([v for _, v in play(ramp(30_000), 20, drift_ppm=500, offset_s=3)])
    assert len(taken) == 20_010
    np.testing.assert_allclose(taken, 3 + np.arange(20_010) / 1000.5)


def test_speed_and_loop_repeat_the_signal_unchanged():
    taken = np.concatenate([values for _, values in play(ramp(900), 1, speed=4, loop=True)])
    np.testing.assert_array_equal(taken, np.arange(4002) % 900 / 1000)


@pytest.mark.parametrize(("fault", "pause_s"), [("burst@1", 0.5), ("stall@1:2", 2.0)])
def test_bursts_and_stalls_delay_samples_and_lose_none(fault, pause_s):
    times_s, values = zip(*play(ramp(4000), 6, fault), strict=True)
    assert np.diff(times_s).max() == pytest.approx(pause_s, abs=0.02)
    np.testing.assert_array_equal(np.concatenate(values), np.arange(4000) / 1000)


@pytest.mark.parametrize(
    "text", ["melt@1", "drop", "drop@x", "drop@-1", "stall@1:nan", "drop@1:-3"]
)
def test_a_fault_that_makes_no_sense_is_refused(text):
    with pytest.raises(InputError, match="fault"):
        parse_fault(text, FAULT_KINDS)
