"""`format_1.xdf` was recorded from the synthetic ECG by release 0.1.0. Never make it anew.

Only what the file holds is pinned: the beats that a replay finds are free to improve.
"""

import hashlib
from pathlib import Path

import numpy as np
import pytest

from leadwise.acquisition.export import export_recording
from leadwise.acquisition.recording import open_recording
from leadwise.devices.schemes import open_signal
from leadwise.processing.basics import PipelineSettings
from tests.acquisition.recording.making import all_notes, read_all

FIXTURE = Path(__file__).with_name("format_1.xdf")
SAMPLES_SHA256 = "3e457f00772039beb8fca591694680068a954de577a007208e1d1e4692c79871"


def test_its_description_samples_gaps_and_marker_are_read():
    signal = open_signal(str(FIXTURE))
    assert (signal.info.rate_hz, signal.info.leads) == (125, ("I", "II"))
    assert signal.info.recorded_settings == PipelineSettings(hrv_window_s=60)
    assert all_notes(signal) == ""
    samples_mv = read_all(signal)
    assert samples_mv.shape == (signal.sample_count, 2) == (1750, 2)
    assert np.flatnonzero(np.isnan(samples_mv[:, 0])).tolist() == [300, *range(1125, 1250)]
    known = np.nan_to_num(samples_mv).astype("<f8").tobytes()
    assert hashlib.sha256(known).hexdigest() == SAMPLES_SHA256
    assert [marker for chunk in signal.chunks() for marker in chunk.markers] == [(4.0, "Übung")]


def test_its_stored_events_are_read():
    recording = open_recording(FIXTURE)
    counts = {"beat": 87, "quality": 14, "interval": 13, "status": 8, "hrv": 6, "gap": 2}
    assert {kind: len(list(recording.events(kind))) for kind in counts} == counts


def test_its_stored_beats_are_exported(tmp_path):
    (path,), _ = export_recording(open_recording(FIXTURE), "rr", tmp_path)
    rr_ms = np.loadtxt(path)
    assert (len(rr_ms), rr_ms[0], rr_ms[-1]) == pytest.approx((13, 864.003, 846.076))
