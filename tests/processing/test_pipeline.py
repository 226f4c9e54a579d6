"""What the pipeline promises whatever the signal: causality, and indifference to chunking."""

import functools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import leadwise.processing
from leadwise.devices import synthesize
from leadwise.processing import InputError, Pipeline, PipelineSettings

RATE_HZ = 360
LEADS = ("I", "II", "III")
SETTINGS = PipelineSettings(hrv_window_s=20, hrv_step_s=5)


@functools.cache
def troubled_mv():
    """Forty seconds with ectopics, noise, gaps, a spike and a fall in gain."""
    ecg = synthesize(40.3, montage="limb", rate_hz=RATE_HZ, ventricular_share=0.1, noise_mv=0.03)
    samples_mv = ecg.samples_mv
    samples_mv[3000:3500] = np.nan
    samples_mv[5000, 1] = np.nan
    samples_mv[7000:7018] += 50
    samples_mv[10_000:] *= 0.1
    samples_mv.flags.writeable = False
    return samples_mv


def events_of(chunks):
    pipeline = Pipeline(RATE_HZ, LEADS, SETTINGS)
    return [event for chunk in chunks for event in pipeline.push(chunk)] + pipeline.flush()


@functools.cache
def whole():
    return events_of([troubled_mv()])


def live_before(events, time_s):
    return [e for e in events if e.get("pass") == "live" and e["emitted_s"] < time_s]


@given(st.lists(st.integers(0, len(troubled_mv())), max_size=40))
def test_any_chunking_gives_identical_events(cuts):
    assert events_of(np.split(troubled_mv(), sorted(cuts))) == whole()


@pytest.mark.parametrize("start_s", [1.2, 1.4, 1.6, 1.8])
@pytest.mark.parametrize("trouble", ["gap", "noise"])
def test_learning_does_not_see_the_trouble_that_comes_later_in_its_chunk(trouble, start_s):
    samples_mv = synthesize(6, montage="limb", rate_hz=RATE_HZ, hr_bpm=50).samples_mv
    spoiled_mv = samples_mv[round(start_s * RATE_HZ) : 3 * RATE_HZ]
    noise_mv = np.random.default_rng(0).normal(scale=30, size=spoiled_mv.shape)
    spoiled_mv[:] = np.nan if trouble == "gap" else noise_mv
    assert events_of([samples_mv]) == events_of(samples_mv[:, None])


def test_single_samples_give_identical_events():
    assert {event["type"] for event in whole()} == {"beat", "quality", "gap", "interval", "hrv"}
    assert events_of(troubled_mv()[:, None]) == whole()


@given(st.integers(0, len(troubled_mv())))
def test_cutting_the_input_changes_no_live_beat_emitted_before_the_cut(cut):
    cut_s = cut / RATE_HZ
    assert live_before(events_of([troubled_mv()[:cut]]), cut_s) == live_before(whole(), cut_s)


def test_a_beat_comes_with_the_very_sample_that_it_names_and_an_exact_one_within_4_s():
    pipeline = Pipeline(RATE_HZ, LEADS)
    count = 0
    for index, sample_mv in enumerate(troubled_mv()[:, None]):
        for beat in (event for event in pipeline.push(sample_mv) if event["type"] == "beat"):
            assert beat["emitted_s"] == pytest.approx(index / RATE_HZ, abs=1e-9)
            assert 0 < beat["emitted_s"] - beat["time_s"] < 4
            count += 1
    assert count > 200


def around_a_gap(gap_s, settings=SETTINGS, rate_hz=RATE_HZ):
    """The same 40 s of ECG before and after a gap, and when the second part begins."""
    samples_mv = synthesize(40, montage="limb", rate_hz=rate_hz).samples_mv
    pipeline = Pipeline(rate_hz, LEADS, settings)
    events = pipeline.push(samples_mv) + pipeline.skip(round(gap_s * rate_hz))
    start_s = pipeline.sample_count / rate_hz
    return events + pipeline.push(samples_mv) + pipeline.flush(), start_s


@pytest.mark.parametrize("rate_hz", [RATE_HZ, 130.2])
def test_a_gap_of_months_gives_the_events_of_a_gap_of_minutes_at_their_own_times(rate_hz):
    settings = PipelineSettings(hrv_window_s=20, hrv_step_s=5, repolarisation=True)
    short, short_s = around_a_gap(130, settings, rate_hz)
    long, long_s = around_a_gap(90 * 86_400.5, settings, rate_hz)
    assert len(long) == pytest.approx(len(short), abs=10)
    [gap] = [event for event in long if event["type"] == "gap"]
    assert (gap["time_s"], gap["time_s"] + gap["duration_s"]) == pytest.approx((40, long_s))

    def after(events, start_s, field, **wanted):
        chosen = [e for e in events if wanted.items() <= e.items() and e["time_s"] > start_s + 5]
        return [event[field] - start_s for event in chosen if event[field] is not None]

    true_s = synthesize(40, montage="limb", rate_hz=rate_hz).beat_times_s
    for name in ("live", "exact"):
        found_s = after(long, long_s, "time_s", lead="fused", **{"pass": name})
        assert found_s[:30] == pytest.approx(true_s[true_s > 5][:30], abs=0.01)
    t_ends_s = after(long, long_s, "t_end_s", type="repolarisation")
    assert len(t_ends_s) > 30
    assert t_ends_s == pytest.approx(
        after(short, short_s, "t_end_s", type="repolarisation"), abs=0.005
    )
    windows_s = [e["time_s"] for e in long if e["type"] == "hrv" and e["time_s"] > long_s]
    assert len(windows_s) > 20 and all(end_s % 5 == 0 for end_s in windows_s[:-4])


