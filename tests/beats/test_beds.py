"""A source of beats on a bed, on a simulated clock."""

import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose, assert_array_equal

from leadwise.acquisition.formats import open_file
from leadwise.acquisition.sources import Chunk, Readiness, SourceLostError, StreamInfo
from leadwise.devices.replay import Replay
from leadwise.processing.basics import InputError
from rigs.simulated_bed import START_S, Clock, SimulatedBed
from tests.beats.lists import read, resting_ms, write


def replay(path, loop=False, chunk_ms=50, **options):
    clock = Clock()
    signal = open_file(str(path))
    source = Replay(signal, loop=loop, chunk_ms=chunk_ms, clock=clock, sleep=clock.sleep)
    return SimulatedBed(source, clock, **options)


def results(sink):
    """What the pipeline gave, without the envelope."""
    envelope = ("seq", "lsl_time", "unix_time")
    events = (event for event in sink.all if event["type"] not in ("status", "marker"))
    return [{key: value for key, value in e.items() if key not in envelope} for e in events]


class Strap:
    """Sends once a second the beats of the second before the last, and may be out of reach."""

    speed = 1.0

    def __init__(self, rr_ms, clock, away_s=(0, 0)):
        self._times_s, self._rr_ms = np.cumsum(rr_ms) / 1000, rr_ms
        self._clock, self._away_s = clock, away_s
        self._count = 0

    def open(self):
        self._check_reach()
        self._opened_s = self._sent_s = self._clock() - START_S
        return StreamInfo(rate_hz=1024, leads=(), device="Strap")

    def read(self):
        if self._sent_s > self._times_s[-1] + 1:
            return None
        self._clock.sleep(1.0)
        self._check_reach()
        first_s, self._sent_s = max(self._sent_s - 1, self._opened_s), self._sent_s + 1
        due = (self._times_s >= first_s) & (self._times_s < self._sent_s - 1)
        self._count += 1
        times_s = self._times_s[due] - self._sent_s + self._count
        beats = zip(times_s.tolist(), self._rr_ms[due].tolist(), strict=True)
        return Chunk(np.empty((1024, 0)), beats=tuple(beats))

    def close(self):
        pass

    def _check_reach(self):
        if self._away_s[0] <= self._clock() - START_S < self._away_s[1]:
            raise SourceLostError("The strap is out of reach.")


def test_a_list_gives_timely_beats_a_rate_and_no_false_alarm(tmp_path):
    rr_ms = resting_ms(90)
    sink = replay(write(tmp_path, rr_ms)).run()
    assert {event["type"] for event in sink.all} == {"status", "beat", "interval", "hrv"}
    for which in ("live", "exact"):
        assert [beat["rr_ms"] for beat in sink.beats(which)] == [None, *rr_ms]
    assert_allclose(np.diff([beat["lsl_time"] for beat in sink.beats()]), rr_ms / 1000, atol=1e-6)
    status = sink.of("status", state="streaming")[-1]
    assert status["hr_bpm"] == pytest.approx(60_000 / 850, abs=3)
    assert (status["beats_only"], status["leads"]) == (True, [])
    assert (status["limits"]["vf"], status["limits"]["vt"]) == (False, False)


def test_alarms_follow_the_rate_a_pause_and_a_gap_at_any_chunk_size(tmp_path):
    calm = resting_ms(25).tolist()
    path = write(
        tmp_path, ["RR", *calm, *[340] * 40, *calm, *[1800] * 8, *calm, 7000, *calm, 90_000, *calm]
    )
    sink = replay(path).run()
    kinds = ("high_rate", "low_rate", "asystole", "poor_signal")
    assert sink.alarms() == [(kind, state) for kind in kinds for state in ("raised", "cleared")]
    assert [alarm["technical"] for alarm in sink.of("alarm", state="raised")] == [0, 0, 0, 1]
    [gap] = sink.of("gap")
    assert gap["duration_s"] == pytest.approx(90, abs=0.01)
    in_gap = [s for s in sink.of("status") if 5 < s["time_s"] - gap["time_s"] < 89]
    assert {status["hr_bpm"] for status in in_gap} == {None}
    other = replay(path, chunk_ms=1000).run()
    for kind in ("alarm", "beat", "interval", "hrv", "episode"):
        ours, theirs = ([e for e in results(s) if e["type"] == kind] for s in (sink, other))
        assert ours == theirs


