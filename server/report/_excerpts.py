"""Choose the stretches of signal that are worth showing, and fetch their samples."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...acquisition.analysis import Collected, Span, by_urgency, kind_name
from ...acquisition.sources import Signal
from ...processing.basics import SUBJECTS, Floats
from ...processing.hrv import NOISE, NORMAL
from ._wording import capital

# Quality climbs from 0 while the first beats are learned, which is no fault of the signal.
_LEARNING_S = 10
# Of these a strip shows the onset. Of a lasting rhythm, such as AF, it shows the middle.
_SUDDEN = ("vf", "vt", "pause")


@dataclass(frozen=True)
class Excerpt:
    """One strip's samples (samples x leads), or all of a shorter recording.

    Attributes:
        of_rhythm: It was chosen for an episode or an alarm.
    """

    title: str
    start_s: float
    samples_mv: Floats
    of_rhythm: bool = False


def strip_length_s(collected: Collected) -> float:
    """Ten seconds, or fewer for a small animal, whose beats would otherwise run together."""
    usual_bpm = SUBJECTS[collected.settings.subject].usual_bpm
    return 10.0 if usual_bpm < 200 else 5.0 if usual_bpm < 300 else 2.0


def long_interval_ms(collected: Collected) -> float:
    """An interval over this is worth a remark: 2 s for an adult."""
    return 150_000 / SUBJECTS[collected.settings.subject].usual_bpm


def in_vf(collected: Collected) -> NDArray[np.bool_]:
    """Which intervals reach into VF. They are neither pauses nor cycles of the heart."""
    times_s, rr_ms = collected.intervals["time_s"], collected.intervals["rr_ms"]
    opening_s, found = times_s - rr_ms / 1000, np.zeros(len(times_s), bool)
    for span in collected.episodes.by_kind().get("vf", ()):
        found |= (times_s > span.start_s) & (opening_s < (span.end_s or math.inf))
    return found


def outside_vf(collected: Collected) -> tuple[Floats, Floats]:
    """The closing time and the length in ms of the other intervals."""
    kept = ~in_vf(collected)
    return collected.intervals["time_s"][kept], collected.intervals["rr_ms"][kept]


def fetch_excerpts(signal: Signal, collected: Collected) -> list[Excerpt]:
    """The first is the cleanest stretch. The signal is read again, as far as the last one."""
    rate_hz = collected.info.rate_hz
    length = min(round(strip_length_s(collected) * rate_hz), collected.sample_count)
    if not length:
        return []
    groups = [
        (_starts(group, collected, length), of_rhythm)
        for group, of_rhythm in ((_of_signal(collected), False), (_of_rhythm(collected), True))
    ]
    shape = (length, len(collected.info.leads))
    found = {start: np.full(shape, np.nan) for starts, _ in groups for start in starts}
    position, last = 0, max(found) + length
    for chunk in signal.chunks():
        position += chunk.lost_before
        end = position + len(chunk.samples_mv)
        for start, samples_mv in found.items():
            low, high = max(start, position), min(start + length, end)
            if low < high:
                part_mv = chunk.samples_mv[low - position : high - position]
                samples_mv[low - start : high - start] = part_mv
        if (position := end) >= last:
            break
    for samples_mv in found.values():
        samples_mv[~np.isfinite(samples_mv)] = np.nan
    return [
        Excerpt(capital(_joined(titles)), start / rate_hz, found[start], of_rhythm)
        for starts, of_rhythm in groups
        for start, titles in starts.items()
    ]


def _starts(wanted: dict[str, float], collected: Collected, length: int) -> dict[int, list[str]]:
    """The titles by their first sample. Those that nearly coincide share a strip."""
    rate_hz, tick_s = collected.info.rate_hz, strip_length_s(collected) / 10
    starts: dict[int, list[str]] = {}
    for title, start_s in wanted.items():
        start = round(math.floor(start_s / tick_s) * tick_s * rate_hz)
        start = min(max(0, start), collected.sample_count - length)
        twin = next((known for known in starts if abs(known - start) < length / 4), start)
        if twin not in starts or title != "end":
            starts.setdefault(twin, []).append(title)
    return starts


def _joined(titles: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(titles[:-1]), titles[-1])))


def _of_rhythm(collected: Collected) -> dict[str, float]:
    """The title and start of a strip for the longest episode and alarm of each kind."""
    strip_s = strip_length_s(collected)

    def length_s(span: Span) -> float:
        return span.length_s(collected.duration_s)

    starts = {}
    episodes, alarms = collected.episodes.by_kind(), collected.alarms.by_kind()
    for kind in by_urgency(episodes):
        longest = max(episodes[kind], key=length_s)
        centred_s = longest.start_s + (length_s(longest) - strip_s) / 2
        onset_s = min(centred_s, longest.start_s - 0.2 * strip_s)
        starts[f"{kind_name(kind)} episode"] = onset_s if kind in _SUDDEN else centred_s
    for kind in by_urgency(alarms):
        raised_s = max(alarms[kind], key=length_s).start_s
        # What raised an alarm lies before it. A strip that shows as much already is shared.
        showing = (at_s for at_s in starts.values() if 0.35 < (raised_s - at_s) / strip_s < 0.85)
        starts[f"{kind_name(kind)} alarm"] = next(showing, raised_s - 0.65 * strip_s)
    return starts


def _of_signal(collected: Collected) -> dict[str, float]:
    """The title and start of the strips that show the signal at its best and its worst."""
    qualities, strip_s = collected.qualities(), strip_length_s(collected)
    seconds = round(strip_s)
    if len(qualities) <= seconds + _LEARNING_S:
        return {"start": 0.0, "end": collected.duration_s}

    def per_strip(values: ArrayLike) -> Floats:
        return np.convolve(np.asarray(values, np.float64), np.ones(seconds), "valid")

    times_s, labels = collected.intervals["time_s"], collected.intervals["label"]
    rows_s = collected.quality_times_s()
    second = np.maximum(np.searchsorted(rows_s, times_s, "right") - 1, 0)
    beats, odd, noisy, ectopic = (
        per_strip(np.bincount(second, weights, len(qualities)))
        for weights in (
            None,
            labels != NORMAL,
            labels == NOISE,
            collected.intervals["ectopic_beat"],
        )
    )
    known = np.nan_to_num(qualities)
    quality = per_strip(known.mean(axis=1) + known.max(axis=1)) / (2 * seconds)
    # A blank strip would show nothing that the list of gaps does not say.
    blank = per_strip(np.isnan(qualities).all(axis=1)) > seconds / 5
    harm = np.where(blank, -np.inf, 0.02 * noisy - quality)
    harm[:_LEARNING_S] = -np.inf
    # VF and asystole have no odd beats either, but they are not what "cleanest" promises.
    lacking = beats < 0.6 * np.median(beats[beats > 0]) if beats.any() else 0
    starts = {
        "cleanest stretch": rows_s[np.argmax(quality - 0.1 * odd - lacking)],
        "worst stretch": rows_s[np.argmax(harm)],
    }
    if ectopic.any():
        # Of the strips that hold those beats, the middle one has them away from its edges.
        first = int(np.argmax(ectopic))
        equal = int(np.cumprod(ectopic[first : first + seconds] == ectopic[first]).sum())
        starts["most ectopic beats"] = rows_s[first + equal // 2]
    times_s, rr_ms = outside_vf(collected)
    if len(rr_ms) and rr_ms.max() > long_interval_ms(collected):
        longest_s = rr_ms.max() / 1000
        opening_s = times_s[rr_ms.argmax()] - longest_s
        starts["longest interval"] = opening_s - max(strip_s / 10, (strip_s - longest_s) / 2)
    return {title: float(start_s) for title, start_s in starts.items()}
