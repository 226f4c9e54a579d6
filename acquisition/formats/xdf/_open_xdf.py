"""One numeric stream of an XDF file as a signal, read in pieces, with the file's markers.

pyxdf can only load a stream whole, at 48 bytes a value. The tests compare with it.
"""

import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....processing.basics import InputError
from ...channels import ChannelRequest, choose
from ...recording import MAGIC, Tag
from .._damage import Warnings, parsing
from .._file_format import FileFormat
from .._file_limits import BLOCK_VALUES
from .._file_signal import Block, FileSignal
from .._gzip import unpacked_head
from ..stamps import Cadence, Rows, StampedMarkers, find_gaps, measure, split_at_gaps
from ._samples import decode_numbers, fill_stamps
from ._streams import XdfStream, survey, warn_of_damage, whole_chunks

# Enough stamps to know the rate and the jitter.
_MEASURED_ROWS = 2**18


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    warnings = Warnings()
    with parsing(path.name, "XDF"):
        streams = survey(path, warnings)
    # Empty streams and text stay out of the list from which the user chooses.
    numbered = [
        (number, column, channel)
        for number, stream in streams.items()
        if stream.sample_count
        for column, channel in enumerate(stream.channels)
    ]
    channels = [channel for _, _, channel in numbered]
    chosen = choose(path.name, channels, request.leads)
    number = numbered[chosen[0]][0]
    stream, columns = streams[number], [numbered[index][1] for index in chosen]
    rate_hz, notes = stream.rate_hz, list(warnings.finish())
    if cadence := _measure(path, number, stream, rate_hz or request.rate_hz):
        rate_hz, rate_notes = cadence.settle(rate_hz, request.rate_hz)
        notes += rate_notes
    pace_hz = rate_hz or request.rate_hz or 1.0
    markers = [marker for other in streams.values() for marker in _corrected_markers(other)]

    def read() -> Iterator[Block]:
        late = Warnings()
        batches = _rows(path, number, stream, columns, late)
        batches = find_gaps(batches, cadence) if cadence else batches
        return split_at_gaps(batches, pace_hz, late, StampedMarkers(markers, cadence))

    held_s = stream.sample_count / pace_hz
    return FileSignal(
        path.name,
        [replace(channel, rate_hz=rate_hz) for channel in channels],
        chosen,
        request,
        read,
        device=f"XDF stream {stream.name}",
        duration_s=max(held_s, stream.span_s) if rate_hz else None,
        notes=notes,
    )


def _measure(path: Path, number: int, stream: XdfStream, known_hz: float | None) -> Cadence | None:
    stamps_s = np.empty(0)
    with closing(_rows(path, number, stream, [], Warnings())) as batches:
        for rows in batches:
            stamps_s = np.concatenate([stamps_s, rows.stamps_s])
            if len(stamps_s) >= _MEASURED_ROWS:
                break
    if not len(stamps_s):
        raise InputError(f"The samples in {path.name} are damaged; restore it from a copy.")
    return measure(stamps_s, np.arange(len(stamps_s)), known_hz)


def _rows(
    path: Path, number: int, stream: XdfStream, columns: Sequence[int], warnings: Warnings
) -> Generator[Rows, None, None]:
    """Give these columns of a stream in batches, stamped by the recording computer's clock."""
    period_s, previous_s = 1 / stream.rate_hz if stream.rate_hz else 0.0, 0.0
    batch_rows = BLOCK_VALUES // max(1, len(columns))
    waiting: list[tuple[np.ndarray, np.ndarray]] = []
    waiting_rows = offset_count = 0
    own = (chunk for chunk in whole_chunks(path, Warnings()) if chunk.stream == number)
    for chunk in itertools.chain(own, [None]):
        if chunk and chunk.tag == Tag.SAMPLES:
            if found := decode_numbers(chunk.body, stream.value_type or "", len(stream.channels)):
                waiting.append((found[0], found[1][:, columns]))
                waiting_rows += len(found[0])
            else:
                warn_of_damage(warnings, f"in the stream {stream.name!r}")
            if waiting_rows < batch_rows:
                continue
        if waiting_rows:
            stamps_s, values = map(np.concatenate, zip(*waiting, strict=True))
            stamps_s = fill_stamps(stamps_s, previous_s, period_s)
            previous_s = stamps_s[-1]
            with np.errstate(invalid="ignore"):
                values = values.astype(np.float64)
            lost = np.zeros(len(values), np.int64)
            yield Rows(values, stream.correct(stamps_s, offset_count), lost)
        waiting, waiting_rows = [], 0
        offset_count += bool(chunk and chunk.tag == Tag.CLOCK_OFFSET)


def _corrected_markers(stream: XdfStream) -> Iterator[tuple[float, str]]:
    for offsets_before, group in itertools.groupby(stream.markers, key=lambda marker: marker[2]):
        stamps_s, labels, _ = zip(*group, strict=True)
        corrected_s = stream.correct(np.array(stamps_s), offsets_before)
        yield from zip(corrected_s.tolist(), labels, strict=True)


XDF = FileFormat(
    name="XDF",
    recognise=lambda _, head: unpacked_head(head, len(MAGIC)) == MAGIC,
    suffixes=(".xdf", ".xdfz", ".xdf.gz"),
    open=_open,
)
