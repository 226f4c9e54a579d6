"""The text formats: samples as CSV, and a list of RR intervals."""

import csv
from collections.abc import Iterable, Sequence
from operator import itemgetter
from pathlib import Path

import numpy as np

from ...processing.basics import InputError
from ..plaintext import text_cell
from ._content import Content, blocks


def write_csv(content: Content, paths: list[Path]) -> list[str]:
    """Write every sample without loss, beats and markers in a second table, and any episodes.

    Without samples, the beats take the first path.
    """
    samples_path, beats_path, episodes_path = paths
    if content.signal.info.beats_only:
        beats_path = samples_path
    else:
        _write_samples(content, samples_path)
    _write_results(content, beats_path, episodes_path)
    return []


def _write_samples(content: Content, samples_path: Path) -> None:
    info = content.signal.info
    unit = " (mV)" if info.calibrated else ""
    with samples_path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerow(["time_s", *(text_cell(lead) + unit for lead in info.leads)])
        position = 0
        for block in blocks(content.signal):
            times_s = np.arange(position, position + len(block)) / info.rate_hz
            rows = np.column_stack([times_s.round(9), block]).tolist()
            file.write(
                "".join(",".join(map(repr, row)) + "\r\n" for row in rows).replace("nan", "")
            )
            position += len(block)


def _write_results(content: Content, beats_path: Path, episodes_path: Path) -> None:
    found = content.annotations
    classes = found.beat_classes or [None] * len(found.beat_times_s)
    beats = zip(found.beat_times_s, found.rr_ms, classes, strict=True)
    rows = [
        *((time_s, "beat", rr_ms, None, beat_class) for time_s, rr_ms, beat_class in beats),
        *((time_s, "marker", None, text_cell(label), None) for time_s, label in found.markers),
    ]
    columns = ["time_s", "type", "rr_ms", "label", *(["beat_class"] if found.beat_classes else [])]
    rows.sort(key=itemgetter(0))
    _write_table(beats_path, columns, (row[: len(columns)] for row in rows))
    if found.episodes:
        _write_table(episodes_path, ["kind", "start_s", "end_s"], found.episodes)


def _write_table(path: Path, columns: list[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        table = csv.writer(file)
        table.writerow(columns)
        table.writerows(rows)


def write_rr(content: Content, paths: list[Path]) -> list[str]:
    """Write one uncorrected interval per line, in milliseconds, and nothing else."""
    rr_ms = content.annotations.rr_ms
    lines = [f"{value:.3f}\n" for value in rr_ms if value is not None]
    if not lines:
        raise InputError("The signal holds no RR interval; export its samples to look at them.")
    paths[0].write_text("".join(lines), encoding="ascii")
    if breaks := rr_ms[1:].count(None):
        return [
            f"The beats break off at {breaks} gap(s), which a plain list cannot show; "
            "the csv export has the time of every beat."
        ]
    return []
