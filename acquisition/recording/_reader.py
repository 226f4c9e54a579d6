"""Read a recording as one signal, streaming, whatever files and runs it is made of."""

import dataclasses
import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...processing.basics import InputError
from ...processing.events import shifted
from ..sources import Chunk
from ._batch import Batch
from ._runs import Run, find_files, find_runs

_CHUNK_VALUES = 1 << 16
# The longest HRV window, so that none holds beats from both sides of a shortened pause.
_LONGEST_PAUSE_S = 3600.0
# How closely sample count and clock must agree for two runs to count as one stream.
_SAME_STREAM_S = 0.25
_LONGEST_OVERLAP_S = 1.0


def is_recording(path: Path | str) -> bool:
    """Whether the path is one of our files, the name of a run, or a folder of them."""
    try:
        return any(find_files(Path(path)))
    except (OSError, ValueError):
        return False


def open_recording(path: Path | str) -> "Recording":
    """Open what `is_recording` accepts. Times count from the recording's first sample."""
    path = Path(path)
    try:
        if not is_recording(path):
            raise InputError(
                f"{path} is not a Leadwise recording; give a file or a bed's folder that "
                "`leadwise serve --record` wrote."
            )
        runs, notes = find_runs(path)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    _check_one_stream(path, runs)
    return Recording(runs, notes)


class Recording:
    """A `Signal` that also has the events that were published while it was made.

    Attributes:
        damage: A note on each damaged place that the latest reading came across.
        run_ends_s: When each run ends.
    """

    def __init__(self, runs: list[Run], file_notes: list[str]) -> None:
        first = runs[0]
        self.bed = first.header.bed
        self.damage: list[str] = []
        self._runs = runs
        # Added to a run's own sample index, each gives the index in this recording.
        self._shifts = [-first.first_index]
        notes = [*first.header.info.notes, *file_notes, *_describe_start(first)]
        self._rate_hz = first.header.info.rate_hz
        for before, run in pairwise(runs):
            pause, shortened = _pause_between(before, run)
            start = before.end_index + self._shifts[-1] + pause
            self._shifts.append(start - run.first_index)
            notes.append(_describe_join(first, run, start / self._rate_hz, shortened))
        if dropped := sum(run.dropped for run in runs):
            notes.append(
                f"The disk could not take {dropped:,} samples and events; lost samples are gaps."
            )
        ends = zip(runs, self._shifts, strict=True)
        self.run_ends_s = [(run.end_index + shift) / self._rate_hz for run, shift in ends]
        self.sample_count = runs[-1].end_index + self._shifts[-1]
        self.info = dataclasses.replace(
            first.header.info, start_unix_s=first.start_unix_s, notes=tuple(notes)
        )

    def chunks(self) -> Iterator[Chunk]:
        """The samples or beats, gaps and markers, joined into pieces of a useful size."""
        parts: list[Chunk] = []
        values = 0
        for chunk in self._batch_chunks():
            if chunk.lost_before or chunk.markers or chunk.notes or values >= _CHUNK_VALUES:
                if parts:
                    yield _joined(parts)
                parts, values = [], 0
            parts.append(chunk)
            values += max(chunk.samples_mv.size, len(chunk.samples_mv))
        if parts:
            yield _joined(parts)

    def events(self, *kinds: str) -> Iterator[dict[str, Any]]:
        """The stored events of these types, with their moments moved onto this recording's axis."""
        for batch, shift, _ in self._batches():
            for kind in kinds:
                for event in batch.events(kind):
                    yield shifted(event, shift / self._rate_hz)

    def _batch_chunks(self) -> Iterator[Chunk]:
        position, latest_s = 0, -math.inf
        for batch, shift, notes in self._batches():
            start = position if batch.first_index is None else batch.first_index + shift
            markers = tuple(
                (max(0.0, marker["time_s"] + shift / self._rate_hz), marker.get("label") or "")
                for marker in batch.events("marker")
            )
            samples_mv = batch.samples_mv[max(0, position - start) :]
            # A run that starts in mid-stream may hold a beat from before its first sample.
            moved = ((time_s + shift / self._rate_hz, rr_ms) for time_s, rr_ms in batch.beats)
            beats = tuple(beat for beat in moved if beat[0] >= 0 and beat[0] > latest_s)
            latest_s = beats[-1][0] if beats else latest_s
            lost = max(0, start - position)
            yield Chunk(samples_mv, lost, markers=markers, notes=notes, beats=beats)
            position = max(position, start) + len(samples_mv)

    def _batches(self) -> Iterator[tuple[Batch, int, tuple[str, ...]]]:
        """Each batch, the shift of its run, and a note if batches are missing before it."""
        self.damage = []
        for run, shift in zip(self._runs, self._shifts, strict=True):
            expected = 0 if run.header.part == 1 else None
            reached = run.first_index
            for batch in run.batches():
                notes = ()
                if expected not in (None, batch.number):
                    notes = (
                        "The recording is damaged, or lacks a file, at "
                        f"{(reached + shift) / self._rate_hz:.1f} s; what is lost is a gap.",
                    )
                    self.damage += notes
                expected = batch.number + 1
                if batch.first_index is not None:
                    reached = batch.first_index + len(batch.samples_mv)
                # A file that is still being written has grown since it was opened.
                if reached > run.end_index:
                    break
                yield batch, shift, notes


