"""BIOPAC AcqKnowledge files, decoded by bioread."""

import io
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...processing.basics import Floats, InputError
from ..channels import Channel, ChannelRequest, choose
from ._damage import parsing
from ._file_format import FileFormat
from ._file_limits import MAX_RECORD_BYTES, check_duration, check_whole_size
from ._file_signal import Block, FileSignal

_REVISIONS = range(30, 200)
_VERSION_3_8, _VERSION_4 = 41, 61


def _is_acq(_: Path, head: bytes) -> bool:
    """The format has no mark, but its third to sixth bytes are a small revision number."""
    return any(int.from_bytes(head[2:6], order) in _REVISIONS for order in ("little", "big")) and (
        b"\0\0" in head[14:256]
    )


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    with parsing(path.name, "bioread"), _Guarded(path) as file:
        reader, notes = _read_headers(path, file)
        datafile = reader.datafile
        channels = [
            Channel(name=channel.name, unit=channel.units, rate_hz=channel.samples_per_second)
            for channel in datafile.channels
        ]
        chosen = choose(path.name, channels, request.leads)
        if reader.is_compressed:
            # The end of a compressed channel is needed to read any of it, so fail early.
            check_whole_size(path.name, sum(datafile.channels[i].point_count for i in chosen))
            for index in chosen:
                _unpack(file, datafile.channels[index], reader.channel_compression_headers[index])
        duration_s = max(_duration_s(datafile.channels[index]) for index in chosen)
        markers, joins_s = _events(datafile, duration_s)
        created = datafile.earliest_marker_created_at if datafile.event_markers else None
    if joins_s:
        notes.append(
            f"Recording was paused {len(joins_s)} time(s), first at {joins_s[0]:g} s; one sample "
            "is left out at each join, so that no interval spans it."
        )
    rates_hz = [datafile.channels[index].samples_per_second for index in chosen]

    def read() -> Iterator[Block]:
        yield Block(markers=markers)
        firsts = [0] * len(chosen)
        for columns in _columns(path, reader, chosen):
            for lead, column in enumerate(columns):
                joins = np.round(np.array(joins_s) * rates_hz[lead]).astype(int) - firsts[lead]
                column[joins[(joins >= 0) & (joins < len(column))]] = np.nan
                firsts[lead] += len(column)
            yield Block(columns)

    return FileSignal(
        path.name,
        channels,
        chosen,
        request,
        read,
        device="AcqKnowledge file",
        duration_s=duration_s,
        start_unix_s=created.timestamp() if created else None,
        notes=notes,
    )


