"""BDF+, a record at a time: edfio would hold a whole day of samples in memory."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from ...processing.basics import Floats, InputError
from ..formats import (
    BEAT_ANNOTATION,
    CLASS_PREFIX,
    GAP_ANNOTATION,
    RHYTHM_PREFIX,
    marker_annotation,
)
from ..plaintext import one_line
from ..sources import Signal
from ._annotations import Annotations
from ._ascii import ascii_labels, ascii_line, note_on_changes
from ._content import Content, Extent, blocks, local_start, measure_extent

_DIGITAL_MIN, _DIGITAL_MAX = -(1 << 23), (1 << 23) - 1
_FIELD_WIDTH = 8
_MICRO = 1_000_000
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# The header has two digits for the year. The first day that they can name means "unknown".
_YEARS = range(1985, 2085)
_UNKNOWN_START = datetime(_YEARS[0], 1, 1)


def write_bdf(content: Content, paths: list[Path]) -> list[str]:
    """Write the samples, with the results, markers and gaps as annotations."""
    info = content.signal.info
    extent = measure_extent(content.signal)
    record_samples, record_us = _record_size(info.rate_hz)
    record_count = math.ceil(extent.sample_count / record_samples)
    if padding := record_count * record_samples - extent.sample_count:
        extent.gaps.append((extent.sample_count, extent.sample_count + padding))
    notes = []
    start = local_start(content.signal) or _UNKNOWN_START
    if start.year not in _YEARS:
        notes.append(f"BDF cannot hold the year {start.year}, so the start is left unknown.")
        start = _UNKNOWN_START

    texts: defaultdict[int, bytes] = defaultdict(bytes)
    for time_s, duration_s, label in _entries(content.annotations, extent, info.rate_hz):
        onset_us = round(time_s * _MICRO)
        record = min(onset_us // record_us, record_count - 1)
        texts[record] += _annotation(start.microsecond + onset_us, duration_s, label)
    clock_bytes = len(_annotation(_MICRO + record_count * record_us, None, ""))
    text_samples = math.ceil((clock_bytes + max(map(len, texts.values()), default=0)) / 3)

    limits = [_limits(*pair) for pair in zip(extent.low_mv, extent.high_mv, strict=True)]
    unit = "mV" if info.calibrated else ""
    labels = ascii_labels(info.leads, 16)
    notes += note_on_changes("lead name(s)", zip(info.leads, labels, strict=True))
    signals = [
        (label, "", unit, low, high, _DIGITAL_MIN, _DIGITAL_MAX, "", record_samples, "")
        for label, (low, high) in zip(labels, limits, strict=True)
    ]
    signals.append(
        ("BDF Annotations", "", "", "-1", "1", _DIGITAL_MIN, _DIGITAL_MAX, "", text_samples, "")
    )
    low_mv, high_mv = np.array(limits, float).T
    with paths[0].open("wb") as file:
        file.write(_header(content.bed or "", start, record_count, record_us, signals))
        for number, samples_mv in enumerate(_records(content.signal, record_samples)):
            file.write(_digitise(samples_mv, low_mv, high_mv))
            clock = _annotation(start.microsecond + number * record_us, None, "")
            file.write((clock + texts.get(number, b"")).ljust(3 * text_samples, b"\0"))
    if len(extent.gaps) > bool(padding):
        notes.append(
            f"BDF has no missing value: gaps hold the lowest value and are marked {GAP_ANNOTATION}."
        )
    return notes


def _record_size(rate_hz: float) -> tuple[int, int]:
    """The samples and microseconds, about a second's worth, that state the rate most exactly."""

    def duration_us(count: int) -> int:
        return round(count / rate_hz * _MICRO)

    count = min(
        range(math.ceil(rate_hz), math.ceil(2 * rate_hz) + 1),
        key=lambda count: round(abs(count * _MICRO / duration_us(count) / rate_hz - 1), 12),
    )
    return count, duration_us(count)


