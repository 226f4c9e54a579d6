"""The rate and the gaps that a column of times gives."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from leadwise.processing.basics import InputError
from tests.acquisition.formats.reading import read, wave, write

START = datetime(2024, 12, 31, 23, 59, 57, tzinfo=UTC)
SPELLINGS = {
    "time": lambda s: f"{s:.4f}",
    "Time (s)": lambda s: f"{s:.18e}",
    "t": lambda s: f"{s * 1e3:.1f}",
    "time_ms": lambda s: f"{s * 1e3:.0f}",
    "timestamp [µs]": lambda s: f"{s * 1e6:.0f}",
    "timestamp": lambda s: f"{round(s * 1e9) + 17 * 10**17}",
    "unix time": lambda s: f"{s + 1.7e9:.3f}",
    "min": lambda s: f"{s / 60:.6G}",
    "x": lambda s: f"{s:.3f}",
    "ISO": lambda s: (START + timedelta(seconds=s)).isoformat(),
    "date and time": lambda s: f"{START + timedelta(seconds=s):%d.%m.%Y %H:%M:%S.%f}",
    "clock": lambda s: f"{START + timedelta(seconds=s):%I:%M:%S.%f %p}",
    "elapsed": lambda s: f"0 days 00:00:{s:09.6f}",
    "minutes and seconds": lambda s: f"{START + timedelta(seconds=s):%M:%S.%f}",
}


def table(folder, times_s, heading="time (s)", spell="{:.6f}".format):
    values = wave(len(times_s), 1)[:, 0]
    rows = (f"{spell(time_s)},{value}\n" for time_s, value in zip(times_s, values, strict=True))
    return write(folder, f"{heading},ECG (mV)\n" + "".join(rows))


@pytest.mark.parametrize("heading", SPELLINGS)
def test_any_spelling_of_time_gives_the_rate_and_the_gaps(tmp_path, heading):
    kept = np.delete(np.arange(2500), [100, *range(1500, 1860)])
    got = read(table(tmp_path, kept / 360, heading, SPELLINGS[heading]))
    assert (got.info.rate_hz, got.gaps) == (360, [(100, 1), (1500, 360)])
    assert_allclose(got.samples[kept], wave(len(kept), 1))


def test_a_calendar_time_is_the_start(tmp_path):
    got = read(table(tmp_path, np.arange(99) / 250, "ISO", SPELLINGS["ISO"]))
    assert got.info.start_unix_s == START.timestamp()


@pytest.mark.parametrize("rate_hz", [128, 512, 600, 700, 999, 1000, 1024, 2000])
def test_times_rounded_to_milliseconds_make_no_false_gaps(tmp_path, rate_hz):
    got = read(table(tmp_path, np.arange(8 * rate_hz) / rate_hz, spell="{:.3f}".format))
    assert (got.info.rate_hz, got.gaps) == (rate_hz, [])


def test_frequent_single_losses_are_not_taken_for_a_lower_rate(tmp_path):
    kept = np.flatnonzero(np.random.default_rng(2).random(3000) > 0.1)
    got = read(table(tmp_path, kept / 1000))
    assert got.info.rate_hz == 1000
    assert np.array_equal(np.flatnonzero(~np.isnan(got.samples)), kept - kept[0])


@pytest.mark.parametrize("batch", [2**20, 90_001])
@pytest.mark.parametrize("burst", [1, 10, 125])
def test_late_and_bunched_stamps_are_no_gap_but_a_real_one_is_found(
    tmp_path, monkeypatch, burst, batch
):
    monkeypatch.setattr("leadwise.acquisition.formats.text._lines.BATCH_CHARACTERS", batch)
    sent = np.arange(15_000) // burst
    arrivals_s = (sent + 1) * burst / 250 + np.random.default_rng(3).exponential(0.004, 15_000)[
        sent
    ]
    arrivals_s[3000] += 0.9  # A stall, after which the samples catch up.
    got = read(table(tmp_path, np.delete(np.maximum.accumulate(arrivals_s), range(9000, 9500))))
    assert got.info.rate_hz == 250
    assert got.gaps == [(9000, pytest.approx(500, abs=3))]


@pytest.mark.parametrize("size", [20, 73, 1000])
def test_stamps_counted_back_from_each_late_packet_make_no_false_gaps(tmp_path, size):
    indices = np.arange(30_000)
    delays_s = np.random.default_rng(5).uniform(0, 0.03, 30_000)[indices // size]
    got = read(table(tmp_path, np.delete(indices / 1000 + delays_s, range(20_000, 21_000))))
    assert got.info.rate_hz == 1000
    assert got.gaps == [(20_000, pytest.approx(1000, abs=30))]


def test_times_in_whole_seconds_give_the_rate(tmp_path):
    got = read(table(tmp_path, np.arange(70, 6000) // 200))
    assert (got.info.rate_hz, got.gaps) == (200, [])


@pytest.mark.parametrize("step_s", [-2.0, 1e9])
def test_a_clock_that_is_set_makes_a_break(tmp_path, step_s):
    times_s = np.arange(3000) / 250
    times_s[2000:] += step_s
    got = read(table(tmp_path, times_s))
    assert (got.info.rate_hz, got.gaps) == (250, [(2000, 1)])
    assert "goes back or leaps at 8 s" in got.notes


@pytest.mark.parametrize("wrong_s", [0.0, 999.0, np.nan, np.inf])
def test_one_wrong_time_changes_nothing(tmp_path, wrong_s):
    times_s = np.arange(2000) / 250
    times_s[700] = wrong_s
    got = read(table(tmp_path, times_s))
    assert (got.info.rate_hz, got.gaps, len(got.samples)) == (250, [], 2000)


@pytest.mark.parametrize(
    ("heading", "step"), [("time", 1), ("sample", 1), ("time", 1 / 15_000), ("time (s)", 0)]
)
def test_times_that_leave_the_rate_open_ask_for_it(tmp_path, heading, step):
    path = table(tmp_path, np.delete(np.arange(500), 60) * step, heading, "{:.10g}".format)
    with pytest.raises(InputError, match="--rate"):
        read(path)
    got = read(path, rate_hz=250)
    assert (got.info.rate_hz, got.gaps) == (250, [(60, 1)] if step else [])


def test_the_files_own_rate_wins_and_says_so(tmp_path):
    got = read(table(tmp_path, np.arange(99) / 250), rate_hz=500)
    assert got.info.rate_hz == 250
    assert "instead of --rate 500" in got.notes


def test_columns_without_headings_are_time_and_ecg(tmp_path):
    values = wave(200, 1)
    np.savetxt(tmp_path / "plain.txt", np.column_stack([np.arange(200) / 500, values]))
    got = read(tmp_path / "plain.txt")
    assert got.info.rate_hz == 500
    assert_allclose(got.samples, values)