class _Guarded(io.BufferedReader):
    """A file that stops a parser which a damaged count or length has sent round in circles."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.size = path.stat().st_size
        self._allowance = 3 * self.size + 2**20

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size if size is None else min(size, self.size))
        self._allowance -= max(len(data), 16)
        if self._allowance < 0:
            raise OSError("its headers do not end")
        return data


def _read_headers(path: Path, file: _Guarded) -> tuple[Any, list[str]]:
    """Give bioread's reader, with the channels shortened to what the file holds."""
    from bioread.reader import Reader

    class KeptReader(Reader):
        """bioread raises on a damaged journal, and would drop the headers that it has read."""

        def __init__(self, file: Any) -> None:
            super().__init__(file)
            made.append(self)

    made: list[Any] = []
    try:
        KeptReader.read_headers(file)
    except AttributeError as error:
        made[0].read_errors.append(str(error))
    reader = made[0]
    if reader.datafile is None or (reader.is_compressed and not reader.channel_compression_headers):
        raise InputError(
            f"{path.name} is cut, damaged or not an AcqKnowledge file: its headers cannot be read; "
            "restore it from a copy, or save it again from AcqKnowledge."
        )
    channels = reader.datafile.channels
    claimed_s = max(map(_duration_s, channels))
    check_duration(path.name, claimed_s)
    if reader.is_compressed:
        return reader, []
    # The channels are interleaved in a pattern that repeats after this many ticks.
    ticks = math.lcm(*(channel.frequency_divider for channel in channels))
    if ticks * len(channels) * 16 > MAX_RECORD_BYTES or min(c.point_count for c in channels) < 0:
        raise InputError(f"{path.name} claims impossible rates or lengths; restore it from a copy.")
    held = file.size - reader.data_start_offset
    if held >= sum(channel.data_length for channel in channels):
        return reader, _check_markers(reader)
    repeats = held // sum(ticks // c.frequency_divider * c.sample_size for c in channels)
    if repeats <= 0:
        raise InputError(f"{path.name} ends before its first samples; restore it from a copy.")
    for channel in channels:
        channel.point_count = min(channel.point_count, repeats * ticks // channel.frequency_divider)
    return reader, [
        f"The file is cut short: it holds {max(map(_duration_s, channels)):g} s of the "
        f"{claimed_s:g} s that its header claims.",
        *_check_markers(reader),
    ]


def _check_markers(reader: Any) -> list[str]:
    """The markers follow the samples, and they alone tell where recording was paused."""
    if reader.event_markers is not None and not reader.read_errors:
        first, *others = reader.marker_reader.all_headers
        items = others[: len(reader.event_markers)]
        size = sum(item.struct_length + item.text_length for item in items)
        # Versions differ in whether the stated length includes the header. Version 4 always
        # has a marker. Only in 3.8 and 3.9, whose journal would show damage, may the length be 0.
        sizes = (size, size + first.struct_length)
        length, revision = first.data["lLength"], reader.file_revision
        may_be_empty = revision < _VERSION_4 and (length or revision >= _VERSION_3_8)
        if length in sizes and (items or may_be_empty):
            return []
    lost = "may be lost" if reader.event_markers else "are lost"
    return [
        f"The file is cut or damaged after its samples, so its markers, its start time and its "
        f"record of pauses {lost}. If recording was paused, an interval spans each pause; restore "
        "the file from a copy."
    ]


def _unpack(file: _Guarded, channel: Any, header: Any) -> None:
    """Load a compressed channel. bioread would unpack any amount, whatever the header claims."""
    file.seek(header.compressed_data_offset)
    unpacker = zlib.decompressobj()
    raw = unpacker.decompress(file.read(header.compressed_data_len), channel.data_length + 2**16)
    if not unpacker.eof:
        raise ValueError("a compressed channel does not end where its header says")
    channel.raw_data = np.frombuffer(raw, channel.dtype)


def _duration_s(channel: Any) -> float:
    return channel.point_count / channel.samples_per_second


def _events(datafile: Any, duration_s: float) -> tuple[tuple[tuple[float, str], ...], list[float]]:
    """Give the user's markers, and the times at which a later acquisition was appended."""
    markers, joins_s = [], []
    for marker in datafile.event_markers or ():
        time_s = marker.sample_index / datafile.samples_per_second
        if not 0 <= time_s < duration_s:
            continue
        if marker.type_code == "apnd" or re.fullmatch(r"Segment \d+(,.*)?", marker.text):
            joins_s += [time_s] if time_s else []
        elif marker.text:
            markers.append((time_s, marker.text))
    return tuple(sorted(markers)), sorted(joins_s)


def _columns(path: Path, reader: Any, chosen: Sequence[int]) -> Iterator[list[Floats]]:
    from bioread.data_reader import DataReader

    channels = reader.datafile.channels

    def scale(index: int, stored: np.ndarray) -> Floats:
        channel = channels[index]
        with np.errstate(all="ignore"):
            return stored.astype(np.float64) * channel.raw_scale_factor + channel.raw_offset

    if reader.is_compressed:
        yield [scale(index, channels[index].raw_data) for index in chosen]
        return
    with path.open("rb") as file:
        pieces = DataReader(file, reader.datafile, reader.data_start_offset).stream(chosen)
        while True:
            with parsing(path.name, "bioread"):
                buffers: Any = next(pieces, None)
            if buffers is None:
                return
            yield [scale(index, buffers[index].buffer) for index in chosen]


ACQ = FileFormat(name="AcqKnowledge", recognise=_is_acq, suffixes=(".acq",), open=_open)
