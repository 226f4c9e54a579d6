"""Beat classes, atrial fibrillation, and rMSSD among ectopic beats, against the annotations.

The networks were fitted to these records. `python -m training.rhythm --held-out` prints the same
tables with networks that never saw the patient who is scored.
"""

import contextlib
import csv
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import wfdb

from leadwise.processing import Pipeline
from leadwise.processing.pipeline import BeatPipeline

from ._data import DATA, Annotated, annotated_names, load_annotated
from ._rhythm_truth import (
    BEAT_CLASSES,
    Spans,
    af_spans,
    annotated_beats,
    inside,
    unexplained_irregularity,
)
from ._scoring import Score, pair

Events = list[Mapping[str, Any]]
Surrounding = contextlib.AbstractContextManager[object]

# The shares of the rhythms in the whole set of the 2017 challenge.
_STRIP_SHARES = {"N": 0.595, "A": 0.09, "O": 0.285, "~": 0.03}
_KEPT_TYPES = ("interval", "episode", "hrv")
_LEAST_PAIRS = 4


def analyse(samples_mv: np.ndarray, rate_hz: float) -> Events:
    """The fused intervals and HRV of a signal, and its episodes."""
    pipeline = Pipeline(rate_hz, [f"lead {lead}" for lead in range(samples_mv.shape[1])])
    return _kept(pipeline.push(samples_mv) + pipeline.flush())


def analyse_beats(times_s: np.ndarray) -> Events:
    """The same from beat times alone."""
    pipeline = BeatPipeline(1000.0)
    rr_ms = [None, *(1000 * np.diff(times_s)).tolist()]
    beats = list(zip(times_s.tolist(), rr_ms, strict=True))
    return _kept(pipeline.push(int(1000 * times_s[-1]) + 1, beats) + pipeline.flush())


def _by_neurokit(times_s: np.ndarray) -> Events:
    """NeuroKit2's correction of the same beats, as far as `class_scores` needs it."""
    import neurokit2

    found, _ = neurokit2.signal_fixpeaks(np.rint(1000 * times_s).astype(int), iterative=False)
    # It marks the short interval or the pause after it, as ectopic or as long or short. Each
    # such mark is credited to the beat that closes the shorter interval of the two.
    rr_s, marks = np.diff(times_s, prepend=-np.inf), (*found["ectopic"], *found["longshort"])
    ectopic = {beat - 1 if beat and rr_s[beat - 1] < rr_s[beat] else beat for beat in marks}
    return [
        {"type": "interval", "time_s": time_s, "beat_class": "Q", "ectopic_beat": beat in ectopic}
        for beat, time_s in enumerate(times_s)
    ]


def _kept(events: Iterable[Mapping[str, Any]]) -> Events:
    return [e for e in events if e["type"] in _KEPT_TYPES and e.get("lead", "fused") == "fused"]


def episode_spans(events: Events, kind: str) -> Spans:
    """The start and end of each episode of a kind; one that is open has no end."""
    episodes = [e for e in events if e["type"] == "episode" and e["kind"] == kind]
    return list({e["start_s"]: e["end_s"] or np.inf for e in episodes}.items())


def class_scores(record: Annotated, events: Events) -> dict[str, Score]:
    """Each class, and `ectopic` for S or V. Fusion beats and flutter count neither way."""
    intervals = [event for event in events if event["type"] == "interval"]
    times_s = np.array([interval["time_s"] for interval in intervals])
    given = np.array([interval["beat_class"] for interval in intervals])
    is_ectopic = np.array([interval["ectopic_beat"] for interval in intervals])
    true, found = pair(record.beats_s, times_s)
    symbols = np.full(len(times_s), "")
    symbols[found] = record.symbols[true]
    counts = ~np.isin(symbols, list("FfQ?")) & ~inside(times_s, record.flutter_s)
    wanted = {name: (given == name, BEAT_CLASSES[name]) for name in "SVP"}
    wanted["ectopic"] = (is_ectopic & (given != "P"), BEAT_CLASSES["S"] + BEAT_CLASSES["V"])
    scores = {}
    for name, (chosen, members) in wanted.items():
        hits = int(np.sum(chosen & counts & np.isin(symbols, list(members))))
        annotated = np.isin(record.symbols, list(members)) & ~inside(
            record.beats_s, record.flutter_s
        )
        scores[name] = Score(hits, int(annotated.sum()) - hits, int(np.sum(chosen & counts)) - hits)
    return scores


def rmssd_verdicts(record: Annotated, events: Events) -> Counter[str]:
    """Complete windows, against the rMSSD of the annotated normal beats at our own beat times."""
    intervals = [event for event in events if event["type"] == "interval"]
    times_s, rr_ms = np.array([(e["time_s"], e["rr_ms"]) for e in intervals]).T
    true, found = pair(record.beats_s, times_s)
    numbers = np.full(len(times_s), -9)
    numbers[found] = np.where(record.symbols[true] == "N", true, -9)
    is_pair = (numbers[2:] - numbers[1:-1] == 1) & (numbers[1:-1] - numbers[:-2] == 1)
    verdicts: Counter[str] = Counter()
    for window in (e for e in events if e["type"] == "hrv" and e["complete"]):
        counts = (
            is_pair & (times_s[:-2] >= window["time_s"] - 300) & (times_s[2:] < window["time_s"])
        )
        if counts.sum() < _LEAST_PAIRS:
            continue
        true_ms, ours_ms = np.sqrt(np.mean(np.diff(rr_ms)[1:][counts] ** 2)), window["rmssd_ms"]
        if ours_ms is None:
            verdicts["withheld"] += 1
        elif abs(ours_ms - true_ms) <= max(0.2 * true_ms, 5):
            verdicts["right"] += 1
        else:
            verdicts["too high" if ours_ms > true_ms else "too low"] += 1
    return verdicts


