"""Beat series with known content, and a way to stream them through the stage."""

import numpy as np

from leadwise.processing.basics import PipelineSettings
from leadwise.processing.hrv import HrvStage
from leadwise.processing.rhythm import ClassStage
from leadwise.processing.stages import Step


def swaying(duration_s, mean_ms=800.0, waves=((0.1, 30.0), (0.25, 20.0)), jitter_ms=8.0, seed=0):
    """Beat times whose RR is a mean, plus sines of (Hz, ms), plus white noise."""
    random = np.random.default_rng(seed)
    times_s = [0.4]
    while True:
        sway_ms = sum(size * np.sin(2 * np.pi * hz * times_s[-1]) for hz, size in waves)
        next_s = times_s[-1] + (mean_ms + sway_ms + random.normal(0, jitter_ms)) / 1000
        if next_s >= duration_s:
            return np.array(times_s)
        times_s.append(next_s)


def as_beats(times_s, lead="fused", **fields):
    """Exact beats of one unbroken stretch. A field is one value, or one per beat."""
    columns = {"quality": 1.0, "similarity": 0.99, "amplitude_mv": 1.0} | fields
    columns = {name: np.broadcast_to(v, len(times_s)).tolist() for name, v in columns.items()}
    rr_ms = [None, *(1000 * np.diff(times_s)).tolist()]
    return [
        {"type": "beat", "pass": "exact", "lead": lead, "time_s": float(time_s), "rr_ms": rr_ms[n]}
        | {name: values[n] for name, values in columns.items()}
        for n, time_s in enumerate(times_s)
    ]


def blocks(beats, duration_s, rate_hz=1000.0):
    """A block a second, each with the beats that lie 3 s back, as the exact pass gives them."""
    classifier = ClassStage(rate_hz, 0, PipelineSettings())
    waiting = sorted(beats, key=lambda beat: -beat["time_s"])
    for second in range(1, int(duration_s) + 1):
        due = []
        while waiting and waiting[-1]["time_s"] < second - 3:
            due.append(waiting.pop())
        yield _classed(classifier, _step(second, rate_hz, exact_beats=due, settled_s=second - 3.0))
    yield _classed(
        classifier,
        _step(duration_s, rate_hz, exact_beats=waiting[::-1], settled_s=duration_s, last=True),
    )


def _classed(classifier, step):
    classifier.run(step)
    return step


def _step(end_s, rate_hz, **fields):
    times = {"stop": round(end_s * rate_hz), "end_s": end_s, "emitted_s": end_s - 1 / rate_hz}
    return Step(samples_mv=np.empty((0, 1)), **times, **fields)


def stream(beats, duration_s, **settings):
    """The stage's `hrv` events and its `interval` events."""
    leads = [lead for lead in dict.fromkeys(beat["lead"] for beat in beats) if lead != "fused"]
    stage = HrvStage(1000.0, leads, PipelineSettings(**settings))
    events = [event for block in blocks(beats, duration_s) for event in stage.run(block)]
    return [[event for event in events if event["type"] == kind] for kind in ("hrv", "interval")]


def last_window(beats, duration_s=300, **settings):
    return stream(beats, duration_s, **settings)[0][-1]