@given(st.lists(st.integers(0, 170 * RATE_HZ), max_size=20), st.booleans())
def test_a_long_gap_gives_the_same_events_however_it_is_cut_or_declared(cuts, skip):
    samples_mv = np.full((170 * RATE_HZ, 3), np.nan)
    samples_mv[:2900] = samples_mv[30_000:32_900] = troubled_mv()[:2900]
    pipeline, events = Pipeline(RATE_HZ, LEADS, SETTINGS), []
    for chunk in np.split(samples_mv, sorted(cuts)):
        empty = skip and np.isnan(chunk).all()
        events += pipeline.skip(len(chunk)) if empty else pipeline.push(chunk)
    assert events + pipeline.flush() == events_of([samples_mv])


def test_skipping_equals_pushing_missing_samples():
    pipeline = Pipeline(RATE_HZ, LEADS, SETTINGS)
    events = pipeline.push(troubled_mv()[:3000]) + pipeline.skip(500)
    assert events + pipeline.push(troubled_mv()[3500:]) + pipeline.flush() == whole()


@given(st.integers(0, 2**32), st.sampled_from([50, 99.5, 239, 500]))
def test_any_signal_gives_ordered_beats_and_valid_json(seed, rate_hz):
    random = np.random.default_rng(seed)
    samples_mv = synthesize(30, montage="limb", rate_hz=rate_hz, hr_bpm=150, seed=seed).samples_mv
    for _ in range(12):
        start = random.integers(len(samples_mv))
        piece = samples_mv[start : start + int(rate_hz * 10 ** random.uniform(-2, 0.7))]
        piece = piece[:, random.integers(3) :]
        noise = random.normal(size=piece.shape) * 10 ** random.uniform(-3, 3)
        piece[:] = [np.nan, np.inf, 1e300, 1e14, 0, noise, piece + noise][random.integers(7)]
    pipeline = Pipeline(rate_hz, LEADS, SETTINGS)
    events = pipeline.push(samples_mv) + pipeline.flush()
    json.dumps(events, allow_nan=False)
    last_s = {}
    for beat in (event for event in events if event["type"] == "beat"):
        series = beat["pass"], beat["lead"]
        assert last_s.get(series, -1) < beat["time_s"] <= beat["emitted_s"]
        assert 0 <= beat["quality"] <= 1
        last_s[series] = beat["time_s"]


def test_no_samples_give_no_events():
    pipeline = Pipeline(RATE_HZ, LEADS)
    assert pipeline.push([]) + pipeline.push(np.empty((0, 3))) + pipeline.flush() == []


def test_a_marker_stands_at_the_next_sample():
    pipeline = Pipeline(RATE_HZ, LEADS)
    pipeline.skip(720)
    assert pipeline.mark("stood up") == [{"type": "marker", "time_s": 2.0, "label": "stood up"}]


@pytest.mark.parametrize(
    ("rate_hz", "leads", "message"),
    [
        (10, LEADS, "10 Hz, but 50 to 32000"),
        (float("nan"), LEADS, "nan Hz"),
        (500, [], "0 leads"),
        (500, "II", "give a list"),
        (500, ["I", "I"], "'I' is taken"),
        (500, ["fused"], "'fused' is taken"),
        (500, [1, 2], "give each lead a name"),
    ],
)
def test_a_bad_rate_or_lead_is_refused(rate_hz, leads, message):
    with pytest.raises(InputError, match=message):
        Pipeline(rate_hz, leads)


def test_bad_samples_are_refused_and_the_pipeline_goes_on():
    pipeline = Pipeline(RATE_HZ, LEADS, SETTINGS)
    with pytest.raises(InputError, match=r"shape \(3, 100\), but samples x 3 leads"):
        pipeline.push(np.zeros((3, 100)))
    with pytest.raises(InputError, match="not an array of numbers"):
        pipeline.push([["a", "b", "c"]])
    assert pipeline.push(troubled_mv()) + pipeline.flush() == whole()
    assert pipeline.flush() == []
    with pytest.raises(InputError, match="has been flushed"):
        pipeline.push(troubled_mv())


def test_an_unknown_detector_is_refused_with_the_choices():
    with pytest.raises(InputError, match="'pan'; choose one of adaptive, jeyhani"):
        PipelineSettings(detector="pan")


def test_every_public_name_is_there_and_documented():
    for name in leadwise.processing.__all__:
        assert getattr(leadwise.processing, name).__doc__
