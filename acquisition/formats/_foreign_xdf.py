"""XDF files of other programs. pyxdf loads the chosen stream whole, and any marker streams."""

import contextlib
import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, cast
from xml.etree import ElementTree

import numpy as np

from ...processing.basics import InputError
from ..channels import Channel, ChannelRequest, check_channel_count, choose
from ..plaintext import decode_field, read_head
from ..recording import BOUNDARY, MAGIC, DamageError, Tag, XdfChunk, read_chunk, seek_boundary
from ._damage import Warnings, parsing
from ._file_format import FileFormat
from ._file_limits import check_whole_size
from ._file_signal import Block, FileSignal
from .stamps import Rows, find_gaps, measure, split_at_gaps

_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_STAMP_BYTES = 8
# Enough stamps to know the rate and the jitter.
_MEASURED_ROWS = 2**20


@dataclass
class _Stream:
    name: str
    channels: list[Channel]
    value_bytes: int | None  # None for strings.
    is_markers: bool
    sample_count: int = 0


def _is_xdf(_: Path, head: bytes) -> bool:
    with contextlib.suppress(zlib.error):
        head = zlib.decompressobj(wbits=31).decompress(head, len(MAGIC))
    return head.startswith(MAGIC)


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    warnings = Warnings()
    with parsing(path.name, "pyxdf"):
        streams = _survey(path, warnings)
        # Empty streams and text stay out of the list from which the user chooses.
        numbered = [
            (number, column, channel)
            for number, stream in streams.items()
            if stream.value_bytes and stream.sample_count
            for column, channel in enumerate(stream.channels)
        ]
        channels = [channel for _, _, channel in numbered]
        chosen = choose(path.name, channels, request.leads)
        number = numbered[chosen[0]][0]
        check_whole_size(path.name, streams[number].sample_count * len(streams[number].channels))
        loaded = _load(path, streams, number)
        stamps_s = loaded[number]["time_stamps"]
        values = loaded.pop(number)["time_series"][:, [numbered[index][1] for index in chosen]]
        rows = Rows(values.astype(np.float64), stamps_s, np.zeros(len(stamps_s), np.int64))
        rate_hz, notes = channels[chosen[0]].rate_hz, list(warnings.finish())
        head = rows.part(slice(_MEASURED_ROWS))
        batches = [rows]
        if cadence := measure(head.stamps_s, head.positions()):
            rate_hz, rate_notes = cadence.settle(rate_hz)
            notes += rate_notes
            batches = list(find_gaps([rows], cadence))
    rows = rows._replace(lost=np.concatenate([batch.lost for batch in batches]))
    pace_hz = rate_hz or request.rate_hz or 1.0

    def read() -> Iterator[Block]:
        yield Block(markers=_markers(list(loaded.values()), rows, pace_hz))
        yield from split_at_gaps(path.name, [rows], pace_hz, Warnings())

    return FileSignal(
        path.name,
        [replace(channel, rate_hz=rate_hz) for channel in channels],
        chosen,
        request,
        read,
        device=f"XDF stream {streams[number].name}",
        duration_s=float(np.sum(1 + np.abs(rows.lost))) / pace_hz if rate_hz else None,
        notes=notes,
    )


def _whole_chunks(path: Path, warnings: Warnings) -> Iterator[XdfChunk]:
    """Skip what is cut or damaged; pyxdf would make up the missing part of a cut sample."""
    opener = gzip.open if read_head(path, 2) == b"\x1f\x8b" else open
    with cast(BinaryIO, opener(path, "rb")) as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise InputError(f"{path.name} does not begin as XDF does; check its format.")
        while True:
            start = file.tell()
            try:
                try:
                    if (chunk := read_chunk(file)) is None:
                        return
                    yield chunk
                except DamageError:
                    _warn(warnings, f"at byte {start:,}")
                    if not seek_boundary(file, start + 1):
                        return
            except (EOFError, zlib.error, gzip.BadGzipFile):
                _warn(warnings, "in its compression")
                return


def _warn(warnings: Warnings, where: str) -> None:
    warnings.add("damaged places", f"The file is cut or damaged {where}; its whole parts are read.")


