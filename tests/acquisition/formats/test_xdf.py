"""XDF files of other programs, against pyxdf."""

import struct
import tracemalloc

import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose

from leadwise.acquisition.formats import open_file
from leadwise.acquisition.formats.xdf._samples import VALUE_TYPES
from tests.acquisition.formats.reading import (
    assert_survives_damage,
    read,
    wave,
    write_xdf,
    xdf_chunk,
    xdf_stream,
)

VALUES = np.round(wave(3000) * 80)
STAMPS_S = 100 + np.delete(np.arange(3100), range(1000, 1100)) / 250


def stream(form, is_stamped, stamps_s=STAMPS_S, offsets=lambda stamp_s: []):
    """An ECG of any type, in which only some samples have a stamp."""
    chunks = [xdf_stream(1, "Amp", "ECG", 250, [], VALUES, ["I", "II"], "mV", form)]
    for start in range(0, 3000, 50):
        body = struct.pack("<IBB", 1, 1, 50)
        for row in range(start, start + 50):
            body += struct.pack("<Bd", 8, stamps_s[row]) if is_stamped(row) else b"\0"
            body += VALUES[row].astype(VALUE_TYPES[form]).tobytes()
        chunks += [*offsets(stamps_s[start]), xdf_chunk(3, body)]
    return b"".join(chunks)


def offset(number, time_s, offset_s):
    return xdf_chunk(4, struct.pack("<Idd", number, time_s, offset_s))


@pytest.mark.parametrize("every", [1, 8, 50, 1000])
@pytest.mark.parametrize("form", VALUE_TYPES)
def test_every_type_and_pattern_of_stamps_equals_pyxdf(tmp_path, form, every):
    path = write_xdf(tmp_path, stream(form, lambda row: row % every == 0))
    (peer,), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    places = np.round((peer["time_stamps"] - 100) * 250).astype(int)
    got = read(path)
    assert got.gaps == [(1000, 100)]
    assert_allclose(got.samples[places], peer["time_series"])


def test_markers_from_another_computer_are_placed_as_pyxdf_places_them(tmp_path):
    def drifting(stamp_s):
        return [offset(1, stamp_s, 7 + 1e-4 * stamp_s + 0.05 * (round(stamp_s * 5) % 9 == 0))]

    task = xdf_stream(2, "Task", "Markers", 0, [5009.0, 5017.5], ["go", "stop"])
    codes = xdf_stream(3, "Port", "Markers", 0, [110.0], np.array([[12]]))
    ecg = stream("int16", lambda row: True, offsets=drifting)
    path = write_xdf(tmp_path, ecg, task, codes, offset(2, 5000, -4900), offset(2, 5020, -4900.002))
    peers, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    stamps_s = np.sort(np.r_[peers[1]["time_stamps"], peers[2]["time_stamps"]])
    times_s, labels = zip(*read(path).markers, strict=True)
    assert labels == ("go", "12", "stop")
    assert_allclose(
        times_s, np.interp(stamps_s, peers[0]["time_stamps"], STAMPS_S - 100), atol=2e-4
    )


def test_a_sender_whose_clock_restarts_has_a_gap_of_the_true_length(tmp_path):
    stamps_s = STAMPS_S - 90 * (np.arange(3000) >= 1000)
    ecg = stream("int8", lambda row: True, stamps_s, lambda s: [offset(1, s, 90.0 * (s < 100))])
    assert read(write_xdf(tmp_path, ecg)).gaps == [(1000, 100)]


def test_a_real_file_with_a_clock_reset_equals_pyxdf(data):
    path = data / "formats/xdf/clock_resets.xdf"
    (task, peer), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    got = read(path, "BioSemi")
    assert_allclose(got.samples[~np.isnan(got.samples[:, 0])], peer["time_series"])
    pause_s = np.diff(peer["time_stamps"]).max()
    assert max(lost for _, lost in got.gaps) / got.info.rate_hz == pytest.approx(pause_s, abs=0.1)
    within = (task["time_stamps"] > peer["time_stamps"][0]) & (
        task["time_stamps"] < peer["time_stamps"][-1]
    )
    assert [label for _, label in got.markers] == np.ravel(task["time_series"])[within].tolist()


def test_memory_does_not_grow_with_the_length(tmp_path, monkeypatch):
    monkeypatch.setattr("leadwise.acquisition.formats.xdf._open_xdf._MEASURED_ROWS", 5000)
    monkeypatch.setattr("leadwise.acquisition.formats.xdf._open_xdf.BLOCK_VALUES", 5000)

    def peak_bytes(count):
        ecg = xdf_stream(1, "Amp", "ECG", 250, np.arange(count) / 250, wave(count))
        path = write_xdf(tmp_path, ecg)
        tracemalloc.start()
        try:
            assert sum(len(chunk.samples_mv) for chunk in open_file(str(path)).chunks()) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(2500)  # Libraries are imported on first use.
    assert peak_bytes(60_000) < peak_bytes(10_000) + 200_000


def test_damage_gives_samples_or_one_error(tmp_path):
    ecg = stream("float32", lambda row: row % 8 == 0, offsets=lambda s: [offset(1, s, 3.0)])
    task = xdf_stream(2, "Task", "Markers", 0, STAMPS_S[::100], ["go"] * 30)
    assert_survives_damage(write_xdf(tmp_path, task, ecg))
