"""The unit in which a recording is written and verified.

A batch is a boundary chunk, then consecutive samples and some events, then one row of the index
stream, which places the samples and holds the checksum of all that came before it in the batch.
A source that gives only beats has those in place of its samples, which are merely counted.
"""

import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ...processing.basics import MAX_RATE_HZ, Floats
from ...processing.events import FUSED
from ._header import BEAT_CHANNELS, INDEX_CHANNELS, RR_CHANNELS, StreamId
from ._xdf import (
    BOUNDARY,
    DamageError,
    Tag,
    decode_numbers,
    decode_texts,
    encode_numbers,
    encode_texts,
    read_chunk,
    seek_boundary,
)

AnyEvent = Mapping[str, Any]


class Piece(NamedTuple):
    """Consecutive samples (samples x leads; maybe none), with the times of the first.

    Attributes:
        beats: The `lsl_time`, `time_s` and `rr_ms` of each beat that came with them.
    """

    first_index: int
    samples_mv: Floats
    lsl_time: float
    unix_time: float
    beats: tuple[tuple[float, float, float | None], ...] = ()

    @property
    def end_index(self) -> int:
        return self.first_index + len(self.samples_mv)


class EncodedBatch(NamedTuple):
    """A batch's bytes, and the stamps of the samples that it adds to each stream."""

    data: bytes
    stamps: dict[StreamId, Floats]


@dataclass(frozen=True, slots=True)
class Batch:
    """A batch as read back and verified.

    Attributes:
        number: Counts the batches of a run, from 0.
        first_index: The bed's index of the first sample; None for a batch of events alone.
        samples_mv: Samples x leads, read-only.
        unix_time: That of `first_index`.
        dropped: Samples and events that the run had failed to store until then.
        beats: As in a `Chunk`, on the bed's axis.
    """

    number: int
    first_index: int | None
    samples_mv: Floats
    unix_time: float
    dropped: int
    event_bytes: bytes
    beats: tuple[tuple[float, float | None], ...] = ()

    def events(self, kind: str) -> list[dict[str, Any]]:
        """The events of one type."""
        # Looking for the word first spares a replay the parsing of nearly every event.
        word = f'"{kind}"'.encode("ascii")
        if word not in self.event_bytes:
            return []
        events = (json.loads(text) for text in decode_texts(self.event_bytes) if word in text)
        return [event for event in events if event.get("type") == kind]


def is_exact_fused(event: AnyEvent) -> bool:
    return event["type"] == "beat" and event["pass"] == "exact" and event["lead"] == FUSED


def _as_json(event: AnyEvent) -> str:
    """One event with a value that JSON lacks must not end the recording."""

    def plain(value: object) -> object:
        return value.tolist() if isinstance(value, np.generic | np.ndarray) else repr(value)

    return json.dumps(event, separators=(",", ":"), default=plain)


def encode_batch(
    pieces: Sequence[Piece],
    events: Sequence[AnyEvent],
    *,
    number: int,
    dropped: int,
    period_s: float,
    lsl_time: float,
) -> EncodedBatch:
    """Encode adjoining pieces and any events. `lsl_time` stamps what has no time of its own."""
    chunks, stamps = [BOUNDARY], {}

    def stamp_of(event: AnyEvent) -> float:
        return lsl_time if event.get("lsl_time") is None else event["lsl_time"]

    def add_texts(stream: StreamId, samples: list[tuple[float, str]]) -> None:
        if samples:
            stamps[stream] = np.array([stamp for stamp, _ in samples])
            chunks.append(encode_texts(stream, samples))

    def add_numbers(stream: StreamId, times: Any, values: Any) -> None:
        if len(times):
            stamps[stream] = np.asarray(times, float)
            chunks.append(encode_numbers(stream, stamps[stream], np.asarray(values, float)))

    add_texts(StreamId.EVENTS, [(stamp_of(e), _as_json(e)) for e in events])
    add_texts(StreamId.NOTES, [(stamp_of(e), e["label"]) for e in events if e["type"] == "marker"])
    beats = list(filter(is_exact_fused, events))
    add_numbers(
        StreamId.RR,
        [stamp_of(beat) for beat in beats],
        [[beat.get(name) for name in RR_CHANNELS] for beat in beats],
    )
    place = (math.nan, 0, math.nan)
    if pieces:
        times = [piece.lsl_time + np.arange(len(piece.samples_mv)) * period_s for piece in pieces]
        samples_mv = np.concatenate([piece.samples_mv for piece in pieces])
        if samples_mv.shape[1]:
            add_numbers(StreamId.ECG, np.concatenate(times), samples_mv)
        else:
            given = [beat for piece in pieces for beat in piece.beats]
            add_numbers(StreamId.ECG, [beat[0] for beat in given], [beat[1:] for beat in given])
        place = (pieces[0].first_index, len(samples_mv), pieces[0].unix_time)
    row = [number, *place, dropped]
    checksum = _row_checksum(row, zlib.crc32(b"".join(chunks)))
    add_numbers(StreamId.INDEX, [lsl_time], [[*row, checksum]])
    return EncodedBatch(b"".join(chunks), stamps)


def read_batches(file: BinaryIO, lead_count: int) -> Iterator[Batch]:
    """Yield every whole batch from the file's position on, passing over any damage."""
    position = file.tell()
    while _at_boundary(file, position) or seek_boundary(file, position):
        position = file.tell()
        try:
            batch = _read_batch(file, lead_count)
        except DamageError:
            position += 1
        else:
            position = file.tell()
            yield batch


def _at_boundary(file: BinaryIO, position: int) -> bool:
    file.seek(position)
    found = file.read(len(BOUNDARY)) == BOUNDARY
    file.seek(position)
    return found


def _read_batch(file: BinaryIO, lead_count: int) -> Batch:
    checksum = zlib.crc32(file.read(len(BOUNDARY)))
    width = lead_count or len(BEAT_CHANNELS)
    values, event_bytes = np.empty((0, width)), b""
    while (chunk := read_chunk(file)) is not None and chunk.tag != Tag.BOUNDARY:
        stream = chunk.stream if chunk.tag == Tag.SAMPLES else None
        if stream == StreamId.INDEX:
            return _verified(chunk.body, checksum, values, event_bytes, lead_count)
        checksum = zlib.crc32(chunk.raw, checksum)
        if stream == StreamId.ECG:
            values = decode_numbers(chunk.body, width)
        elif stream == StreamId.EVENTS:
            event_bytes = bytes(chunk.body)
    raise DamageError


def _verified(
    index: memoryview, checksum: int, values: Floats, event_bytes: bytes, lead_count: int
) -> Batch:
    rows = decode_numbers(index, len(INDEX_CHANNELS)).tolist()
    if len(rows) != 1:
        raise DamageError
    number, first_index, count, unix_time, dropped, written_checksum = rows[0]
    if written_checksum != _row_checksum(rows[0][:-1], checksum):
        raise DamageError
    samples_mv, beats = values, ()
    if not lead_count and 0 <= count <= MAX_RATE_HZ:
        samples_mv = np.empty((int(count), 0))
        beats = tuple((time_s, None if math.isnan(rr) else rr) for time_s, rr in values.tolist())
    if samples_mv.shape != (count, lead_count):
        raise DamageError
    first_index = None if math.isnan(first_index) else int(first_index)
    return Batch(int(number), first_index, samples_mv, unix_time, int(dropped), event_bytes, beats)


def _row_checksum(row: Sequence[float], checksum: int) -> int:
    """Extend the checksum over the index row, since a wrong place would misread every sample."""
    return zlib.crc32(np.array(row, "<f8").tobytes(), checksum)
