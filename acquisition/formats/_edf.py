"""EDF, EDF+ and BDF, decoded by edfio a few data records at a time."""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...processing.basics import Floats, InputError
from ..channels import Channel, ChannelRequest, check_channel_count, choose
from ..plaintext import decode_field, read_head
from ._damage import Warnings, parsing
from ._file_format import FileFormat
from ._file_limits import BLOCK_VALUES, MAX_RECORD_BYTES, MAX_STAMPED_GAP_S, check_duration
from ._file_signal import Block, FileSignal, unix_time
from ._own_annotations import GAP_ANNOTATION, marker_label

if TYPE_CHECKING:
    from edfio import Bdf, BdfSignal, Edf, EdfSignal

_BDF_MARK = b"\xffBIOSEMI"
# Onset, duration and texts of one entry in an annotation channel.
_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\x00]*)")
# No wave of an ECG is clipped for longer.
_LONGEST_CLIPPING_S = 0.2


def _is_edf(_: Path, head: bytes) -> bool:
    return head.startswith(_BDF_MARK) or bool(
        re.match(rb"0 {7}[^\r\n]{160}(\d\d.\d\d.[\dy]{2}){2}", head)
    )


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    with parsing(path.name, "edfio"):
        file = _EdfFile(path)
        channels = [_describe(signal) for signal in file.header.signals]
        chosen = choose(path.name, channels, request.leads)
        return FileSignal(
            path.name,
            channels,
            chosen,
            request,
            lambda: _Reader(file, chosen).blocks(),
            device=file.variant,
            duration_s=file.duration_s(),
            start_unix_s=file.start_unix_s(),
            notes=file.check_length(),
        )


def _describe(signal: "EdfSignal | BdfSignal") -> Channel:
    def text(field: str) -> str:
        return decode_field(field.encode("latin-1")).strip()

    span = signal.physical_max - signal.physical_min
    calibrated = math.isfinite(span) and span != 0 and signal.digital_max != signal.digital_min
    return Channel(
        name=text(signal.label),
        unit=text(signal.physical_dimension) if calibrated else "",
        rate_hz=round(signal.sampling_frequency, 9),
        kind=text(signal.transducer_type),
        is_signal=signal.samples_per_data_record > 0,
    )


