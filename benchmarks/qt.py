"""QRS onset and T end against cardiologists' marks: the QT Database and LUDB.

Beats are detected, not given, and there is one answer per beat.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from leadwise.processing.basics import Floats
from leadwise.processing.offline._repolarisation import measure_repolarisation

from ._data import DATA
from ._scoring import pair
from ._wave_marks import MarkedRecord, ludb_record, qtdb_record

QRS_ONSET, T_END = 1, 2

# Gives beats x (time, QRS onset, T end) in seconds, with NaN where there is no answer.
Delineate = Callable[[MarkedRecord], Floats]


def leadwise_marks_s(record: MarkedRecord) -> Floats:
    rows = [
        (event["time_s"], event["qrs_onset_s"], event["t_end_s"])
        for event in measure_repolarisation(record.samples_mv, record.rate_hz, record.leads)
        if event["type"] == "repolarisation"
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 3)


def errors_ms(record: MarkedRecord, delineate: Delineate) -> Floats:
    """Marked beats x 3: found minus marked, NaN where either is absent."""
    found_s = delineate(record)
    marked, found = pair(record.marks_s[:, 0], found_s[:, 0])
    errors = np.full(record.marks_s.shape, np.nan)
    errors[marked] = 1000 * (found_s[found] - record.marks_s[marked])
    return errors


@dataclass(frozen=True)
class Accuracy:
    marked: int
    found_percent: float
    mean_ms: float
    record_sd_ms: float
    overall_sd_ms: float


def accuracy(records: Sequence[MarkedRecord], errors: Sequence[Floats], limit: int) -> Accuracy:
    """The accuracy of one limit; `record_sd_ms` is the mean over records of the SD in each."""
    marked = sum(int(np.isfinite(record.marks_s[:, limit]).sum()) for record in records)
    known = [each[np.isfinite(each[:, limit]), limit] for each in errors]
    pooled = np.concatenate(known)
    record_sd_ms = float(np.mean([each.std(ddof=1) for each in known if len(each) > 1]))
    found_percent = 100 * len(pooled) / marked
    return Accuracy(marked, found_percent, pooled.mean(), record_sd_ms, pooled.std(ddof=1))


def qtdb_records() -> list[MarkedRecord]:
    return [qtdb_record(path.with_suffix("")) for path in sorted((DATA / "qtdb").glob("*.q1c"))]


def ludb_records(step: int = 1) -> list[MarkedRecord]:
    paths = sorted((DATA / "ludb").glob("*.hea"))
    return [ludb_record(path.with_suffix("")) for path in paths[::step]]


def _second_annotator(record: MarkedRecord) -> Floats:
    return qtdb_record(DATA / "qtdb" / record.name, "q2c").marks_s


def _report(title: str, records: Sequence[MarkedRecord], delineate: Delineate) -> list[Floats]:
    errors = [errors_ms(record, delineate) for record in records]
    for name, limit in (("QRS onset", QRS_ONSET), ("T end", T_END)):
        score = accuracy(records, errors, limit)
        print(
            f"{title:34}{name:10}{score.marked:7}{score.found_percent:9.1f}{score.mean_ms:9.1f}"
            f"{score.record_sd_ms:11.1f}{score.overall_sd_ms:9.1f}",
            flush=True,
        )
    return errors


def main() -> None:
    qtdb, ludb = qtdb_records(), ludb_records()
    print(f"{'':44} marked  found %  mean ms  record SD   all SD")
    errors = _report("QTDB, Leadwise", qtdb, leadwise_marks_s)
    twice = [record for record in qtdb if (DATA / "qtdb" / f"{record.name}.q2c").exists()]
    _report(f"QTDB, second annotator ({len(twice)} rec.)", twice, _second_annotator)
    _report(f"QTDB, Leadwise (the same {len(twice)})", twice, leadwise_marks_s)
    _report("LUDB, Leadwise", ludb, leadwise_marks_s)
    worst = [
        (float(np.sqrt(np.nanmean(each[:, T_END] ** 2))), record.name)
        for record, each in zip(qtdb, errors, strict=True)
        if np.isfinite(each[:, T_END]).any()
    ]
    listed = ", ".join(f"{name} {rms_ms:.0f}" for rms_ms, name in sorted(worst)[:-7:-1])
    print(f"Largest RMS errors of T end in QTDB, ms: {listed}")


if __name__ == "__main__":
    main()
