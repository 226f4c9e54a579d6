"""A whole bed: its events, its recording, its threads and its failures."""

import json
import threading
from dataclasses import replace

import numpy as np
import pytest

from leadwise.acquisition.alarms import AlarmLimits
from leadwise.acquisition.bed import Bed, RoundRobin, check_bed_name
from leadwise.acquisition.bed._bed import Resume
from leadwise.acquisition.sources import Chunk, StreamInfo, feed
from leadwise.devices.replay import Replay
from leadwise.devices.schemes import open_signal, open_source
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import InputError, PipelineSettings
from leadwise.processing.pipeline import Pipeline
from rigs.machine import wait_for
from rigs.simulated_bed import START_S, ArraySignal, Clock, Device, SimulatedBed, Sink

ENVELOPE = ("v", "bed", "seq", "lsl_time", "unix_time")


@pytest.fixture(scope="module")
def ecg():
    return synthesize(40, montage="limb", rate_hz=250)


@pytest.fixture
def start():
    """Starts real beds, and stops them after the test."""
    beds = []

    def start(source, sink=None, **options):
        sink = sink or Sink()
        beds.append(Bed("bed", source, sink, **options))
        beds[-1].start()
        return beds[-1], sink

    yield start
    for bed in beds:
        bed.stop()


def reach(sink, state):
    return wait_for(lambda: sink.of("status", state=state), f"the state {state}")[0]


def results(sink):
    """The pipeline's events, without their envelope."""
    return [
        {key: value for key, value in event.items() if key not in ENVELOPE}
        for event in sink.all
        if event["type"] not in ("status", "alarm", "wave")
    ]


def analyse(signal):
    pipeline = Pipeline(signal.info.rate_hz, signal.info.leads)
    return [e for chunk in signal.chunks() for e in feed(pipeline, chunk)] + pipeline.flush()


def replaying(ecg, clock, loop=False, **options):
    replay = Replay(
        ArraySignal(ecg.samples_mv), loop=loop, chunk_ms=40, clock=clock, sleep=clock.sleep
    )
    return SimulatedBed(replay, clock, **options)


