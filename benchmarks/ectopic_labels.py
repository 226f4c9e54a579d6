"""How well the fused beats' labels match the MIT-BIH annotations.

Run as `python -m benchmarks.ectopic_labels`. Paced records, the first five minutes of each
record and ventricular flutter are not scored.
"""

from collections import Counter

import numpy as np
import wfdb

from leadwise.processing.hrv import (
    BEAT_KIND,
    LABELS,
    TIME_S,
    beat_row,
    labelled_table,
    measure_window,
)
from leadwise.processing.hrv._labels import SIMILARITY
from leadwise.processing.pipeline import Pipeline

from ._data import DATA, Annotated, annotated_names, load_annotated
from ._scoring import Score, pair, scored

CLASSES = {
    "sinus": "NLRB",
    "ventricular": "VEr",
    "supraventricular": "AaJSejn",
    "fusion": "F",
}
ECTOPIC_CLASSES = ("ventricular", "supraventricular")
_PACED = "/"
# Three quarters of this record's beats are atrial, so that they are its usual rhythm.
_ATRIAL_RECORD = "232"

# Beats by annotated class and by the label given.
Confusion = Counter[tuple[str, str]]


def fused_rows(record: Annotated) -> np.ndarray:
    """The default pipeline's fused exact beats, as the labelling takes them."""
    pipeline = Pipeline(record.rate_hz, record.leads)
    return np.array(
        [
            beat_row(event)
            for event in pipeline.push(record.samples_mv) + pipeline.flush()
            if event["type"] == "beat" and event["pass"] == "exact" and event["lead"] == "fused"
        ]
    )


def confusion(record: Annotated, times_s: np.ndarray, labels: np.ndarray) -> Confusion:
    """Count the annotated beats. One that was not detected has the label `undetected`."""
    given = np.full(len(record.beats_s), "undetected")
    annotated, found = pair(record.beats_s, times_s)
    given[annotated] = labels[found]
    counts = scored(record, record.beats_s)
    return Counter(
        (name, str(label))
        for name, symbols in CLASSES.items()
        for label in given[counts & np.isin(record.symbols, list(symbols))]
    )


def label_confusion(record: Annotated, rows: np.ndarray) -> Confusion:
    """The confusion of Leadwise's labels."""
    table = labelled_table(rows)
    return confusion(record, table[:, TIME_S], np.array(LABELS)[table[:, BEAT_KIND].astype(int)])


def ectopic_score(counts: Confusion, classes: tuple[str, ...] = ECTOPIC_CLASSES) -> Score:
    """The `ectopic` label against some classes; on a sinus beat it is false."""
    hits = sum(counts[name, "ectopic"] for name in classes)
    annotated = sum(count for (name, _), count in counts.items() if name in classes)
    return Score(hits, annotated - hits, counts["sinus", "ectopic"])


def _neurokit_confusion(record: Annotated, times_s: np.ndarray) -> Confusion:
    import neurokit2

    found, _ = neurokit2.signal_fixpeaks(np.rint(1000 * times_s).astype(int), iterative=False)
    labels = np.full(len(times_s), "normal", dtype="U10")
    # It marks the short interval or the pause after it, as ectopic or as long or short. Each
    # such mark is credited to the beat that closes the shorter interval of the two.
    rr_s = np.diff(times_s, prepend=-np.inf)
    for beat in (*found["ectopic"], *found["longshort"]):
        labels[beat - 1 if beat and rr_s[beat - 1] < rr_s[beat] else beat] = "ectopic"
    return confusion(record, times_s, labels)


def _irregular_minutes(record: Annotated, rows: np.ndarray) -> Counter[tuple[bool, bool]]:
    """Minutes wholly in or out of atrial fibrillation, by that and by the `irregular` flag."""
    notes = wfdb.rdann(str(DATA / "mitdb" / record.name), "atr")
    changes = np.flatnonzero(np.array(notes.symbol) == "+")
    rhythms = np.array([False, *(notes.aux_note[change].startswith("(AFIB") for change in changes)])
    table = labelled_table(rows)
    fibrillating = rhythms[(notes.sample[changes] / record.rate_hz).searchsorted(table[:, TIME_S])]
    counts: Counter[tuple[bool, bool]] = Counter()
    for minute in range(5, 30):
        inside = table[:, TIME_S] // 60 == minute
        if len(states := np.unique(fibrillating[inside])) == 1:
            window = measure_window(
                table[inside], "", 0, 60, complete=True, correct=True, rate_hz=record.rate_hz
            )
            counts[bool(states[0]), window["irregular"]] += 1
    return counts


def _row(name: str, counts: Confusion) -> str:
    both = ectopic_score(counts)
    sinus = sum(count for (annotated, _), count in counts.items() if annotated == "sinus")
    figures = [ectopic_score(counts, (one,)).sensitivity_percent for one in ECTOPIC_CLASSES]
    figures += [both.sensitivity_percent, both.predictivity_percent, 100 - 100 * both.false / sinus]
    return f"| {name} | {' | '.join(f'{figure:.1f}' for figure in figures)} |"


def main() -> None:
    methods: dict[str, Confusion] = {}
    minutes: Counter[tuple[bool, bool]] = Counter()
    for name in annotated_names("mitdb"):
        record = load_annotated("mitdb", name)
        if _PACED in record.symbols:
            continue
        rows = fused_rows(record)
        minutes += _irregular_minutes(record, rows)
        shapeless = rows.copy()
        shapeless[:, SIMILARITY] = np.nan
        ours = label_confusion(record, rows)
        results = {
            "Leadwise": ours,
            f"Leadwise, without record {_ATRIAL_RECORD}": Counter()
            if name == _ATRIAL_RECORD
            else ours,
            "Leadwise, timing alone": label_confusion(record, shapeless),
            "NeuroKit2, on the same beats": _neurokit_confusion(record, rows[:, TIME_S]),
        }
        for method, counts in results.items():
            methods.setdefault(method, Counter()).update(counts)

    print("| Labels | Ventricular Se % | Supraventricular Se % | Both Se % | PPV % | Sp % |")
    print("|---" * 6 + "|")
    for method, counts in methods.items():
        print(_row(method, counts))
    columns = (*LABELS, "undetected")
    print(f"\n| Annotated | {' | '.join(columns)} |\n" + "|---" * (len(columns) + 1) + "|")
    for name in CLASSES:
        cells = (str(methods["Leadwise"][name, label]) for label in columns)
        print(f"| {name} | {' | '.join(cells)} |")
    print()
    for state, rhythm in ((True, "atrial fibrillation"), (False, "other rhythms")):
        total = minutes[state, True] + minutes[state, False]
        print(f"`irregular` in {minutes[state, True]} of {total} minutes of {rhythm}.")


if __name__ == "__main__":
    main()