def _joined(chunks: list[Chunk]) -> Chunk:
    """Chunks of which only the first may have a gap, markers or notes, as one."""
    return dataclasses.replace(
        chunks[0],
        samples_mv=np.concatenate([chunk.samples_mv for chunk in chunks]),
        beats=tuple(beat for chunk in chunks for beat in chunk.beats),
    )


def _check_one_stream(path: Path, runs: list[Run]) -> None:
    beds = sorted({run.header.bed for run in runs})
    if len(beds) > 1:
        raise InputError(
            f"{path} holds recordings of the beds {', '.join(beds)}; give one bed's folder."
        )

    def shape(run: Run) -> str:
        info = run.header.info
        unit = "mV" if info.calibrated else "unit unknown"
        return f"{', '.join(info.leads) or 'beats only'} at {info.rate_hz!r} Hz, {unit}"

    for run in runs:
        if shape(run) != shape(runs[0]):
            raise InputError(
                f"The runs in {path} differ: {runs[0].name} has {shape(runs[0])}, but {run.name} "
                f"has {shape(run)}. Open one run by its name, as {run.paths[0].parent / run.name}."
            )
    for before, after in pairwise(runs):
        if _are_simultaneous(before, after):
            raise InputError(
                f"The runs {before.name} and {after.name} in {path} were recorded at the same "
                "time, so they may be of two people. Open each by its name, as "
                f"{after.paths[0].parent / after.name}, or move one to another folder."
            )


def _are_simultaneous(before: Run, after: Run) -> bool:
    by_clock_s = before.end_unix_s - after.start_unix_s
    samples_per_s = after.header.info.rate_hz * after.header.speed
    by_count_s = (before.end_index - after.first_index) / samples_per_s
    # A restarted worker goes on from its last status, which lies before its last sample.
    resumed = after.first_index > 0 and abs(by_clock_s - by_count_s) <= _SAME_STREAM_S
    overlap_s = min(by_clock_s, after.end_unix_s - before.start_unix_s)
    return overlap_s > _LONGEST_OVERLAP_S and not resumed


def _pause_between(before: Run, after: Run) -> tuple[int, bool]:
    """The samples to leave between two runs, and whether the true pause was longer."""
    rate_hz = after.header.info.rate_hz
    by_clock = (after.start_unix_s - before.end_unix_s) * rate_hz * after.header.speed
    by_count = after.first_index - before.end_index
    # Device and computer clocks drift apart by up to a part in a thousand.
    tolerance = _SAME_STREAM_S * rate_hz * after.header.speed + by_count / 1000
    if by_count >= 0 and abs(by_clock - by_count) <= tolerance:
        pause = by_count
    else:
        # Never none, or an RR interval could join two unrelated signals.
        pause = round(max(by_clock, rate_hz))
    longest = round(_LONGEST_PAUSE_S * rate_hz)
    return min(pause, longest), pause > longest


def _describe_start(run: Run) -> list[str]:
    if run.first_index == 0:
        return []
    return [
        f"This recording begins {run.first_index / run.header.info.rate_hz:.3f} s into its stream; "
        "add that to a time here to get the `time_s` that was published."
    ]


def _describe_join(first: Run, run: Run, start_s: float, shortened: bool) -> str:
    note = f"The run {run.name} follows at {start_s:.3f} s"
    if shortened:
        note += ", after a pause that is shortened to an hour"
    if run.header.info.recorded_settings != first.header.info.recorded_settings:
        note += "; it was recorded with other settings than the first run's, which apply"
    return f"{note}."
