"""The computer sleeps: the date goes on, and the clock of `lsl_time` stands still."""

import numpy as np
import pytest

from leadwise.acquisition.recording import open_recording
from leadwise.acquisition.sources import _connection
from leadwise.devices.synthetic._ecg import synthesize
from rigs.simulated_bed import START_S, Clock, Device, SimulatedBed

DATE_S = 1_800_000_000.0
SLEEP_S = 600


@pytest.fixture(scope="module")
def ecg():
    return synthesize(SLEEP_S + 40, montage="limb", rate_hz=125)


class Machine:
    """A bed whose device goes by the true time."""

    def __init__(self, ecg, folder, **behaviour):
        self.clock, self.slept_s, self.date_error_s = Clock(), 0.0, 0.0
        self.bed = SimulatedBed(
            Device(ecg, self, **behaviour),
            self.clock,
            unix_clock=lambda: DATE_S + self() - START_S + self.date_error_s,
            record_dir=folder,
            record=True,
        )

    def __call__(self):
        return self.clock() + self.slept_s

    def sleep(self, seconds):
        self.clock.sleep(seconds)


@pytest.mark.parametrize("link", ["survives", "breaks", "breaks, unknown to the system"])
def test_a_sleep_is_a_gap_of_its_length_and_every_date_stays_right(
    ecg, tmp_path, monkeypatch, link
):
    unplugged_s = (0, 0) if link == "survives" else (21, SLEEP_S + 23)
    machine = Machine(ecg, tmp_path, unplugged_s=unplugged_s)
    if "unknown" not in link:
        monkeypatch.setattr(_connection, "total_sleep_s", lambda: machine.slept_s)
    machine.bed.run(until_s=20)
    machine.slept_s = SLEEP_S
    sink = machine.bed.run()
    machine.bed.core.stop_recording().close()

    assert SLEEP_S < sum(gap["duration_s"] for gap in sink.of("gap")) < SLEEP_S + 5
    beats_s = np.array([beat["time_s"] for beat in sink.beats("exact")])
    later_s = ecg.beat_times_s[ecg.beat_times_s > SLEEP_S + 30]
    np.testing.assert_allclose(beats_s[-len(later_s) :], later_s, atol=0.03)
    for event in sink.all:
        assert event["unix_time"] == pytest.approx(DATE_S + event["time_s"], abs=0.05), event
        assert event["lsl_time"] <= machine.clock() + 0.05, event
    assert np.diff(np.concatenate(sink.stamps)).min() > 0
    recording = open_recording(tmp_path)
    end_unix_s = recording.info.start_unix_s + recording.sample_count / ecg.rate_hz
    assert end_unix_s == pytest.approx(DATE_S + SLEEP_S + 40, abs=0.05)


def test_setting_the_date_makes_no_gap_nor_lengthens_a_later_one(ecg, tmp_path):
    machine = Machine(ecg, tmp_path, unplugged_s=(20, 20.1))
    machine.bed.run(until_s=10)
    machine.date_error_s = 3600
    sink = machine.bed.run(until_s=30)
    machine.bed.core.stop_recording().close()
    (gap,) = sink.of("gap")
    assert (gap["time_s"], gap["duration_s"]) == pytest.approx((20, 0.25), abs=0.1)
    beat = sink.beats()[-1]
    assert beat["unix_time"] == pytest.approx(DATE_S + 3600 + beat["time_s"], abs=0.05)
