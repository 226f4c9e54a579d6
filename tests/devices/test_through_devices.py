"""A real recording through every emulator and driver, and the commands around them."""

import csv
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pylsl
import pytest
import wfdb

from leadwise.acquisition.sources import Connection
from leadwise.acquisition.timing import Timeline
from leadwise.devices.biopac import Mp150Emulator
from leadwise.devices.emulation import Fault, PlaybackSettings
from leadwise.devices.schemes import open_source
from leadwise.devices.wearable import WearableEmulator
from leadwise.processing import Pipeline
from rigs.machine import LEADWISE, wait_for
from tests.devices.driving import (
    ArraySignal,
    StandIn,
    command,
    joined,
    losses,
    ramp,
    read_chunks,
    running,
    unique_name,
)

STEP_16_BIT_MV = 10 / 2**15
STEP_24_BIT_MV = 2400 / 6 / (2**23 - 1)
STEP_ADS1299_MV = 4500 / 24 / (2**23 - 1)


class Record:
    """Leads I and II of a PTB record as wfdb reads them, and the beats that `analyze` finds."""

    def __init__(self, path, folder):
        self.source = f"{path}?leads=i,ii"
        self.samples_mv = wfdb.rdrecord(str(path), channels=[0, 1]).p_signal
        arguments = ["analyze", path, "--leads", "i,ii", "--out", folder, "--no-report"]
        subprocess.run([LEADWISE, *arguments], check=True, capture_output=True)
        with (folder / path.name / "beats.csv").open(encoding="utf-8-sig") as file:
            self.beats = list(csv.DictReader(file))

    def check(self, source, step_mv, before_reading=lambda: None):
        with closing(open_source(source, derive=False)) as device:
            assert device.open().rate_hz == 1000
            before_reading()
            received_mv = joined(read_chunks(device, len(self.samples_mv)))
        assert np.abs(received_mv - self.samples_mv).max() <= step_mv
        pipeline = Pipeline(1000, ["i", "ii"])
        events = pipeline.push(received_mv) + pipeline.flush()
        beats = [event for event in events if event["type"] == "beat"]
        for series in [(each, lead) for each in ("live", "exact") for lead in ("i", "ii", "fused")]:
            found_s, expected_s = (
                [float(beat["time_s"]) for beat in table if (beat["pass"], beat["lead"]) == series]
                for table in (beats, self.beats)
            )
            assert len(expected_s) > 40
            # Rounding to the converter's step can move a peak to the next sample.
            np.testing.assert_allclose(found_s, expected_s, rtol=0, atol=0.0011)


@pytest.fixture(scope="module")
def record(data, tmp_path_factory):
    return Record(data / "ptbdb" / "patient001" / "s0010_re", tmp_path_factory.mktemp("analysis"))


@pytest.mark.parametrize(
    ("device", "flags", "address", "step_mv"),
    [
        ("wearable", [], "wearable:" + "/" * (sys.platform != "win32"), STEP_24_BIT_MV),
        ("wearable", ["--port", 0], "wearable:socket://127.0.0.1:", STEP_24_BIT_MV),
        ("mp150", [], "mp150://127.0.0.1:", STEP_16_BIT_MV),
    ],
    ids=["terminal", "socket", "mp150"],
)
def test_a_record_survives_the_emulate_command(record, device, flags, address, step_mv):
    with command("emulate", device, record.source, "--speed", 100, *flags) as (process, source):
        assert source.startswith(address)
        record.check(source, step_mv)
    assert process.returncode == 0 or sys.platform == "win32"


@pytest.mark.parametrize("layout", ["hackeeg", "cyton"])
def test_a_record_survives_the_other_presets(record, layout):
    signal = ArraySignal(record.samples_mv, ["I", "II"])
    with running(WearableEmulator(signal, PlaybackSettings(speed=100), layout)) as emulator:
        record.check(emulator.source, STEP_ADS1299_MV)