def _entries(
    annotations: Annotations, extent: Extent, rate_hz: float
) -> list[tuple[float, float | None, str]]:
    end_s = extent.sample_count / rate_hz
    classes = zip(annotations.beat_times_s, annotations.beat_classes or (), strict=False)
    entries: list[tuple[float, float | None, str]] = [
        *((time_s, None, BEAT_ANNOTATION) for time_s in annotations.beat_times_s),
        # Every beat stays a `beat`, so that a program that knows no classes misses none.
        *((time_s, None, CLASS_PREFIX + name) for time_s, name in classes if name != "N"),
        *(
            (span.start_s, max((span.end_s or end_s) - span.start_s, 0), RHYTHM_PREFIX + span.kind)
            for span in annotations.episodes
        ),
        *(
            (time_s, None, marker_annotation(one_line(text)))
            for time_s, text in annotations.markers
        ),
        *((start / rate_hz, (end - start) / rate_hz, GAP_ANNOTATION) for start, end in extent.gaps),
    ]
    return sorted(entries, key=lambda entry: entry[0])


def _annotation(onset_us: int, duration_s: float | None, label: str) -> bytes:
    duration = "" if duration_s is None else f"\x15{duration_s:.6f}"
    onset = f"+{onset_us // _MICRO}.{onset_us % _MICRO:06d}"
    return f"{onset}{duration}\x14{one_line(label)}\x14\0".encode("utf-8", "replace")


def _limits(low_mv: float, high_mv: float) -> tuple[str, str]:
    """A range a little wider than the samples', so that its lowest value means `missing`."""
    margin_mv = (high_mv - low_mv) / 100 or 1.0
    for decimals in range(6, -1, -1):
        scale = 10**decimals
        low = f"{math.floor((low_mv - margin_mv) * scale) / scale:.{decimals}f}"
        high = f"{math.ceil((high_mv + margin_mv) * scale) / scale:.{decimals}f}"
        if max(len(low), len(high)) <= _FIELD_WIDTH:
            return low, high
    raise InputError(
        f"The samples span {low_mv:g} to {high_mv:g}, more than a BDF header can state; "
        "export to wfdb or csv."
    )


def _header(
    bed: str,
    start: datetime,
    record_count: int,
    record_us: int,
    signals: Sequence[Sequence[object]],
) -> bytes:
    date = f"{start.day:02d}-{_MONTHS[start.month - 1]}-{start.year}"
    date = "X" if start == _UNKNOWN_START else date
    fields: list[tuple[object, int]] = [
        ("X X X X", 80),
        (f"Startdate {date} {ascii_line(bed).replace(' ', '_')[:40] or 'X'} X Leadwise", 80),
        (f"{start:%d.%m.%y}", 8),
        (f"{start:%H.%M.%S}", 8),
        (256 * (len(signals) + 1), 8),
        ("BDF+C", 44),
        (record_count, 8),
        (f"{record_us / _MICRO:.7g}", 8),
        (len(signals), 4),
    ]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(signal[column], width) for signal in signals]
    text = "".join(str(value).ljust(width) for value, width in fields)
    return b"\xffBIOSEMI" + text.encode("ascii")


def _records(signal: Signal, size: int) -> Iterator[Floats]:
    """The samples in records of `size`, the last one padded as missing."""
    rest = np.empty((0, len(signal.info.leads)))
    for block in blocks(signal):
        rest = np.concatenate([rest, block])
        while len(rest) >= size:
            yield rest[:size]
            rest = rest[size:]
    if len(rest):
        yield np.pad(rest, ((0, size - len(rest)), (0, 0)), constant_values=np.nan)


def _digitise(samples_mv: Floats, low_mv: Floats, high_mv: Floats) -> bytes:
    steps = (samples_mv - low_mv) / (high_mv - low_mv) * (_DIGITAL_MAX - _DIGITAL_MIN)
    digital = np.rint(np.nan_to_num(steps)) + _DIGITAL_MIN
    # Lead after lead, three bytes of four.
    return np.ascontiguousarray(digital.T, "<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
