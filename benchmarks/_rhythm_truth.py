"""The databases' own annotations of beat classes and of atrial fibrillation."""

from collections.abc import Iterable

import numpy as np
import wfdb

from ._data import DATA

# The classes of ANSI/AAMI EC57, by annotation symbol. Fusion beats belong to none.
BEAT_CLASSES = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "P": "/"}

Spans = list[tuple[float, float]]

_RHYTHMS = {"(AFIB": "af", "(AFL": "flutter"}


def annotated_beats(database: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The times and symbols of the beats of a record without signals."""
    notes = wfdb.rdann(str(DATA / database / name), "qrs" if database == "afdb" else "atr")
    is_beat = np.isin(notes.symbol, [*"".join(BEAT_CLASSES.values()), *"FfQ"])
    samples, first = np.unique(notes.sample[is_beat], return_index=True)
    return samples / notes.fs, np.array(notes.symbol)[is_beat][first]


def af_spans(database: str, name: str) -> dict[str, Spans]:
    """When a record is in atrial fibrillation (`af`), and when in atrial `flutter`."""
    notes = wfdb.rdann(str(DATA / database / name), "atr")
    changes = [
        (sample / notes.fs, note.rstrip("\0"))
        for sample, note in zip(notes.sample, notes.aux_note, strict=True)
        if note.startswith("(")
    ]
    spans_s: dict[str, Spans] = {kind: [] for kind in _RHYTHMS.values()}
    for (start_s, rhythm), (end_s, _) in zip(changes, [*changes[1:], (np.inf, "")], strict=False):
        if rhythm in _RHYTHMS:
            spans_s[_RHYTHMS[rhythm]].append((start_s, end_s))
    return spans_s


def inside(times_s: np.ndarray, spans_s: Iterable[tuple[float, float]]) -> np.ndarray:
    """Which of the times lie in any span."""
    found = np.zeros(len(times_s), bool)
    for start_s, end_s in spans_s:
        found |= (times_s >= start_s) & (times_s < end_s)
    return found


def unexplained_irregularity(times_s: np.ndarray, is_normal: np.ndarray) -> np.ndarray:
    """The beats around which the intervals between annotated normal beats vary at random.

    `svdb` has no rhythm annotations, yet some of its patients fibrillate, and their beats are
    annotated as normal. In sinus rhythm, a third of such intervals hardly ever differ by over
    10 % from the one before, and by as much from the one before that.
    """
    log_rr = np.log(np.diff(times_s, prepend=np.nan))
    log_rr[~(is_normal & np.roll(is_normal, 1))] = np.nan
    window, irregular = np.ones(81), np.ones(len(times_s), bool)
    for lag in (1, 2):
        steps = np.abs(log_rr - np.roll(log_rr, lag))
        pairs = np.convolve(~np.isnan(steps), window, "same")
        irregular &= (pairs >= 20) & (np.convolve(steps > 0.1, window, "same") > pairs / 3)
    return np.convolve(irregular, np.ones(41), "same") > 0
