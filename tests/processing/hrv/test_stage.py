"""When windows end, what they hold, and what the fused event says about the leads."""

import json
import tracemalloc

import numpy as np
import pytest

from leadwise.processing.basics import PipelineSettings
from leadwise.processing.events import Hrv
from leadwise.processing.hrv import LABEL, LABELS, HrvStage
from leadwise.processing.hrv._measure import _label
from tests.processing.hrv.series import as_beats, blocks, stream, swaying


def test_windows_end_at_each_step_and_at_the_end_of_the_signal():
    windows, _ = stream(as_beats(swaying(95.5)), 95.5, hrv_window_s=60, hrv_step_s=20)
    found = [(window["time_s"], window["window_s"], window["complete"]) for window in windows]
    assert found == [
        (20, 20, False),
        (40, 40, False),
        (60, 60, True),
        (80, 60, True),
        (95.5, 60, True),
    ]


def test_a_signal_that_ends_on_a_step_gives_that_window_once():
    windows, _ = stream(as_beats(swaying(300)), 300)
    assert [window["time_s"] for window in windows] == list(range(10, 301, 10))
    assert [window["complete"] for window in windows[-2:]] == [False, True]


def test_each_window_holds_exactly_its_own_beats():
    times_s = swaying(1500)
    for window in stream(as_beats(times_s), 1500, hrv_window_s=45, hrv_step_s=70)[0]:
        inside_s = times_s[(times_s >= window["time_s"] - 45) & (times_s < window["time_s"])]
        assert window["beats"] == len(inside_s)
        assert window["sdnn_ms"] == pytest.approx(1000 * np.diff(inside_s).std(ddof=1))


@pytest.mark.parametrize("count", [0, 1, 2])
def test_under_three_beats_there_is_no_hrv(count):
    assert stream(as_beats(0.5 + np.arange(count)), 30)[0] == []


def test_hrv_stops_when_the_last_beats_have_left_the_window():
    windows, _ = stream(as_beats(swaying(60)), 200, hrv_window_s=30)
    assert windows[-1]["time_s"] == 80


def test_streamed_labels_equal_those_of_the_whole_series():
    random = np.random.default_rng(1)
    times_s = swaying(1200)
    times_s[random.choice(len(times_s), 60, replace=False)] -= 0.25
    times_s = np.delete(times_s, random.choice(len(times_s), 20))
    _, intervals = stream(as_beats(times_s), 1200, hrv_window_s=10)
    expected = [
        LABELS[int(code)] for code in _label(times_s, None, PipelineSettings())[0][1:, LABEL]
    ]
    assert [interval["label"] for interval in intervals] == expected
    assert {"ectopic", "missed"} < set(expected)


def test_the_fused_event_carries_the_spread_across_leads_and_the_sampling_uncertainty():
    times_s, random = swaying(300), np.random.default_rng(0)
    beats = as_beats(times_s)
    for lead, jitter_s in {"I": 0.001, "II": 0.003, "III": 0.006}.items():
        beats += as_beats(times_s + random.normal(0, jitter_s, len(times_s)), lead)
    *leads, fused = stream(beats, 300)[0][-4:]
    assert [lead["lead"] for lead in leads] == ["I", "II", "III"]
    assert fused["spread_leads"] == 3
    for index in ("hr_bpm", "sdnn_ms", "rmssd_ms", "sd1_ms", "sd2_ms", "lf_ms2", "hf_ms2"):
        spread = index.replace("_", "_spread_")
        assert fused[spread] == pytest.approx(np.std([lead[index] for lead in leads], ddof=1))
        assert leads[0][spread] is None
    assert fused["rr_uncertainty_ms"] == pytest.approx(0.408, abs=0.001)
    assert fused.keys() == leads[0].keys() == Hrv.__required_keys__
    json.dumps(fused, allow_nan=False)


def test_memory_does_not_grow_with_the_run():
    stage = HrvStage(1000.0, ["I"], PipelineSettings(hrv_step_s=100))
    times_s = swaying(8000)
    steps = list(blocks(as_beats(times_s) + as_beats(times_s, "I"), 8000))
    for block in steps[:1000]:
        stage.run(block)
    tracemalloc.start()
    for block in steps[1000:]:
        stage.run(block)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    # Keeping every beat would take 960 kB.
    assert held < 250_000
