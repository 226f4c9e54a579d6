"""A WFDB record: signal file, header and annotation file."""

import math
from pathlib import Path

import numpy as np

from ._ascii import ascii_labels, ascii_line, note_on_changes
from ._content import Content, blocks, local_start, measure_extent
from ._wfdb_annotations import write_annotations

# Format 32 keeps its lowest value for a missing sample.
_MISSING = -(1 << 31)
_LARGEST = (1 << 31) - 1
_FINEST_GAIN_EXPONENT = 9


def write_wfdb(content: Content, paths: list[Path]) -> list[str]:
    """Write the samples in format 32, and the results and markers as annotations."""
    header_path, signal_path, annotation_path = paths
    info = content.signal.info
    if info.beats_only:
        _write_header(header_path, content, content.signal.sample_count or 0, [])
        return write_annotations(annotation_path, content.annotations, info.rate_hz, mark_gaps=True)
    extent = measure_extent(content.signal)
    gains = [_gain(peak) for peak in np.maximum(-extent.low_mv, extent.high_mv).tolist()]
    first = None
    sums = np.zeros(len(gains), np.int64)
    # The wfdb package writes signals only from memory, which a day of them would not fit.
    with signal_path.open("wb") as file:
        for block in blocks(content.signal):
            digital = np.nan_to_num(np.rint(block * gains), nan=_MISSING).astype("<i4")
            file.write(digital.tobytes())
            first = digital[0] if first is None else first
            sums = (sums + digital.sum(axis=0, dtype=np.int64)) % (1 << 16)

    lines = []
    labels = ascii_labels(info.leads, 80)
    unit = "mV" if info.calibrated else "NU"
    for lead, label in enumerate(labels):
        initial, checksum = 0 if first is None else first[lead], sums.astype(np.int16)[lead]
        gain = np.format_float_positional(gains[lead], trim="-")
        lines.append(f"{signal_path.name} 32 {gain}(0)/{unit} 32 0 {initial} {checksum} 0 {label}")
    _write_header(header_path, content, extent.sample_count, lines)
    return [
        *note_on_changes("lead name(s)", zip(info.leads, labels, strict=True)),
        *write_annotations(annotation_path, content.annotations, info.rate_hz),
    ]


def _write_header(path: Path, content: Content, sample_count: int, signals: list[str]) -> None:
    record = f"{path.stem} {len(signals)} {content.signal.info.rate_hz:.12g} {sample_count}"
    if start := local_start(content.signal):
        record += f" {start:%H:%M:%S}.{start.microsecond // 1000:03d} {start:%d/%m/%Y}"
    origin = f"Bed {ascii_line(content.bed)}, recorded" if content.bed else "Converted"
    lines = [record, *signals, f"# {origin} by Leadwise."]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")


def _gain(peak_mv: float) -> float:
    """The largest power of ten at which the peak still fits."""
    exponent = math.floor(math.log10(_LARGEST / peak_mv)) if peak_mv > 1 else _FINEST_GAIN_EXPONENT
    return 10.0**exponent
