"""Recordings in which cardiologists have marked where the waves begin and end."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from leadwise.processing.basics import Floats

# Signal kept before the first marked beat and after the last.
_LEAD_IN_S, _LEAD_OUT_S = 30, 5
_SAME_BEAT_S = 0.15


@dataclass(frozen=True)
class MarkedRecord:
    """A recording, and per marked beat the times of its QRS peak, QRS onset and T end.

    `marks_s` is beats x 3, with NaN where a limit is not marked.
    """

    name: str
    samples_mv: Floats
    rate_hz: float
    leads: tuple[str, ...]
    marks_s: Floats


def qtdb_record(path: Path, annotator: str = "q1c") -> MarkedRecord:
    """The marked stretch of a QT Database record, with one annotator's marks."""
    record = wfdb.rdrecord(str(path))
    marks_s = _read_marks(path, "q1c", record.fs)
    first = max(0, round((marks_s[0, 0] - _LEAD_IN_S) * record.fs))
    samples_mv = record.p_signal[first : round((marks_s[-1, 0] + _LEAD_OUT_S) * record.fs)]
    marks_s = _read_marks(path, annotator, record.fs) - first / record.fs
    return MarkedRecord(path.name, samples_mv, record.fs, tuple(record.sig_name), marks_s)


def ludb_record(path: Path) -> MarkedRecord:
    """A record of LUDB, with the earliest onset and the latest end over its twelve leads."""
    record = wfdb.rdrecord(str(path))
    marks_s = np.vstack([_read_marks(path, lead, record.fs) for lead in record.sig_name])
    marks_s = marks_s[np.argsort(marks_s[:, 0])]
    beats = np.split(marks_s, np.flatnonzero(np.diff(marks_s[:, 0]) > _SAME_BEAT_S) + 1)
    merged_s = [
        (np.median(beat[:, 0]), np.fmin.reduce(beat[:, 1]), np.fmax.reduce(beat[:, 2]))
        for beat in beats
    ]
    leads = tuple(record.sig_name)
    return MarkedRecord(path.name, record.p_signal, record.fs, leads, np.array(merged_s))


def _read_marks(path: Path, extension: str, rate_hz: float) -> Floats:
    """Marks come as `(`, a wave's symbol, `)`; either bracket may be missing."""
    annotation = wfdb.rdann(str(path), extension)
    symbols, times_s = ["", *annotation.symbol, ""], [0, *(annotation.sample / rate_hz), 0]
    beats: list[list[float]] = []
    for index, symbol in enumerate(symbols):
        if symbol == "t" and beats and symbols[index + 1] == ")":
            if np.isnan(beats[-1][2]):
                beats[-1][2] = times_s[index + 1]
        elif symbol not in ("", "(", ")", "p", "t", "u"):
            onset_s = times_s[index - 1] if symbols[index - 1] == "(" else np.nan
            beats.append([times_s[index], onset_s, np.nan])
    return np.array(beats).reshape(-1, 3)
