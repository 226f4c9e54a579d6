"""Short ways from a signal, or from intervals, to its events."""

import numpy as np

from leadwise.devices import synthesize
from leadwise.processing import Pipeline, PipelineSettings


def events_of(samples_mv, rate_hz, **settings):
    leads = [f"L{lead}" for lead in range(samples_mv.shape[1])]
    pipeline = Pipeline(rate_hz, leads, PipelineSettings(**settings))
    return pipeline.push(samples_mv) + pipeline.flush()


def ecg_with(rr_ms, **settings):
    """A synthetic ECG that has these intervals once."""
    settings = {"montage": "limb", "rate_hz": 250, "rr_ms": rr_ms} | settings
    return synthesize(np.sum(rr_ms) / 1000, **settings)


def fibrillation_ms(count, seed=0):
    return 320 + np.random.default_rng(seed).gamma(6, 60, count)


def of_type(events, name):
    return [e for e in events if e["type"] == name and e.get("lead", "fused") == "fused"]


def episodes(events, kind=None):
    """The last word on each episode."""
    latest = {(e["kind"], e["start_s"]): e for e in of_type(events, "episode")}
    return [episode for episode in latest.values() if kind in (None, episode["kind"])]


def classes(events, start_s=0.0, end_s=np.inf):
    intervals = of_type(events, "interval")
    return "".join(e["beat_class"] for e in intervals if start_s <= e["time_s"] < end_s)
