"""Make recordings as a bed would, and read them back as arrays."""

import numpy as np

from leadwise.acquisition.recording import Recorder
from leadwise.acquisition.sources import StreamInfo

RATE_HZ = 250
INFO = StreamInfo(rate_hz=RATE_HZ, leads=("I", "II"), device="test rig")
LSL_START = 5000.0
UNIX_START = 1_700_000_000.25


def noise(seconds, seed=0):
    """Samples that need every bit of a float64."""
    return np.random.default_rng(seed).normal(size=(round(seconds * RATE_HZ), 2))


def write(recorder, samples_mv, first_index=0, *, rate_hz=RATE_HZ, unix_start=UNIX_START):
    for start in range(0, max(len(samples_mv), 1), 25):
        time_s = (first_index + start) / rate_hz
        piece = samples_mv[start : start + 25]
        recorder.write_samples(first_index + start, piece, LSL_START + time_s, unix_start + time_s)


def record(folder, samples_mv, first_index=0, *, info=INFO, events=(), bed="bed", **options):
    unix_start = options.pop("unix_start", UNIX_START)
    recorder = Recorder(folder, bed, info, options.pop("settings", None), **options)
    write(recorder, samples_mv, first_index, rate_hz=info.rate_hz, unix_start=unix_start)
    recorder.write_events(events)
    recorder.close()
    assert recorder.problem is None
    return recorder.path


def event(kind, time_s, **fields):
    return {"type": kind, "time_s": time_s, "lsl_time": LSL_START + time_s, **fields}


def beat(time_s, rr_ms, lead="fused", which="exact"):
    return event("beat", time_s, lead=lead, rr_ms=rr_ms, quality=0.9, **{"pass": which})


def read_all(signal):
    """All samples, with NaN in the gaps."""
    lead_count = len(signal.info.leads)
    parts = [np.empty((0, lead_count))]
    for chunk in signal.chunks():
        parts += np.full((chunk.lost_before, lead_count), np.nan), chunk.samples_mv
    return np.concatenate(parts)


def all_notes(signal):
    return " ".join([*signal.info.notes, *(n for chunk in signal.chunks() for n in chunk.notes)])
