"""Choose the stretches of signal that are worth showing, and fetch their samples."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...acquisition.analysis import Collected
from ...acquisition.sources import Signal
from ...processing.basics import Floats
from ...processing.hrv import NOISE, NORMAL

STRIP_S = 10.0
_PAUSE_MS = 2000.0
# Quality climbs from 0 while the first beats are learned, which is no fault of the signal.
_LEARNING_S = 10


@dataclass(frozen=True)
class Excerpt:
    """Ten seconds of samples (samples x leads), or all of a shorter recording."""

    title: str
    start_s: float
    samples_mv: Floats


def fetch_excerpts(signal: Signal, collected: Collected) -> list[Excerpt]:
    """The first is the cleanest stretch. The signal is read again, as far as the last one."""
    rate_hz = collected.info.rate_hz
    length = min(round(STRIP_S * rate_hz), collected.sample_count)
    if not length:
        return []
    starts: dict[str, int] = {}
    for title, start_s in _choose(collected).items():
        start = min(max(0, round(math.floor(start_s) * rate_hz)), collected.sample_count - length)
        twin = next((known for known in starts if abs(starts[known] - start) < length / 4), None)
        if twin is None:
            starts[title] = start
        elif title != "End":
            joined = f"{twin} and {title.lower()}"
            starts = {joined if known == twin else known: at for known, at in starts.items()}

    found = {title: np.full((length, len(collected.info.leads)), np.nan) for title in starts}
    position, last = 0, max(starts.values()) + length
    for chunk in signal.chunks():
        position += chunk.lost_before
        end = position + len(chunk.samples_mv)
        for title, start in starts.items():
            low, high = max(start, position), min(start + length, end)
            if low < high:
                part_mv = chunk.samples_mv[low - position : high - position]
                found[title][low - start : high - start] = part_mv
        if (position := end) >= last:
            break
    return [
        Excerpt(title, start / rate_hz, np.where(np.isfinite(found[title]), found[title], np.nan))
        for title, start in starts.items()
    ]


def _choose(collected: Collected) -> dict[str, float]:
    """The title and start of each strip."""
    qualities = collected.qualities()
    seconds = round(STRIP_S)
    if len(qualities) <= seconds + _LEARNING_S:
        return {"Start": 0.0, "End": collected.duration_s}

    def per_strip(values: ArrayLike) -> Floats:
        return np.convolve(np.asarray(values, np.float64), np.ones(seconds), "valid")

    times_s, labels = collected.intervals["time_s"], collected.intervals["label"]
    second = np.minimum(times_s / collected.block_s, len(qualities) - 1).astype(int)
    odd, noisy, ectopic = (
        per_strip(np.bincount(second, weights, len(qualities)))
        for weights in (labels != NORMAL, labels == NOISE, collected.intervals["ectopic_beat"])
    )
    known = np.nan_to_num(qualities)
    quality = per_strip(known.mean(axis=1) + known.max(axis=1)) / (2 * seconds)
    # A blank strip would show nothing that the list of gaps does not say.
    harm = np.where(per_strip(np.isnan(qualities).all(axis=1)) > 2, -np.inf, 0.02 * noisy - quality)
    harm[:_LEARNING_S] = -np.inf
    starts: dict[str, Any] = {
        "Cleanest stretch": np.argmax(quality - 0.1 * odd) * collected.block_s,
        "Worst stretch": np.argmax(harm) * collected.block_s,
    }
    if ectopic.any():
        # Of the strips that hold those beats, the middle one has them away from its edges.
        first = int(np.argmax(ectopic))
        equal = int(np.cumprod(ectopic[first : first + seconds] == ectopic[first]).sum())
        starts["Most ectopic beats"] = (first + equal // 2) * collected.block_s
    rr_ms = collected.intervals["rr_ms"]
    if len(rr_ms) and rr_ms.max() > _PAUSE_MS:
        opening_s = times_s[rr_ms.argmax()] - rr_ms.max() / 1000
        starts["Longest interval"] = opening_s - max(1.0, (STRIP_S - rr_ms.max() / 1000) / 2)
    return {title: float(start_s) for title, start_s in starts.items()}
