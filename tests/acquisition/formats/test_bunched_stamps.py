"""Samples that come in packets and are stamped as they are logged keep their true rate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.acquisition.formats.reading import heartbeats, read, write, write_xdf, xdf_stream


def logged(rate_hz, size, logging_s, duration_s=20, jitter_s=0.01, seed=0):
    """The stamp and the packet of each sample. A `size` that is a range varies by packet."""
    random, count = np.random.default_rng(seed), round(duration_s * rate_hz)
    sizes = random.choice(size, count) if isinstance(size, range) else np.full(count, size)
    ends = np.cumsum(sizes)
    packets = np.searchsorted(ends, np.arange(count), "right")
    arrived_s = np.minimum(ends, count) / rate_hz + random.uniform(0, jitter_s, count)
    places = np.arange(count) - (ends - sizes)[packets]
    return np.maximum.accumulate(arrived_s[packets] + places * logging_s), packets


def table(folder, stamps, heading="time", form=".6f", above=""):
    values = heartbeats(1, len(stamps))
    rows = (f"{stamp:{form}},{value}\n" for stamp, value in zip(stamps, values, strict=True))
    return write(folder, f"{above}{heading},ecg_mV\n" + "".join(rows))


LOGGERS = [
    (130, 73, 1e-4),
    (130, 73, 1e-3),
    (130, 73, 4e-3),
    (125, 16, 5e-5),
    (250, 250, 1e-5),
    (250, 5, 1e-4),
    (256, 8, 0),
    (200, 2, 1e-4),
    (512, 128, 3e-4),
    (1000, 20, 1e-4),
    (1000, 1000, 2e-5),
    (100, 300, 1e-4),
    (360, range(10, 60), 1e-4),
]


@pytest.mark.parametrize(("rate_hz", "size", "logging_s"), LOGGERS)
@pytest.mark.parametrize("origin_s", [0, 1.7e9])
def test_the_rate_is_that_of_the_packets(tmp_path, rate_hz, size, logging_s, origin_s):
    stamps_s, _ = logged(rate_hz, size, logging_s)
    got = read(table(tmp_path, origin_s + stamps_s))
    assert (got.info.rate_hz, got.gaps, len(got.samples)) == (rate_hz, [], len(stamps_s))


@pytest.mark.parametrize(
    ("scale", "form"), [(1e3, ".0f"), (1e3, ".3f"), (1e6, ".0f"), (1e9, ".0f")]
)
@pytest.mark.parametrize("origin_s", [12, 1.7e9])
@pytest.mark.parametrize("heading", ["timestamp", "received"])
def test_the_unit_of_bunched_stamps_is_found(tmp_path, scale, form, origin_s, heading):
    stamps = (origin_s + logged(130, 73, 1e-4)[0]) * scale
    got = read(table(tmp_path, stamps, heading, form))
    assert (got.info.rate_hz, got.gaps) == (130, [])
    assert "come in bunches" in got.notes


@pytest.mark.parametrize(("rate_hz", "size"), [(130, 73), (250, 25), (500, 100)])
@pytest.mark.parametrize("stated", [False, True])
def test_lost_packets_and_a_pause_are_gaps_of_their_length(tmp_path, rate_hz, size, stated):
    stamps_s, packets = logged(rate_hz, size, 1e-4, duration_s=60)
    kept = ~np.isin(packets, [30, *range(60, 80)])
    got = read(table(tmp_path, stamps_s[kept]), rate_hz=rate_hz if stated else None)
    assert got.info.rate_hz == rate_hz
    assert_allclose(got.gaps, [(30 * size, size), (60 * size, 20 * size)], atol=0.02 * rate_hz)


def test_a_radio_that_delays_packets_by_turns_makes_no_gaps(tmp_path):
    got = read(table(tmp_path, logged(130, 73, 1e-4, 120, jitter_s=0.3)[0]))
    assert (got.info.rate_hz, got.gaps) == (130, [])


@pytest.mark.parametrize("above", ["", "Sample rate: 128 Hz\n"])
def test_a_stated_rate_is_kept_and_a_conflict_is_said(tmp_path, above):
    path = table(tmp_path, logged(130, 73, 1e-4)[0], above=above)
    got = read(path, rate_hz=None if above else 128)
    assert (got.info.rate_hz, got.gaps) == (128, [])
    assert "average 130 Hz" in got.notes
    assert above or read(path, rate_hz=130).notes == ""


@pytest.mark.parametrize(("on_s", "every_s"), [(2, 10), (5, 60)])
def test_short_recordings_between_pauses_are_not_packets(tmp_path, on_s, every_s):
    stamps_s = (np.arange(8)[:, None] * every_s + np.arange(on_s * 250) / 250).ravel()
    got = read(table(tmp_path, stamps_s))
    assert (got.info.rate_hz, len(got.gaps)) == (250, 7)


def test_a_packet_that_is_lost_in_every_four_is_a_gap(tmp_path):
    kept = np.flatnonzero(np.arange(5000) // 25 % 4 < 3)
    got = read(table(tmp_path, kept / 250))
    assert (got.info.rate_hz, len(got.gaps)) == (250, 49)


@pytest.mark.parametrize(("nominal_hz", "given_hz"), [(130, None), (0, 130), (0, None)])
def test_the_same_holds_in_xdf_and_markers_keep_their_place(tmp_path, nominal_hz, given_hz):
    stamps_s = 500 + logged(130, 73, 1e-4)[0]
    ecg = xdf_stream(1, "Polar", "ECG", nominal_hz, stamps_s, heartbeats(130)[:, None], ["ECG"])
    path = write_xdf(tmp_path, ecg, xdf_stream(2, "Task", "Markers", 0, [510.0], ["go"]))
    got = read(path, rate_hz=given_hz)
    assert (got.info.rate_hz, got.gaps) == (130, [])
    assert got.markers == [(pytest.approx(10, abs=0.03), "go")]


@pytest.mark.parametrize("size", [1300, 2600])
def test_a_recording_that_was_logged_all_at_once_keeps_its_stated_rate(tmp_path, size):
    got = read(table(tmp_path, 1.7e9 + logged(130, size, 1e-4)[0]), rate_hz=130)
    assert (got.info.rate_hz, got.gaps) == (130, [])
    assert "gaps cannot be seen" in got.notes