def af_seconds(events: Events, true_s: Spans, seconds: np.ndarray) -> np.ndarray:
    """Of these seconds: in fibrillation and found, in it, outside it and found, outside it."""
    found, true = inside(seconds, episode_spans(events, "af")), inside(seconds, true_s)
    return np.array([np.sum(found & true), true.sum(), np.sum(found & ~true), np.sum(~true)])


def _report_records(around: Callable[[str], Surrounding]) -> None:
    scores: dict[tuple[str, str], Score] = defaultdict(Score)
    af: dict[str, Any] = defaultdict(int)
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)
    for database in ("svdb", "mitdb"):
        for name in annotated_names(database):
            record = load_annotated(database, name)
            with around(name):
                events = analyse(record.samples_mv, record.rate_hz)
                times_s = np.array([e["time_s"] for e in events if e["type"] == "interval"])
                timed = analyse_beats(times_s)
            is_paced = "/" in record.symbols
            for kind, score in class_scores(record, events).items():
                scores[database, kind] += score if kind == "P" or not is_paced else Score()
            if not is_paced:
                scores[database, "ectopic, timing alone"] += class_scores(record, timed)["ectopic"]
                peer = class_scores(record, _by_neurokit(times_s))["ectopic"]
                scores[database, "ectopic, NeuroKit2"] += peer
            seconds, true_s = np.arange(0.5, record.beats_s[-1]), af_spans(database, name)
            af[database] += af_seconds(
                events, true_s["af"], seconds[~inside(seconds, true_s["flutter"])]
            )
            if database == "svdb":
                verdicts["with the ECG"] += rmssd_verdicts(record, events)
                verdicts["timing alone"] += rmssd_verdicts(record, timed)
                doubt = unexplained_irregularity(record.beats_s, record.symbols == "N")
                regular = seconds[np.interp(seconds, record.beats_s, doubt) == 0]
                af["svdb, where its normal beats are regular"] += af_seconds(events, [], regular)
    for database in ("afdb", "nsrdb"):
        for name in annotated_names(database):
            times_s = annotated_beats(database, name)[0]
            with around(name):
                events = analyse_beats(times_s)
            seconds = np.arange(times_s[0], times_s[-1])
            af[f"{database}, beats alone"] += af_seconds(
                events, af_spans(database, name)["af"], seconds
            )

    for (database, kind), score in scores.items():
        figures = f"Se {score.sensitivity_percent:.1f} %, PPV {score.predictivity_percent:.1f} %"
        print(
            f"{database} {kind}: {figures} ({score.hits + score.missed} beats, {score.false} false)"
        )
    for name, (hits, true, false, other) in af.items():
        found = f"Se {100 * hits / true:.1f} %, " if true else ""
        print(f"AF time in {name}: {found}false in {100 * false / other:.2f} % of the rest")
    for name, counts in verdicts.items():
        given = counts.total() - counts["withheld"]
        shares = (
            f"{kind} {100 * counts[kind] / given:.1f} %"
            for kind in ("right", "too high", "too low")
        )
        print(
            f"svdb rMSSD, {name}: given {100 * given / counts.total():.1f} %; {', '.join(shares)}"
        )


def _report_strips(around: Callable[[str], Surrounding]) -> None:
    in_af: dict[str, list[bool]] = defaultdict(list)
    has_rmssd: dict[str, list[bool]] = defaultdict(list)
    with (DATA / "cinc2017" / "labels.csv").open(encoding="utf-8") as file:
        for name, rhythm in list(csv.reader(file))[1:]:
            record = wfdb.rdrecord(str(DATA / "cinc2017" / name))
            with around(name):
                events = analyse(record.p_signal, record.fs)
            in_af[rhythm].append(bool(episode_spans(events, "af")))
            windows = [event for event in events if event["type"] == "hrv"]
            has_rmssd[rhythm].append(bool(windows) and windows[-1]["rmssd_ms"] is not None)
    found = {rhythm: share * np.mean(in_af[rhythm]) for rhythm, share in _STRIP_SHARES.items()}
    print(f"cinc2017 AF F1: {2 * found['A'] / (sum(found.values()) + _STRIP_SHARES['A']):.3f}")
    for rhythm in _STRIP_SHARES:
        af, given = 100 * np.mean(in_af[rhythm]), 100 * np.mean(has_rmssd[rhythm])
        print(f"  strips labelled {rhythm}: AF in {af:.1f} %, an rMSSD for {given:.1f} %")


def report(around: Callable[[str], Surrounding] = contextlib.nullcontext) -> None:
    """Print every figure. `around` gives what is to surround the analysis of a named record."""
    _report_records(around)
    _report_strips(around)


if __name__ == "__main__":
    report()
