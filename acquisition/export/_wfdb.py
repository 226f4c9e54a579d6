"""A WFDB record: signal file, header and annotation file."""

import math
from datetime import datetime
from pathlib import Path

import numpy as np

from ..plaintext import ascii_labels, ascii_line
from ..recording import Recording
from ._content import Annotations, blocks, measure_extent, read_annotations

# Format 32 keeps its lowest value for a missing sample.
_MISSING = -(1 << 31)
_LARGEST = (1 << 31) - 1
_FINEST_GAIN_EXPONENT = 9
_LONGEST_NOTE = 255


def write_wfdb(recording: Recording, paths: list[Path]) -> list[str]:
    """Write the samples in format 32, and beats and markers as annotations."""
    header_path, signal_path, annotation_path = paths
    info = recording.info
    extent = measure_extent(recording)
    gains = [_gain(peak) for peak in np.maximum(-extent.low_mv, extent.high_mv).tolist()]
    first = None
    sums = np.zeros(len(gains), np.int64)
    # The wfdb package writes signals only from memory, which a day of them would not fit.
    with signal_path.open("wb") as file:
        for block in blocks(recording):
            digital = np.nan_to_num(np.rint(block * gains), nan=_MISSING).astype("<i4")
            file.write(digital.tobytes())
            first = digital[0] if first is None else first
            sums = (sums + digital.sum(axis=0, dtype=np.int64)) % (1 << 16)

    start = datetime.fromtimestamp(info.start_unix_s or 0)
    lines = [
        f"{header_path.stem} {len(gains)} {info.rate_hz:.12g} {extent.sample_count} "
        f"{start:%H:%M:%S}.{start.microsecond // 1000:03d} {start:%d/%m/%Y}"
    ]
    unit = "mV" if info.calibrated else "NU"
    for lead, label in enumerate(ascii_labels(info.leads, 80)):
        initial, checksum = 0 if first is None else first[lead], sums.astype(np.int16)[lead]
        gain = np.format_float_positional(gains[lead], trim="-")
        lines.append(f"{signal_path.name} 32 {gain}(0)/{unit} 32 0 {initial} {checksum} 0 {label}")
    lines.append(f"# Bed {ascii_line(recording.bed)}, recorded by Leadwise.")
    header_path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")
    _write_annotations(annotation_path, read_annotations(recording), info.rate_hz)
    return []


def _gain(peak_mv: float) -> float:
    """The largest power of ten at which the peak still fits."""
    exponent = math.floor(math.log10(_LARGEST / peak_mv)) if peak_mv > 1 else _FINEST_GAIN_EXPONENT
    return 10.0**exponent


def _write_annotations(path: Path, annotations: Annotations, rate_hz: float) -> None:
    import wfdb

    # Like WFDB's own detectors, call every beat N. A comment at sample 0 would be taken for a
    # definition.
    entries = [(round(time_s * rate_hz), "N", "") for time_s in annotations.beat_times_s]
    entries += [
        (max(1, round(time_s * rate_hz)), '"', ascii_line(label)[:_LONGEST_NOTE])
        for time_s, label in annotations.markers
    ]
    if not entries:
        # The end mark alone, which the wfdb package declines to write.
        path.write_bytes(b"\0\0")
        return
    samples, symbols, notes = zip(*sorted(entries), strict=True)
    wfdb.wrann(
        path.stem,
        path.suffix[1:],
        np.array(samples),
        symbol=list(symbols),
        aux_note=list(notes),
        write_dir=str(path.parent),
    )
