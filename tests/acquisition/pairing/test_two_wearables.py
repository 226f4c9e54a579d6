"""Two wearable emulators, their drivers and a bed, over real sockets."""

import threading

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from leadwise.acquisition.bed import Bed
from leadwise.devices.emulation import PlaybackSettings
from leadwise.devices.schemes import open_signal, open_source
from leadwise.devices.wearable import WearableEmulator
from leadwise.processing.basics import InputError
from leadwise.processing.pipeline import compile_kernels
from rigs.machine import wait_for
from rigs.simulated_bed import Sink
from rigs.two_devices import shift_ms


@pytest.fixture
def emulate():
    """Starts an emulator, and gives its source and the event that stops it."""
    running = []

    def emulate(leads, **playback):
        signal = open_signal(f"synthetic:?leads={leads}", derive=False)
        emulator = WearableEmulator(signal, PlaybackSettings(speed=12, **playback), port=0)
        stop = threading.Event()
        running.append((stop, threading.Thread(target=emulator.run, args=(stop,))))
        running[-1][1].start()
        return emulator.source, stop

    yield emulate
    for stop, thread in running:
        stop.set()
        thread.join()


def test_two_wearables_are_one_bed_of_nine_leads_and_one_outlives_the_other(emulate):
    easi, unplug_easi = emulate("I-S,A-S,E-S")
    limb, _ = emulate("I,II", offset_s=3, drift_ppm=100)
    compile_kernels()
    sink = Sink()
    bed = Bed("pair", open_source(f"{easi}+{limb}"), sink)
    bed.start()
    try:
        wait_for(lambda: sum(map(len, sink.blocks)) > 65_000, "65 s of signal")
        merged_mv = np.vstack(sink.blocks)[60_000:65_000]
        unplug_easi.set()
        wait_for(lambda: "No signal in I-S" in str(sink.of("status")[-1]["alarms"]), "the alarm")
        wait_for(lambda: "First device" in str(sink.of("status")[-1]["notes"]), "the note")
        since_s = sink.of("status")[-1]["time_s"]
        wait_for(lambda: sink.beats()[-1]["time_s"] > since_s + 20, "beats of the second alone")
    finally:
        bed.stop()
    assert sink.infos[0].leads == ("I-S", "A-S", "E-S", "I-E", "A-E", "A-I", "I", "II", "III")
    chunks = open_signal("synthetic:?leads=A-S,II&duration_s=150").chunks()
    true_mv = np.vstack([chunk.samples_mv for chunk in chunks])
    # The first device's samples pass unchanged, so they tell which stretch of the heart this is.
    runs_mv = sliding_window_view(true_mv[:, 0], 20)
    true_mv = true_mv[np.abs(runs_mv - merged_mv[:20, 1]).max(axis=1).argmin() :][:5000]
    np.testing.assert_allclose(merged_mv[:, 1], true_mv[:, 0], atol=1e-4)
    assert abs(shift_ms(merged_mv[:, 7], true_mv[:, 1])) < 2


def test_a_mistake_in_one_device_names_that_device(emulate):
    source = open_source(f"synthetic:?montage=easi+{emulate('I,II')[0]}&leads=V9", speed=12)
    with pytest.raises(InputError, match="Second device: There is no lead 'V9'"):
        source.open()
    source.close()
