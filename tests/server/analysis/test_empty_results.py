"""A result that is mostly gap or has no beats says why, and a gap costs the same at any length."""

import re

import numpy as np
import pytest

from leadwise.acquisition.analysis import Collected
from leadwise.server.report import _rr_figures
from tests.acquisition.formats.reading import heartbeats, wave, write
from tests.server.analysis import running

TIMES_S = np.arange(4000) / 200


def analyze(folder, times_s, values, *options):
    rows = "".join(f"{t:.7f},{value:.9g}\n" for t, value in zip(times_s, values, strict=True))
    path = write(folder, "time (s),ECG (mV)\n" + rows)
    assert running.analyze(path, "--out", folder / "out", *options) == 0
    return running.summary_of(folder / "out/file")


@pytest.mark.parametrize(
    ("times_s", "values", "said"),
    [
        (TIMES_S, np.zeros(4000), "the signal is flat"),
        (TIMES_S, wave(4000, 1)[:, 0], "not an ECG or is too noisy"),
        (TIMES_S / 100, heartbeats(200), "rate of 20000 Hz is wrong"),
        (TIMES_S[:60], heartbeats(200)[:60], "too short"),
        (TIMES_S + TIMES_S // 1 * 9, heartbeats(200), "mostly gap.*short runs"),
        (TIMES_S + TIMES_S // 10 * 600, heartbeats(200), "mostly gap.*a pause in recording"),
    ],
    ids=range(6),
)
def test_the_likely_cause_is_said(tmp_path, times_s, values, said):
    assert re.search(said, " ".join(analyze(tmp_path, times_s, values, "--no-report")["notes"]))


def test_an_ordinary_recording_gets_no_such_note(tmp_path):
    summary = analyze(tmp_path, TIMES_S, heartbeats(200), "--no-report")
    assert (summary["beats"], summary["notes"]) == (23, [])


def test_the_series_behind_the_report_do_not_grow_with_a_gap(tmp_path, monkeypatch):
    sizes = {}

    def watch(owner, name):
        function = getattr(owner, name)

        def watched(*arguments, **options):
            result = function(*arguments, **options)
            sizes[name] = np.size(result)
            return result

        monkeypatch.setattr(owner, name, watched)

    watch(Collected, "qualities")
    watch(_rr_figures, "heart_rate_waveform")
    summary = analyze(tmp_path, TIMES_S + TIMES_S // 5 * 47 * 3600, heartbeats(200))
    assert summary["gap_s"] == pytest.approx(3 * 47 * 3600)
    assert sizes["qualities"] < 300
    assert sizes["heart_rate_waveform"] < 500_000
