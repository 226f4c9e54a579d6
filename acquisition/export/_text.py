"""The text formats: samples as CSV, and a list of RR intervals."""

import csv
from operator import itemgetter
from pathlib import Path

import numpy as np

from ...processing.basics import InputError
from ..plaintext import text_cell
from ..recording import Recording
from ._content import blocks, read_annotations


def write_csv(recording: Recording, paths: list[Path]) -> list[str]:
    """Write every sample without loss, and beats and markers in a second table."""
    samples_path, events_path = paths
    info = recording.info
    unit = " (mV)" if info.calibrated else ""
    with samples_path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerow(["time_s", *(text_cell(lead) + unit for lead in info.leads)])
        position = 0
        for block in blocks(recording):
            times_s = np.arange(position, position + len(block)) / info.rate_hz
            rows = np.column_stack([times_s.round(9), block]).tolist()
            file.write(
                "".join(",".join(map(repr, row)) + "\r\n" for row in rows).replace("nan", "")
            )
            position += len(block)

    found = read_annotations(recording)
    events: list[tuple[float, str, float | None, str | None]] = [
        *((s, "beat", rr, None) for s, rr in zip(found.beat_times_s, found.rr_ms, strict=True)),
        *((s, "marker", None, text_cell(label)) for s, label in found.markers),
    ]
    events.sort(key=itemgetter(0))
    with events_path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time_s", "type", "rr_ms", "label"])
        table.writerows(events)
    return []


def write_rr(recording: Recording, paths: list[Path]) -> list[str]:
    """Write one uncorrected interval per line, in milliseconds, and nothing else."""
    rr_ms = read_annotations(recording).rr_ms
    lines = [f"{value:.3f}\n" for value in rr_ms if value is not None]
    if not lines:
        raise InputError("The recording holds no RR interval; export its samples to look at them.")
    paths[0].write_text("".join(lines), encoding="ascii")
    if breaks := rr_ms[1:].count(None):
        return [
            f"The beats break off at {breaks} gap(s), which a plain list cannot show; "
            "the csv export has the time of every beat."
        ]
    return []
