"""The recent beats of one lead."""

import math
import struct

import numpy as np
from numpy.typing import ArrayLike

from ..basics import Flags, Floats, InputError
from ..events import Beat
from ..stages import ClassedBeat
from ._label_table import (
    BEAT_KIND,
    COLUMNS,
    ECTOPIC,
    ECTOPY,
    EXTRA,
    FALSENESS,
    HISTORY_BEATS,
    LABEL,
    MISSED,
    NOISE,
    NORMAL,
    RR_MS,
    TIME_S,
)
from ._labels import borrow_classes, label_beats

# Writing a row's bytes takes a tenth of the time that NumPy needs to convert a tuple.
_write_row = struct.Struct(f"{BEAT_KIND}d").pack_into
_ROW_BYTES = 8 * COLUMNS


def beat_row(beat: Beat) -> tuple[float, float, float, float]:
    """The measured columns of a beat's row in the table."""
    rr_ms, similarity = beat["rr_ms"], beat["similarity"]
    return (
        beat["time_s"],
        math.nan if rr_ms is None else rr_ms,
        math.nan if similarity is None else similarity,
        beat["quality"],
    )


def labelled_table(rows: Floats) -> Floats:
    """Label a whole series at once, given its first columns: those of `beat_row`, or more."""
    table = np.zeros((len(rows), COLUMNS))
    table[:, :BEAT_KIND] = math.nan
    table[:, : rows.shape[1]] = rows
    label_beats(table, 0, len(table), math.inf)
    return table


def checked_intervals(beat_times_s: ArrayLike, rr_ms: ArrayLike | None) -> tuple[Floats, Floats]:
    """A caller's beat times, and the interval that each beat closes (NaN if it closes none)."""
    times_s = np.asarray(beat_times_s, dtype=float)
    if times_s.ndim != 1 or not np.isfinite(times_s).all() or (np.diff(times_s) <= 0).any():
        raise InputError("The beat times are not one rising series; give seconds, in order.")
    if rr_ms is None:
        return times_s, 1000 * np.diff(times_s, prepend=math.nan)
    intervals_ms = np.array(rr_ms, dtype=float)
    if intervals_ms.shape != times_s.shape:
        raise InputError(
            f"There are {intervals_ms.size} intervals for {len(times_s)} beats; give one for "
            "each beat, with NaN for the first and after a gap."
        )
    if (intervals_ms <= 0).any() or np.isinf(intervals_ms).any():
        raise InputError("An RR interval is not a positive number; give NaN where it is unknown.")
    return times_s, intervals_ms


def table_from_times(times_s: Floats, rr_ms: Floats, classes: list[ClassedBeat]) -> Floats:
    """Label beats of which only the timing is known."""
    unknown, ectopy = np.full(len(times_s), math.nan), [beat.ectopy for beat in classes]
    return labelled_table(np.column_stack([times_s, rr_ms, unknown, unknown, ectopy]))


def table_from_intervals(
    times_s: Floats,
    closing_s: Floats,
    rr_ms: Floats,
    labels: Floats,
    is_ectopic: Floats,
    is_unknown: Flags,
    abnormal: Floats,
) -> Floats:
    """The table of the fused beats at `times_s`, from the fields of their `interval` events.

    `labels` are indices into `LABELS`, and `is_unknown` says that the class is Q.
    """
    table = np.zeros((len(times_s), COLUMNS))
    table[:, TIME_S], table[:, RR_MS] = times_s, math.nan
    rows = times_s.searchsorted(closing_s)
    is_own = (labels == MISSED) | (is_unknown & np.isin(labels, (EXTRA, NOISE)))
    table[rows, BEAT_KIND] = np.where(is_ectopic, ECTOPIC, np.where(is_own, labels, NORMAL))
    table[rows, RR_MS], table[rows, LABEL], table[rows, ECTOPY] = rr_ms, labels, abnormal
    return table


class BeatSeries:
    """A table of labelled beats that holds one window, and the history that labels need."""

    def __init__(self) -> None:
        self._table = np.zeros((0, COLUMNS))
        self._bytes = self._table.data
        self._count = 0
        self._labelled = self._classed = 0
        self._needed_from = 0

    def add(self, beat: Beat) -> None:
        """Take the lead's next beat."""
        if self._count == len(self._table):
            self._make_room()
        _write_row(self._bytes, self._count * _ROW_BYTES, *beat_row(beat), math.nan, math.nan)
        self._count += 1

    def set_classes(self, beats: list[ClassedBeat]) -> None:
        """Take the classes of the next beats of the fused series."""
        for beat in beats:
            self._table[self._classed, ECTOPY] = beat.ectopy
            self._table[self._classed, FALSENESS] = beat.falseness
            self._classed += 1

    def borrow_classes(self, fused: "BeatSeries") -> None:
        """Take the classes of a lead's unlabelled beats from the fused series."""
        borrow_classes(self._table, self._labelled, self._count, fused._table[: fused._classed])

    def label(self, until_s: float) -> Floats:
        """Label the beats up to a time, and give the rows that are newly labelled."""
        first = self._labelled
        self._labelled = label_beats(self._table, first, self._count, until_s)
        return self._table[first : self._labelled]

    def window(self, start_s: float, end_s: float) -> Floats:
        """The labelled rows from `start_s` to just before `end_s`. Earlier ones may be dropped."""
        first, stop = self._table[: self._labelled, TIME_S].searchsorted((start_s, end_s)).tolist()
        self._needed_from = first
        return self._table[first:stop]

    def _make_room(self) -> None:
        dropped = max(min(self._needed_from, self._labelled - HISTORY_BEATS), 0)
        kept = self._table[dropped : self._count]
        self._table = np.zeros((2 * (len(kept) + HISTORY_BEATS), COLUMNS))
        self._bytes = self._table.data
        self._table[: len(kept)] = kept
        self._count -= dropped
        self._labelled -= dropped
        self._classed -= dropped
        self._needed_from -= dropped