class _EdfFile:
    """Where things are in the file. edfio would map or load it whole, so it gets pieces."""

    def __init__(self, path: Path) -> None:
        self.path = path
        fixed = read_head(path, 256).replace(b"\0", b" ")
        if len(fixed) < 256 or not fixed[252:].strip().isdigit():
            raise InputError(
                f"{path.name} does not begin with a whole EDF or BDF header; check its format, "
                "or restore it from a copy."
            )
        count = int(fixed[252:])
        check_channel_count(path.name, count)
        raw = bytearray(read_head(path, 256 * (count + 1)).replace(b"\0", b" "))
        if len(raw) < 256 * (count + 1):
            raise InputError(f"{path.name} is cut within its header; restore it from a copy.")
        # Some writers use decimal commas in the duration and the ranges, or misstate the size.
        for numbers in (slice(244, 252), slice(256 + 104 * count, 256 + 136 * count)):
            raw[numbers] = raw[numbers].replace(b",", b".")
        raw[184:192] = b"%-8d" % len(raw)
        self._raw_header = bytes(raw)
        self._is_bdf = raw.startswith(_BDF_MARK)
        self.variant = ("BDF" if self._is_bdf else "EDF") + ("+" if raw[195:196] == b"+" else "")
        self.is_our_export = raw[88:168].rstrip().endswith(b" Leadwise")
        self.claimed_records = int(raw[236:244])
        self.record_s = float(raw[244:252])
        labels = [raw[256 + 16 * index :][:16].rstrip() for index in range(count)]
        lengths = [int(raw[256 + 216 * count + 8 * index :][:8]) for index in range(count)]
        ends = np.cumsum([0, *lengths]) * (3 if self._is_bdf else 2)
        self.record_bytes = int(ends[-1])
        if min(lengths, default=0) < 0 or not 0 < self.record_bytes <= MAX_RECORD_BYTES:
            raise InputError(
                f"{path.name} claims data records of {self.record_bytes:,} bytes, but 1 to "
                f"{MAX_RECORD_BYTES:,} are supported; check its header, or export it again."
            )
        self._annotation_spans = [
            (int(ends[index]), int(ends[index + 1]))
            for index, label in enumerate(labels)
            if label in (b"EDF Annotations", b"BDF Annotations")
        ]
        self.record_count, self._left_over = divmod(
            path.stat().st_size - len(raw), self.record_bytes
        )
        check_duration(path.name, self.claimed_records * self.record_s)
        self.header = self.decode(b"")

    def read(self, first: int, count: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(len(self._raw_header) + first * self.record_bytes)
            return file.read(count * self.record_bytes)

    def decode(self, records: bytes) -> "Edf | Bdf":
        from edfio import read_bdf, read_edf

        read = read_bdf if self._is_bdf else read_edf
        return read(self._raw_header + records, header_encoding="latin-1")

    def annotations(self, record: bytes) -> list[tuple[bytes, bytes, bytes]]:
        """The entries of one data record. The first gives the time of the record itself."""
        return [
            entry
            for start, stop in self._annotation_spans
            for entry in _ANNOTATION.findall(record, start, stop)
        ]

    def onset_s(self, index: int) -> float | None:
        entries = self.annotations(self.read(index, 1)) if self._annotation_spans else []
        return float(entries[0][0]) if entries else None

    @property
    def is_discontinuous(self) -> bool:
        return self._raw_header[195:197] == b"+D"

    def duration_s(self) -> float:
        if self.is_discontinuous and self.record_count:
            span_s = (self.onset_s(self.record_count - 1) or 0.0) - (self.onset_s(0) or 0.0)
            return max(span_s + self.record_s, self.record_count * self.record_s)
        return self.record_count * self.record_s

    def start_unix_s(self) -> float | None:
        # The first day that the format can name stands for an unknown date.
        if self._raw_header[168:176] == b"01.01.85":
            return None
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            first = self.decode(self.read(0, 1))
            return unix_time(datetime.combine(first.startdate, first.starttime))
        return None

    def check_length(self) -> list[str]:
        if not self.record_count:
            raise InputError(
                f"{self.path.name} ends before its first samples; restore it from a copy."
            )
        held = f"{self.record_count * self.record_s:g} s"
        claimed = f"{self.claimed_records * self.record_s:g} s"
        if self.claimed_records > self.record_count:
            return [
                f"The file is cut short: it holds {held} of the {claimed} that its header claims."
            ]
        if self.claimed_records < self.record_count or self._left_over:
            return [
                f"The file was not closed properly; the {held} of whole records in it are read."
            ]
        return []


class _Reader:
    """One pass through a file."""

    def __init__(self, file: _EdfFile, chosen: Sequence[int]) -> None:
        self._file = file
        self._chosen = chosen
        self._lengths = [file.header.signals[index].samples_per_data_record for index in chosen]
        self._rate_hz = max(self._lengths) / file.record_s
        self._warnings = Warnings()
        self._origin_s = file.onset_s(0) or 0.0
        self._position = 0
        self._filled: list[tuple[float, float]] = []

    def blocks(self) -> Iterator[Block]:
        file = self._file
        step = max(1, 2 * BLOCK_VALUES // file.record_bytes)
        for first in range(0, file.record_count, step):
            records = file.read(first, min(step, file.record_count - first))
            with parsing(file.path.name, "edfio"):
                signals = file.decode(records).signals
                columns = [np.array(signals[index].data) for index in self._chosen]
                at_floor = [signals[i].digital == signals[i].digital_min for i in self._chosen]
            for start, stop, lost, time_s, markers in self._runs(records):
                parts = []
                for column, floor, length in zip(columns, at_floor, self._lengths, strict=True):
                    span = slice(start * length, stop * length)
                    parts.append(self._blank(column[span], floor[span], time_s, length))
                yield Block(parts, lost, tuple(markers), self._warnings.take())
            now_s = self._position / self._rate_hz
            self._filled = [(start, stop) for start, stop in self._filled if stop >= now_s]
        yield Block(notes=self._warnings.finish())

    def _runs(
        self, records: bytes
    ) -> Iterator[tuple[int, int, int, float, list[tuple[float, str]]]]:
        """Split at gaps: each run's first and end record, the gap before it, its time, markers."""
        size = self._file.record_bytes
        start, lost, time_s, markers = 0, 0, self._position / self._rate_hz, []
        for index in range(len(records) // size):
            entries = self._file.annotations(records[index * size : (index + 1) * size])
            if self._file.is_discontinuous and entries and (gap := self._gap(float(entries[0][0]))):
                yield start, index, lost, time_s, markers
                self._position += gap
                start, lost, time_s, markers = index, gap, self._position / self._rate_hz, []
            self._position += max(self._lengths)
            for onset, duration, texts in entries:
                onset_s = float(onset) - self._origin_s
                for text in map(decode_field, filter(None, texts.split(b"\x14"))):
                    label = marker_label(text, self._file.is_our_export)
                    # Our exports fill each gap with the digital minimum.
                    if text == GAP_ANNOTATION:
                        self._filled.append((onset_s, onset_s + float(duration or 0)))
                    elif label is not None and onset_s >= 0:
                        markers.append((onset_s, label))
        yield start, len(records) // size, lost, time_s, markers

    def _gap(self, onset_s: float) -> int:
        """The samples missing before a record that says it starts at this time."""
        now_s = self._position / self._rate_hz
        step_s = onset_s - self._origin_s - now_s
        # Writers round their onsets, often to the millisecond.
        if abs(step_s) <= max(0.75 / self._rate_hz, 0.0006):
            return 0
        if 0 < step_s <= MAX_STAMPED_GAP_S:
            return round(step_s * self._rate_hz)
        self._origin_s += step_s - 1 / self._rate_hz
        self._warnings.add(
            "steps in its clock",
            f"The file's clock steps by {step_s:+g} s at {now_s:g} s; that is taken as a break.",
        )
        return 1

    def _blank(self, values: Floats, at_floor: np.ndarray, time_s: float, length: int) -> Floats:
        """EDF cannot mark a sample as missing, so writers put the digital minimum in its place."""
        rate_hz = length / self._file.record_s
        edges = np.flatnonzero(np.diff(at_floor, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= _LONGEST_CLIPPING_S * rate_hz]:
            values[start:stop] = np.nan
            self._warnings.add(
                "stretches at the digital minimum",
                f"A lead stays at its digital minimum from {time_s + start / rate_hz:g} s, as "
                "padding does; that stretch is taken as a gap.",
            )
        for start_s, stop_s in self._filled:
            start, stop = (max(0, round((at_s - time_s) * rate_hz)) for at_s in (start_s, stop_s))
            values[start:stop][at_floor[start:stop]] = np.nan
        return values


EDF = FileFormat(name="EDF, BDF", recognise=_is_edf, suffixes=(".edf", ".bdf"), open=_open)
