"""What an XDF file holds: one pass that keeps everything but the samples of its signals."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ....processing.basics import InputError
from ...channels import Channel, check_channel_count
from ...plaintext import decode_field
from ...recording import MAGIC, DamageError, Tag, XdfChunk, read_chunk, seek_boundary
from .._damage import Warnings
from .._file_limits import MAX_MARKERS, MAX_STAMPED_GAP_S
from .._gzip import GZIP_DAMAGE, open_unpacked
from ._clock_offsets import ClockOffsets
from ._samples import VALUE_TYPES, count_samples, decode_numbers, decode_texts, first_stamp


@dataclass
class XdfStream:
    """One stream.

    Attributes:
        value_type: NumPy's name for it; None for strings.
        offset_count: The clock offsets in the file so far.
        span_s: The time from the first stamped chunk to the last, without leaps of the clock.
        markers: The stamp and the label of each, and the clock offsets before it.
    """

    name: str
    channels: list[Channel]
    value_type: str | None
    rate_hz: float | None
    is_markers: bool
    sample_count: int = 0
    offsets: ClockOffsets = field(default_factory=ClockOffsets)
    offset_count: int = 0
    span_s: float = 0.0
    last_stamp_s: float = np.nan
    markers: list[tuple[float, str, int]] = field(default_factory=list)

    def correct(self, stamps_s: np.ndarray, offsets_before: int) -> np.ndarray:
        return self.offsets.correct(stamps_s, offsets_before / max(1, self.offset_count))


def whole_chunks(path: Path, warnings: Warnings) -> Iterator[XdfChunk]:
    """Give the chunks of a file, and skip what is cut or damaged."""
    with open_unpacked(path) as file:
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
                    warn_of_damage(warnings, f"at byte {start:,}")
                    if not seek_boundary(file, start + 1):
                        return
            except GZIP_DAMAGE:
                warn_of_damage(warnings, "in its compression")
                return


def warn_of_damage(warnings: Warnings, where: str) -> None:
    warnings.add("damaged places", f"The file is cut or damaged {where}; its whole parts are read.")


def survey(path: Path, warnings: Warnings) -> dict[int, XdfStream]:
    streams: dict[int, XdfStream] = {}
    taken: set[str] = set()
    for chunk in whole_chunks(path, warnings):
        if chunk.tag == Tag.STREAM_HEADER and chunk.stream is not None:
            streams[chunk.stream] = _describe(path.name, chunk, taken)
            taken.add(streams[chunk.stream].name.casefold())
            check_channel_count(path.name, len(streams))
        elif chunk.stream is None or (stream := streams.get(chunk.stream)) is None:
            continue
        elif chunk.tag == Tag.CLOCK_OFFSET and len(chunk.body) == 16:
            stream.offsets.add(*struct.unpack("<dd", chunk.body))
            stream.offset_count += 1
        elif chunk.tag == Tag.SAMPLES and stream.channels:
            if not (_keep_markers if stream.is_markers else _count)(stream, chunk.body):
                warn_of_damage(warnings, f"in the stream {stream.name!r}")
            if len(stream.markers) > MAX_MARKERS:
                stream.is_markers, stream.markers = False, []
                note = f"The stream {stream.name!r} has over {MAX_MARKERS:,} markers; none is read."
                warnings.add("streams with too many markers", note)
    return streams


def _count(stream: XdfStream, body: memoryview) -> bool:
    if stream.value_type is None:
        return True
    count = count_samples(body, len(stream.channels) * np.dtype(stream.value_type).itemsize)
    if count and (stamp_s := first_stamp(body)) is not None:
        if abs(step_s := stamp_s - stream.last_stamp_s) <= MAX_STAMPED_GAP_S:
            stream.span_s += step_s
        stream.last_stamp_s = stamp_s
    stream.sample_count += count or 0
    return count is not None


def _keep_markers(stream: XdfStream, body: memoryview) -> bool:
    if stream.value_type is None:
        samples = decode_texts(body, len(stream.channels))
    elif numbers := decode_numbers(body, stream.value_type, len(stream.channels)):
        codes = (f"{code:.12g}" for code in numbers[1][:, 0].tolist())
        samples = list(zip(numbers[0].tolist(), codes, strict=True))
    else:
        samples = None
    for stamp_s, label in samples or ():
        if not abs(stamp_s) < 1e12:
            stamp_s = stream.last_stamp_s + (1 / stream.rate_hz if stream.rate_hz else 0.0)
        stream.last_stamp_s = stamp_s
        if label:
            stream.markers.append((stamp_s, label, stream.offset_count))
    return samples is not None


def _describe(file_name: str, chunk: XdfChunk, taken: set[str]) -> XdfStream:
    info = ElementTree.fromstring(decode_field(bytes(chunk.body)))

    def text(element: ElementTree.Element, name: str) -> str:
        return (element.findtext(name) or "").strip()

    name = text(info, "name") or "stream"
    if name.casefold() in taken:
        name = f"{name} ({chunk.stream})"
    count = int(text(info, "channel_count"))
    check_channel_count(file_name, count)
    stated_hz = float(text(info, "nominal_srate") or 0)
    rate_hz = stated_hz if stated_hz > 0 else None
    described = info.findall("desc/channels/channel")[:count]
    described += [ElementTree.Element("channel")] * (count - len(described))
    channels = [
        Channel(
            name=text(channel, "label") or text(channel, "name") or (name if count == 1 else ""),
            unit=text(channel, "unit") or text(channel, "units"),
            rate_hz=rate_hz,
            kind=text(channel, "type") or text(info, "type"),
            stream=name,
        )
        for channel in described
    ]
    value_type = VALUE_TYPES.get(text(info, "channel_format"))
    # Numbers at a regular rate are a trigger line, with a value for every sample.
    is_events = text(info, "channel_format") == "string" or bool(value_type and not rate_hz)
    is_markers = is_events and "marker" in text(info, "type").lower()
    return XdfStream(name, channels, value_type, rate_hz, is_markers)
