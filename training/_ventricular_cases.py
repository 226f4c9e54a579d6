"""The annotated recordings from which the ventricular networks learn."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import welch

from benchmarks._data import DATA, annotated_names, load_annotated
from benchmarks._ventricular_truth import (
    VENTRICULAR_RHYTHMS,
    Span,
    challenge_alarms,
    load_signal,
    patient_of,
    rhythms,
    ventricular_runs,
)

# In vfdb, a "VT" of 180 waves a minute or more cannot be told from flutter or fibrillation.
_FLUTTER_HZ = 3.0
# Model-labelled from plots: these records of the challenge seem to show fibrillation, which their
# labels, being about another alarm, do not mention. They teach nothing.
_UNLABELLED_FIBRILLATION = ("t777l", "v540s")


@dataclass(kw_only=True)
class Case:
    """A signal and what is known about it. Outside all the spans, it shows ordinary beats.

    Attributes:
        source: The database, or the way in which the case was made.
        vf: Spans of fibrillation or flutter.
        vt: Spans of ventricular tachycardia.
        some_vt: A span that holds VT at an unknown place.
        no_ecg: Spans in which no lead shows the heart.
        maybe_vf: Spans that teach nothing about fibrillation.
        maybe_vt: Spans that teach nothing about VT, but where they lie in `vt` or `some_vt`.
    """

    source: str
    name: str
    patient: str
    rate_hz: float
    samples_mv: np.ndarray
    vf: list[Span] = field(default_factory=list)
    vt: list[Span] = field(default_factory=list)
    some_vt: Span | None = None
    no_ecg: list[Span] = field(default_factory=list)
    maybe_vf: list[Span] = field(default_factory=list)
    maybe_vt: list[Span] = field(default_factory=list)


def recorded_cases() -> Iterator[Case]:
    for database in ("mitdb", "svdb", "nstdb"):
        for name in annotated_names(database):
            yield _beat_annotated(database, name)
    for name in annotated_names("vfdb"):
        yield _rhythm_annotated(name)
    for name, kind, true in challenge_alarms():
        yield _challenge(name, kind, true)
    for path in sorted((DATA / "cinc2017").glob("*.hea")):
        yield _unlabelled("cinc2017", path.stem)


def _beat_annotated(database: str, name: str) -> Case:
    record = load_annotated(database, name)
    return Case(
        source=database,
        name=name,
        patient=patient_of(database, name),
        rate_hz=record.rate_hz,
        samples_mv=record.samples_mv,
        vf=record.flutter_s,
        vt=ventricular_runs(record, 5, 100),
        maybe_vt=[*record.flutter_s, *ventricular_runs(record, 4, 85)],
    )


def _rhythm_annotated(name: str) -> Case:
    case = _unlabelled("vfdb", name)
    for rhythm, start_s, end_s in rhythms("vfdb", name):
        span = start_s, end_s
        if rhythm in VENTRICULAR_RHYTHMS:
            slow = rhythm == "VT" and _peak_hz(case, span) < _FLUTTER_HZ
            case.maybe_vt.append(span)
            (case.vt if slow else case.vf).append(span)
            if slow and end_s - start_s < 60:
                case.maybe_vf.append(span)
        elif rhythm == "ASYS":
            case.no_ecg.append(span)
        elif rhythm in ("NOISE", "HGEA", "VER"):
            case.maybe_vf.append(span)
            case.maybe_vt.append(span)
    return case


def _peak_hz(case: Case, span: Span) -> float:
    samples_mv = case.samples_mv[round(span[0] * case.rate_hz) : round(span[1] * case.rate_hz)]
    hz, power = welch(np.nan_to_num(samples_mv), case.rate_hz, nperseg=250, nfft=2048, axis=0)
    return hz[hz > 1.8][power[hz > 1.8].sum(axis=1).argmax()]


def _challenge(name: str, kind: str, true: bool) -> Case:
    """The label says only what happened in the 10 s before the alarm, which came at 100 s."""
    case = _unlabelled("cinc2015", name)
    whole = [(0.0, 110.0)]
    if name in _UNLABELLED_FIBRILLATION:
        case.maybe_vf = case.maybe_vt = whole
    elif true and kind == "vf":
        case.vf, case.maybe_vf, case.maybe_vt = [(95.0, 100.0)], whole, whole
    elif true and kind == "vt":
        case.some_vt, case.maybe_vt, case.maybe_vf = (88.0, 101.0), whole, whole
    elif true and kind == "asystole":
        case.maybe_vf = [(85.0, 110.0)]
    elif kind == "vf" or (true and kind == "high_rate"):
        case.maybe_vt = whole
    return case


def _unlabelled(database: str, name: str) -> Case:
    samples_mv, rate_hz = load_signal(database, name)
    patient = patient_of(database, name)
    return Case(source=database, name=name, patient=patient, rate_hz=rate_hz, samples_mv=samples_mv)
