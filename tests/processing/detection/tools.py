"""Running the pipeline in tests, and a second synthetic ECG that shares nothing with the first."""

import numpy as np

from benchmarks._scoring import pair
from leadwise.processing import Pipeline

PASSES = ("live", "exact")


def run(samples_mv, rate_hz, **options):
    """Every event of a whole signal. Its leads are named `0`, `1` and so on."""
    samples_mv = np.asarray(samples_mv).reshape(len(samples_mv), -1)
    pipeline = Pipeline(rate_hz, [str(index) for index in range(samples_mv.shape[1])], **options)
    return pipeline.push(samples_mv) + pipeline.flush()


def of_type(events, kind):
    return [event for event in events if event["type"] == kind]


def beats(events, which, lead="fused", field="time_s"):
    """One field of one beat series, with NaN for None."""
    chosen = (e for e in of_type(events, "beat") if e["pass"] == which and e["lead"] == lead)
    return np.array([beat[field] for beat in chosen], dtype=float)


def assert_finds(events, truth_s, live_from_s=3.0, exact_from_s=0.0, within_s=0.04):
    """Neither pass has a false beat, or misses one from its start to just before the end."""
    end_s = of_type(events, "quality")[-1]["time_s"] - 0.3
    for which, from_s in (("live", live_from_s), ("exact", exact_from_s)):
        found_s = beats(events, which)
        hit, true = pair(truth_s, found_s, within_s)
        assert np.delete(found_s, true).tolist() == [], f"false {which} beats"
        missed_s = np.delete(truth_s, hit)
        assert missed_s[(missed_s > from_s) & (missed_s < end_s)].tolist() == [], f"{which} missed"


def bells(duration_s, rate_hz=500, bpm=72, r_mv=1.0, t_mv=0.3, p_mv=0.15, qrs=None, noise_mv=0.005):
    """One lead made of Gaussian waves, and its R times. `qrs(time_s)` says if a P conducts."""
    random = np.random.default_rng(1)
    rr_s = 60 / bpm
    times_s = 0.5 + np.cumsum([0, *rr_s * (1 + 0.02 * random.normal(size=int(duration_s / rr_s)))])
    times_s = times_s[times_s < duration_s - 0.1]
    axis_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    signal_mv = noise_mv * random.normal(size=len(axis_s))
    stretch = min(np.sqrt(rr_s), 1.2)
    conducted = np.array([qrs is None or qrs(time_s) for time_s in times_s])
    for time_s, conducts in zip(times_s, conducted, strict=True):
        waves = [(-0.16 * min(stretch, 1), 0.022, p_mv)]
        if conducts:
            waves += [(-0.025, 0.008, -0.1 * r_mv), (0, 0.010, r_mv), (0.028, 0.009, -0.2 * r_mv)]
            waves += [(0.27 * stretch, 0.045 * stretch, t_mv)]
        near = slice(*np.searchsorted(axis_s, [time_s - 0.4, time_s + 0.7]))
        for offset_s, width_s, height_mv in waves:
            distance = (axis_s[near] - time_s - offset_s) / width_s
            signal_mv[near] += height_mv * np.exp(-(distance**2) / 2)
    return signal_mv, times_s[conducted]
