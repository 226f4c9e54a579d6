"""Where the annotations of the databases put ventricular tachycardia, flutter and fibrillation."""

import csv
import itertools

import numpy as np
import wfdb

from ._data import DATA, Annotated

Span = tuple[float, float]

VENTRICULAR_RHYTHMS = ("VT", "VF", "VFIB", "VFL")
ALARM_KINDS = {
    "Asystole": "asystole",
    "Bradycardia": "low_rate",
    "Tachycardia": "high_rate",
    "Ventricular_Tachycardia": "vt",
    "Ventricular_Flutter_Fib": "vf",
}
# These pairs of records are of one patient each.
_SAME_PATIENT = {"202": "201", "605": "425"}


def patient_of(database: str, name: str) -> str:
    """Records of the Noise Stress Test begin with the number of their MIT-BIH record."""
    return name if database.startswith("cinc") else _SAME_PATIENT.get(name[:3], name[:3])


def load_signal(database: str, name: str) -> tuple[np.ndarray, float]:
    """Samples x leads in mV, and the sampling rate."""
    record = wfdb.rdrecord(str(DATA / database / name))
    return np.ascontiguousarray(record.p_signal), record.fs


def rhythms(database: str, name: str) -> list[tuple[str, float, float]]:
    """The name, start and end of each annotated rhythm of a record."""
    path = str(DATA / database / name)
    header, notes = wfdb.rdheader(path), wfdb.rdann(path, "atr")
    marks = [
        (note.strip("(\0"), sample / header.fs)
        for note, sample in zip(notes.aux_note, notes.sample, strict=True)
        if note.startswith("(")
    ]
    marks.append(("", header.sig_len / header.fs))
    return [(rhythm, start_s, end_s) for (rhythm, start_s), (_, end_s) in itertools.pairwise(marks)]


def ventricular_runs(record: Annotated, fewest: int, above_bpm: float) -> list[Span]:
    """From the first to the last beat of each stretch in which so many are this fast."""
    ventricular = np.isin(record.symbols, ["V", "F", "E"])
    spans: list[Span] = []
    for first in range(len(ventricular) - fewest + 1):
        start_s, end_s = record.beats_s[first], record.beats_s[first + fewest - 1]
        if (
            ventricular[first]
            and ventricular[first : first + fewest].all()
            and 60 * (fewest - 1) > above_bpm * (end_s - start_s)
        ):
            spans.append((spans.pop()[0] if spans and start_s <= spans[-1][1] else start_s, end_s))
    return spans


def challenge_alarms() -> list[tuple[str, str, bool]]:
    """Each record of the 2015 challenge, our name for its alarm, and whether that was true."""
    with (DATA / "cinc2015/labels.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(row["record"], ALARM_KINDS[row["alarm"]], row["true"] == "1") for row in rows]


def overlaps(spans: list[Span], start_s: float, end_s: float) -> bool:
    return any(first_s < end_s and start_s < last_s for first_s, last_s in spans)


def within(spans: list[Span], start_s: float, end_s: float) -> bool:
    return any(first_s <= start_s and end_s <= last_s for first_s, last_s in spans)