def _survey(path: Path, warnings: Warnings) -> dict[int, _Stream]:
    streams: dict[int, _Stream] = {}
    for chunk in _whole_chunks(path, warnings):
        if chunk.tag == Tag.STREAM_HEADER and chunk.stream is not None:
            taken = {stream.name.casefold() for stream in streams.values()}
            streams[chunk.stream] = _describe(path.name, chunk, taken)
        elif chunk.tag == Tag.SAMPLES and chunk.stream in streams:
            stream = streams[chunk.stream]
            if (count := _sample_count(chunk, stream)) is None:
                _warn(warnings, f"in the stream {stream.name!r}")
            stream.sample_count += count or 0
    return streams


def _describe(file_name: str, chunk: XdfChunk, taken: set[str]) -> _Stream:
    info = ElementTree.fromstring(decode_field(bytes(chunk.body)))

    def field(element: ElementTree.Element, name: str) -> str:
        return (element.findtext(name) or "").strip()

    name = field(info, "name") or "stream"
    if name.casefold() in taken:
        name = f"{name} ({chunk.stream})"
    count = int(field(info, "channel_count"))
    check_channel_count(file_name, count)
    rate_hz = float(field(info, "nominal_srate") or 0)
    described = info.findall("desc/channels/channel")[:count]
    described += [ElementTree.Element("channel")] * (count - len(described))
    channels = [
        Channel(
            name=field(channel, "label") or field(channel, "name") or (name if count == 1 else ""),
            unit=field(channel, "unit") or field(channel, "units"),
            rate_hz=rate_hz if rate_hz > 0 else None,
            kind=field(channel, "type") or field(info, "type"),
            stream=name,
        )
        for channel in described
    ]
    is_text = field(info, "channel_format") == "string"
    is_markers = is_text and count > 0 and "marker" in field(info, "type").lower()
    return _Stream(name, channels, _VALUE_BYTES.get(field(info, "channel_format")), is_markers)


def _sample_count(chunk: XdfChunk, stream: _Stream) -> int | None:
    """The samples in a chunk; None if its length cannot be that of so many."""
    if len(chunk.body) < 2:
        return None
    start = 1 + chunk.body[0]
    count = int.from_bytes(chunk.body[1:start], "little")
    # What is left after a flag and the values of each sample must be whole time stamps.
    spare = len(chunk.body) - start - count * (1 + len(stream.channels) * (stream.value_bytes or 0))
    fits = not stream.value_bytes or (spare % _STAMP_BYTES == 0 and spare <= count * _STAMP_BYTES)
    return count if spare >= 0 and fits else None


def _load(path: Path, streams: dict[int, _Stream], chosen: int) -> dict[int, dict[str, Any]]:
    from pyxdf import load_xdf

    wanted = {chosen, *(number for number, stream in streams.items() if stream.is_markers)}
    clean = io.BytesIO()
    clean.write(MAGIC)
    for chunk in _whole_chunks(path, Warnings()):
        if chunk.stream is None or chunk.stream not in wanted or chunk.tag == Tag.STREAM_FOOTER:
            continue
        if chunk.tag != Tag.SAMPLES or _sample_count(chunk, streams[chunk.stream]):
            # A boundary is where pyxdf resumes after a chunk that it cannot read.
            clean.write(chunk.raw + BOUNDARY)
    clean.seek(0)
    loaded, _ = load_xdf(clean, dejitter_timestamps=False)
    return {stream["info"]["stream_id"]: stream for stream in loaded}


def _markers(
    streams: list[dict[str, Any]], rows: Rows, rate_hz: float
) -> tuple[tuple[float, str], ...]:
    """Place the markers that fall within the signal on its count of samples."""
    if not streams or not len(rows.lost):
        return ()
    stamps_s, times_s = np.fmax.accumulate(rows.stamps_s), rows.positions() / rate_hz
    return tuple(
        sorted(
            (float(time_s), sample[0])
            for stream in streams
            for time_s, sample in zip(
                np.interp(stream["time_stamps"], stamps_s, times_s, np.nan, np.nan),
                stream["time_series"],
                strict=True,
            )
            if sample[0] and np.isfinite(time_s)
        )
    )


XDF = FileFormat(name="XDF", recognise=_is_xdf, suffixes=(".xdf", ".xdfz", ".xdf.gz"), open=_open)
