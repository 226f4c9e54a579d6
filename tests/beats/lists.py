"""Made-up intervals, and the reading of a file of beats to its end."""

from dataclasses import dataclass

import numpy as np

from leadwise.acquisition.formats import open_file
from leadwise.acquisition.sources import StreamInfo


def resting_ms(count=400, mean_ms=850, seed=0):
    """Whole milliseconds that follow breathing, a slower wave and chance."""
    beat = np.arange(count)
    swing = 0.04 * np.sin(1.4 * beat) + 0.03 * np.sin(0.5 * beat)
    return np.round(mean_ms * (1 + swing + np.random.default_rng(seed).normal(0, 0.012, count)))


def write(folder, lines, name="list.txt", encoding="utf-8"):
    path = folder / name
    path.write_bytes("".join(f"{line}\n" for line in lines).encode(encoding))
    return path


@dataclass
class Listed:
    """`closed_ms` has NaN for each beat that closes no interval; `gaps` are in seconds."""

    info: StreamInfo
    times_s: np.ndarray
    closed_ms: np.ndarray
    gaps: list

    @property
    def rr_ms(self):
        return self.closed_ms[np.isfinite(self.closed_ms)]

    @property
    def breaks(self):
        """How many intervals come before each gap."""
        known = np.isfinite(self.closed_ms)
        return np.cumsum(known)[~known][1:].tolist()

    @property
    def notes(self):
        return " ".join(self.info.notes)


def read(path, **options):
    return drain(open_file(str(path), **options))


def drain(signal):
    """Also checks what every source of beats promises."""
    assert signal.info.beats_only
    rate_hz, position, beats, gaps = signal.info.rate_hz, 0, [], []
    for chunk in signal.chunks():
        if chunk.lost_before:
            gaps.append((position / rate_hz, chunk.lost_before / rate_hz))
        start = position + chunk.lost_before
        position = start + len(chunk.samples_mv)
        assert all(start / rate_hz <= time_s < position / rate_hz for time_s, _ in chunk.beats)
        beats += chunk.beats
    assert position == signal.sample_count
    times_s, closed_ms = np.array(beats, float).T
    assert np.all(np.diff(times_s) > 0)
    assert not np.any(np.abs(np.diff(times_s) * 1000 - closed_ms[1:]) > 0.01)
    return Listed(signal.info, times_s, closed_ms, gaps)