def test_a_record_survives_the_hardware_api(record, tmp_path):
    unit = StandIn(tmp_path)
    unit.play(record.samples_mv * 2)
    record.check(f"bhapi:?dll={unit.path}&channels=1,2&gain=2000", STEP_16_BIT_MV / 2)


def test_a_record_survives_lsl(record):
    info = pylsl.StreamInfo(name := unique_name(), "ECG", 2, 1000, "float32", name)
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    record.check(f"lsl:{name}", 1e-6, lambda: outlet.push_chunk(record.samples_mv * 1000))


def test_the_bridge_forwards_24_bits_on_an_offset_with_the_devices_losses():
    # A step of the ramp is 21 converter steps, so a sample's value still tells its index.
    signal = ramp(20_000)
    signal.samples_mv += 300
    faults = tuple(Fault(at_s, "drop", 3) for at_s in range(1, 600, 2))
    settings = PlaybackSettings(speed=2, loop=True, faults=faults)
    with (
        running(WearableEmulator(signal, settings)) as emulator,
        command("bridge", emulator.source, "--name", unique_name()) as (_, source),
        closing(open_source(source, derive=False)) as inlet,
    ):
        wait_for(lambda: pylsl.resolve_byprop("name", source[4:].split("?")[0], 1, 1), "a stream")
        info = inlet.open()
        chunks = read_chunks(inlet, 2500)
    assert (info.leads, info.calibrated, inlet.speed) == (("I", "II"), True, 2)
    received_mv = joined(chunks)[:, 0]
    expected_mv = (
        300 + (round((received_mv[0] - 300) * 1000) + np.arange(len(received_mv))) % 20_000 / 1000
    )
    assert np.nanmax(np.abs(received_mv - expected_mv)) <= STEP_24_BIT_MV
    assert {lost for _, lost in losses(chunks)} == {3}


@pytest.mark.parametrize(
    "make",
    [WearableEmulator, lambda *both: WearableEmulator(*both, port=0), Mp150Emulator],
    ids=["terminal", "socket", "mp150"],
)
def test_a_device_that_vanishes_mid_frame_is_reported_and_found_again(make):
    signal = ArraySignal(np.arange(60_000)[:, None] % 1000 / 1000 * [1, -1], ["I", "II"])
    settings = PlaybackSettings(loop=True, faults=(Fault(0.3, "unplug", 0.4),))
    states, timeline, gaps, deadline = [], Timeline(1000), [], time.monotonic() + 60
    with running(make(signal, settings)) as emulator:
        connection = Connection(open_source(emulator.source, derive=False), time.perf_counter)
        while not gaps:
            assert time.monotonic() < deadline
            arrival = connection.poll()
            states += [connection.link.state] * (states[-1:] != [connection.link.state])
            if arrival and len(samples_mv := arrival.chunk.samples_mv):
                np.testing.assert_allclose(samples_mv[:, 0], -samples_mv[:, 1], atol=1e-9)
                assert np.abs(samples_mv).max() < 1
                gaps += filter(None, [timeline.place(arrival).lost])
        connection.source.close()
    assert states[-2:] == ["lost", "streaming"]
    assert connection.count == 2


def test_devices_lists_a_stream_with_the_source_to_type():
    name = f"{unique_name()} ward\x1b"
    _outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ECG", 3, 500, "float32", name))

    def listing():
        printed = subprocess.run([LEADWISE, "devices"], capture_output=True, text=True).stdout
        assert printed.startswith("Serial ports")
        return next((line for line in printed.splitlines() if name[:-1] in line), None)

    assert wait_for(listing, "the stream").split()[:3] == [f'"lsl:{name[:17]}', 'ward"', "ECG,"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["emulate", "mp150", "synthetic:", "--fault", "drop@1"], "burst, stall, unplug"),
        (["emulate", "wearable", "synthetic:", "--speed", "nan"], "--speed"),
        (["bridge", "bhapi:?dll=missing.dll"], "Cannot load"),
    ],
)
def test_a_mistake_in_a_command_gives_one_line(arguments, complaint):
    result = subprocess.run([LEADWISE, *arguments], capture_output=True, text=True, timeout=120)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert complaint in line