class Burst:
    """A device that gives all of its samples at once, in chunks of a second, and then idles."""

    speed = 1.0

    def __init__(self, samples_mv, gate):
        self.closed, self.exhausted = threading.Event(), threading.Event()
        self._pieces = np.split(samples_mv, len(samples_mv) // 250)
        self._gate, self._given = gate, 0

    def open(self):
        return StreamInfo(rate_hz=250, leads=("I", "II", "III"))

    def read(self):
        if self._given == len(self._pieces):
            self.exhausted.set()
            self.closed.wait(0.05)
            return Chunk(np.empty((0, 3)))
        if self._given:
            self._gate.wait()
        self._given += 1
        return Chunk(self._pieces[self._given - 1])

    def close(self):
        self.closed.set()


def test_a_replay_faster_than_the_machine_gives_the_events_of_an_analysis(start):
    text = "synthetic:?duration_s=90&rate_hz=250&ventricular_share=0.1"
    _, sink = start(open_source(text, speed=100_000))
    assert reach(sink, "ended")["message"] == "The replay ended."
    assert results(sink) == analyse(open_signal(text))
    wait_for(lambda: len(sink.of("status", state="ended")) > 1, "the status to go on")


def test_events_are_numbered_stamped_and_ready_for_json(ecg):
    sink = replaying(ecg, Clock()).run()
    assert sink.all[0]["type"] == "status"
    for series in (sink.of("wave"), [event for event in sink.all if event["type"] != "wave"]):
        assert [event["seq"] for event in series] == list(range(len(series)))
    json.dumps(sink.all, allow_nan=False)
    for beat in sink.of("beat"):
        assert (beat["v"], beat["bed"]) == (1, "bed")
        assert beat["lsl_time"] == pytest.approx(START_S + beat["time_s"] + 1 / 250, abs=1e-6)
    assert 40 <= len(sink.of("status")) <= 45


def test_no_rr_and_no_false_beat_comes_from_the_seam_of_a_loop():
    lap = synthesize(9.5, montage="limb", rate_hz=250, wander_mv=0.3)
    sink = replaying(lap, Clock(), loop=True).run(until_s=35)
    assert [gap["time_s"] for gap in sink.of("gap")] == pytest.approx([9.5, 19.004, 28.508])
    beats = [beat for beat in sink.beats("exact") if 9.504 < beat["time_s"] < 19.004]
    times_s = np.array([beat["time_s"] for beat in beats]) - 9.504
    np.testing.assert_allclose(times_s, lap.beat_times_s, atol=0.02)
    assert [beat["rr_ms"] is None for beat in beats] == [True] + [False] * (len(beats) - 1)
    assert sink.alarms() == []


def test_a_recording_replays_to_what_was_published(ecg, tmp_path, start):
    clock = Clock()
    settings = PipelineSettings(hrv_window_s=20, hrv_step_s=5)
    device = Device(ecg, clock, unplugged_s=(15, 20))
    live = SimulatedBed(device, clock, settings=settings, record_dir=tmp_path, record=True)
    live.run(until_s=10)
    live.core.mark("stood up")
    live.run()
    live.core.stop_recording().close()
    _, sink = start(open_source(str(tmp_path / "bed"), speed=1000))
    reach(sink, "ended")
    for event_type in ("beat", "hrv", "gap", "marker", "quality"):
        replayed, published = (
            [event for event in results(each) if event["type"] == event_type]
            for each in (sink, live.sink)
        )
        assert replayed == published != []


def test_recording_is_started_and_stopped_while_the_bed_runs(tmp_path, start):
    bed, sink = start(open_source("synthetic:?montage=limb", speed=20), record_dir=tmp_path)
    reach(sink, "streaming")
    begun = bed.start_recording()
    marker = bed.mark("recovery")
    wait_for(lambda: sink.of("status")[-1]["time_s"] > begun["time_s"] + 2, "2 s of signal")
    ended = bed.stop_recording()
    assert (begun["recording"]["active"], ended["recording"]["active"]) == (True, False)
    recording = open_signal(str(tmp_path / "bed" / ended["recording"]["file"]))
    chunks = list(recording.chunks())
    recorded_mv = np.concatenate([chunk.samples_mv for chunk in chunks])
    first = round(1000 * begun["time_s"])
    assert len(recorded_mv) > 2000
    np.testing.assert_array_equal(recorded_mv, np.vstack(sink.blocks)[first:][: len(recorded_mv)])
    assert [label for chunk in chunks for _, label in chunk.markers] == [marker["label"]]


def test_a_recording_that_fails_raises_an_alarm_and_beats_go_on(tmp_path, start):
    (tmp_path / "bed").write_text("in the way", encoding="utf-8")
    _, sink = start(open_source("synthetic:", speed=10), record_dir=tmp_path, record=True)
    (alarm,) = wait_for(lambda: sink.of("alarm", kind="recording_failed"), "the alarm")
    wait_for(lambda: any(beat["seq"] > alarm["seq"] for beat in sink.beats()), "a later beat")
    (tmp_path / "bed").unlink()
    wait_for(lambda: sink.of("alarm", state="cleared"), "the alarm to clear")


def test_stopping_drains_the_ring_and_releases_the_device(ecg, start):
    gate = threading.Event()
    gate.set()
    device = Burst(ecg.samples_mv[:5000], gate)
    bed, sink = start(device)
    wait_for(device.exhausted.is_set, "the last chunk")
    bed.stop()
    assert device.closed.is_set()
    assert sink.all[-1]["state"] == "stopped"
    assert results(sink) == analyse(ArraySignal(ecg.samples_mv[:5000]))


def test_a_device_is_read_on_while_processing_hangs_and_the_overflow_is_declared(ecg, start):
    hanging = threading.Event()
    device = Burst(ecg.samples_mv, hanging)

    class Hanging(Sink):
        def samples(self, *arguments):
            hanging.set()
            device.exhausted.wait(60)
            super().samples(*arguments)

    bed, sink = start(device, Hanging())
    wait_for(device.exhausted.is_set, "the last chunk")
    bed.stop()
    assert [(gap["time_s"], gap["duration_s"]) for gap in sink.of("gap")] == [(1, 9)]
    assert sink.all[-1]["counters"]["overflow_samples"] == 9 * 250
    np.testing.assert_array_equal(np.vstack(sink.blocks[1:]), ecg.samples_mv[2500:])


def test_an_exception_shows_in_one_beds_status_and_another_goes_on(start):
    class Failing(Sink):
        def samples(self, *arguments):
            raise RuntimeError("out of cheese")

    _, good = start(open_source("synthetic:", speed=10))
    _, bad = start(open_source("synthetic:"), Failing())
    failed = reach(bad, "failed")
    assert "out of cheese" in failed["message"]
    assert [alarm["kind"] for alarm in failed["alarms"]] == ["device_lost"]
    count = len(good.beats())
    wait_for(lambda: len(good.beats()) > count, "a beat of the other bed")


class Spy(Sink):
    threads = frozenset()

    def samples(self, *arguments):
        self.threads |= {threading.current_thread().name}
        super().samples(*arguments)


def test_beds_on_one_round_robin_give_their_own_events_whatever_befalls_the_others(ecg, start):
    class Broken(Spy):
        def samples(self, *arguments):
            if threading.current_thread().name == "round-robin":
                raise ZeroDivisionError

    round_robin, gate = RoundRobin(), threading.Event()
    text = "synthetic:?duration_s=30&rate_hz=250&montage=limb"
    _, broken = start(open_source(text), Broken(), round_robin=round_robin)
    device = Burst(ecg.samples_mv[:5000], gate)
    bed, read = start(device, Spy(), round_robin=round_robin)
    _, replayed = start(open_source(text, speed=20), Spy(), round_robin=round_robin)
    gate.set()

    assert "ZeroDivisionError" in reach(broken, "failed")["message"]
    reach(replayed, "ended")
    assert results(replayed) == analyse(open_signal(text))
    assert device.exhausted.wait(30)
    bed.stop()
    assert read.of("status")[-1]["state"] == "stopped"
    pipeline = Pipeline(250, ("I", "II", "III"))
    assert results(read) == pipeline.push(ecg.samples_mv[:5000]) + pipeline.flush()
    assert "round-robin" in read.threads & replayed.threads


@pytest.mark.parametrize("recorded", [False, True])
def test_a_bed_with_repolarisation_keeps_its_own_thread(ecg, start, recorded):
    settings = PipelineSettings(repolarisation=True)
    signal = ArraySignal(ecg.samples_mv[:1000])
    if recorded:
        signal.info, settings = replace(signal.info, recorded_settings=settings), None
    _, sink = start(Replay(signal, speed=10), Spy(), settings=settings, round_robin=RoundRobin())
    reach(sink, "ended")
    assert sink.threads == {"bed-bed"}


def test_a_fault_in_the_pipeline_costs_no_sample_and_analysis_starts_again(ecg, monkeypatch):
    bed = replaying(ecg, Clock())
    bed.run(until_s=10)
    with monkeypatch.context() as patch:
        patch.setattr(Pipeline, "push", lambda *_: 1 / 0)
        bed.run(until_s=11)
    sink = bed.run()
    assert sink.states() == ["connecting", "streaming", "failed", "streaming", "ended"]
    np.testing.assert_array_equal(np.vstack(sink.blocks), ecg.samples_mv)
    assert "asystole" not in dict(sink.alarms())
    later_s = [beat["time_s"] for beat in sink.beats("exact") if beat["time_s"] > 18]
    np.testing.assert_allclose(later_s, ecg.beat_times_s[ecg.beat_times_s > 18], atol=0.02)


@pytest.mark.parametrize("kind", ["replay", "device"])
def test_a_resumed_bed_goes_on_in_seq_time_and_alarms_with_the_gap_declared(ecg, kind):
    def make(clock, **options):
        if kind == "replay":
            return replaying(ecg, clock, **options)
        return SimulatedBed(Device(ecg, clock), clock, **options)

    clock = Clock()
    before = make(clock, limits=AlarmLimits(high_bpm=55)).run(until_s=15)
    status = before.of("status")[-1]
    seq = max(event["seq"] for event in before.all if event["type"] != "wave")
    clock.sleep(3)
    after = make(clock, resume=Resume(status, seq, before.of("wave")[-1]["seq"])).run()
    assert (after.all[0]["seq"], after.of("wave")[0]["seq"]) == (seq + 1, len(before.of("wave")))
    assert after.all[0]["started_unix_s"] == status["started_unix_s"]
    (gap,) = after.of("gap")
    assert gap["time_s"] == status["time_s"]
    assert gap["time_s"] + gap["duration_s"] == pytest.approx(18, abs=0.05)
    later_s = [beat["time_s"] for beat in after.beats("exact") if beat["time_s"] > 20]
    np.testing.assert_allclose(later_s, ecg.beat_times_s[ecg.beat_times_s > 20], atol=0.02)
    assert after.alarms() == [("high_rate", "cleared")]
    assert after.of("alarm")[0]["time_s"] == pytest.approx(40, abs=0.01)


def test_commands_that_cannot_be_carried_out_say_why(start):
    bed, sink = start(open_source("synthetic:?duration_s=1", speed=100))
    assert bed.set_limits({"low_bpm": 50})["limits"] == AlarmLimits(low_bpm=50).as_dict()
    reach(sink, "ended")
    for command, complaint in [
        (lambda: bed.mark("late"), "The replay ended"),
        (lambda: bed.mark("two\nlines"), "one line"),
        (lambda: bed.set_limits({"lo": 1}), "Unknown alarm limit 'lo'"),
        (bed.start_recording, "no signal to record"),
    ]:
        with pytest.raises(InputError, match=complaint):
            command()
    with pytest.raises(InputError, match="--record DIR"):
        Bed("idle", open_source("synthetic:"), Sink()).start_recording()


@pytest.mark.parametrize("name", ["", "a/b", "..", "a.", "_x", "a+", "#", "a b", "a\n", "NUL"])
def test_a_name_that_means_something_in_a_topic_or_path_is_refused(name):
    check_bed_name("Säng-3.a_b")
    with pytest.raises(InputError, match="cannot name a bed"):
        check_bed_name(name)