def test_no_interval_spans_the_seam_of_a_loop(tmp_path):
    rr_ms = resting_ms(20)
    sink = replay(write(tmp_path, rr_ms), loop=True).run(60)
    assert [beat["rr_ms"] for beat in sink.beats()][:63] == [None, *rr_ms] * 3
    assert not sink.alarms()


def test_an_alarm_that_needs_a_waveform_cannot_be_turned_on(tmp_path):
    bed = replay(write(tmp_path, resting_ms(20)))
    bed.run(2)
    with pytest.raises(InputError, match="VF or VT needs a waveform"):
        bed.core.set_limits({"vf": True})
    bed.core.set_limits({"high_bpm": 120})
    assert (bed.core.limits.high_bpm, bed.core.limits.vf) == (120, False)


def test_a_lost_strap_is_a_technical_alarm_and_its_recording_replays(tmp_path):
    clock, rr_ms = Clock(), resting_ms(100)
    bed = SimulatedBed(Strap(rr_ms, clock, (30, 50)), clock, record_dir=tmp_path, record=True)
    sink = bed.run()
    bed.core.stop_recording().close()
    assert sink.alarms() == [("device_lost", "raised"), ("device_lost", "cleared")]
    beats = sink.beats("exact")
    assert [beat["rr_ms"] for beat in beats].count(None) == 2
    true_s = np.cumsum(rr_ms) / 1000
    assert max(np.abs(true_s - beat["time_s"]).min() for beat in beats) < 0.01
    again = replay(tmp_path / "bed").run()
    assert [e for e in results(again) if e["type"] in ("interval", "hrv", "gap")] == [
        e for e in results(sink) if e["type"] in ("interval", "hrv", "gap")
    ]


def test_the_replay_of_a_recording_equals_the_original(tmp_path):
    path = write(tmp_path, ["RR", *resting_ms(60), 15_000, *resting_ms(30), 500, 1200, 850, 850])
    bed = replay(path, record_dir=tmp_path, record=True)
    bed.run(20)
    marker = bed.core.mark("stand up")
    sink = bed.run()
    bed.core.stop_recording().close()
    again = replay(tmp_path / "bed").run()
    assert results(again) == results(sink)
    assert again.of("marker")[0]["time_s"] == marker["time_s"]

    [file] = (tmp_path / "bed").iterdir()
    streams, header = pyxdf.load_xdf(file, dejitter_timestamps=False)
    assert header["info"]["leadwise_format"] == ["2"]
    assert "ECG" not in [stream["info"]["type"][0] for stream in streams]
    assert_array_equal(streams[0]["time_series"][:, 1], read(path).closed_ms)
    assert_allclose(streams[0]["time_stamps"], [beat["lsl_time"] for beat in sink.beats()], 1e-9)


def test_a_recording_that_starts_late_begins_with_a_beat_that_closes_nothing(tmp_path):
    bed = replay(write(tmp_path, resting_ms(40)), record_dir=tmp_path)
    bed.run(10)
    bed.core.start_recording()
    sink = bed.run()
    bed.core.stop_recording().close()
    later = [beat["rr_ms"] for beat in replay(tmp_path / "bed").run().beats()]
    assert len(later) > 25
    assert later == [None, *(beat["rr_ms"] for beat in sink.beats()[1 - len(later) :])]


def test_nothing_is_lost_while_the_kernels_are_compiled(tmp_path):
    path, readiness = write(tmp_path, resting_ms(40)), Readiness()
    readiness.pipeline = False
    bed = replay(path, readiness=readiness)
    assert {event["pass"] for event in bed.run(10).of("beat")} == {"live"}
    readiness.pipeline = True
    late, prompt = bed.run(), replay(path).run()
    assert len(late.beats()) == len(prompt.beats())
    for kind in ("interval", "hrv"):
        ours, theirs = ([e for e in results(s) if e["type"] == kind] for s in (late, prompt))
        assert ours == theirs
