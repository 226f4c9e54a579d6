"""A WFDB record of one segment or many, as a signal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....processing.basics import InputError
from ...channels import Channel, ChannelRequest, choose, millivolts_per
from ...sources import Signal
from .._file_format import FileFormat
from .._file_limits import check_duration
from .._file_signal import Block, FileSignal, unix_time
from ._annotated_beats import open_annotated_beats
from ._segment import Segment
from ._store import Store, locate_remote, remote_error
from ._wfdb_header import NO_FILE, SignalLine, WfdbHeader

# Files beside a WFDB header that are a recording of their own rather than a part of the record.
_NOT_PARTS = (".csv", ".tsv", ".txt", ".edf", ".bdf", ".xdf", ".acq", ".gz", ".xlsx")


def _find_header(path: Path) -> Path | None:
    """Find the header of a record that is named by any of its files, or without an extension."""
    if path.suffix.lower() == ".hea":
        return path if path.is_file() else None
    candidates = [] if path.is_file() and path.suffix else [Path(f"{path}.hea")]
    if path.is_file() and path.suffix.lower() not in _NOT_PARTS:
        candidates += [path.with_suffix(".hea"), path.with_suffix(".HEA")]
    return next((header for header in candidates if header.is_file()), None)


def _open_local(path: Path, request: ChannelRequest) -> Signal:
    header_path = _find_header(path) or path
    return _open(Store(header_path.parent), header_path.name, request, path.name)


def open_physionet(target: str, request: ChannelRequest) -> Signal:
    store, file_name = locate_remote(target)
    try:
        return _open(store, file_name, request)
    except OSError as error:
        raise remote_error(target, error) from error


def _open(store: Store, file_name: str, request: ChannelRequest, named_by: str = "") -> Signal:
    header = store.header(file_name)
    if beats := open_annotated_beats(store, file_name, header, request, named_by):
        return beats
    frame_count = sum(frames for _, frames in header.segments) or header.frame_count or 0
    check_duration(file_name, frame_count / header.frame_rate_hz)
    # The first segment that has a header names the signals, with or without samples.
    named = next((name for name, _ in header.segments if name != NO_FILE), None)
    signals = store.header(f"{named}.hea").signals if named else header.signals
    channels = [
        Channel(
            name=signal.name,
            unit=("" if request.unit else "mV") if signal.unit is None else signal.unit,
            rate_hz=header.frame_rate_hz * signal.per_frame,
        )
        for signal in signals
    ]
    chosen = choose(file_name, channels, request.leads)
    if header.segments:
        read, notes = _Segments(store, header, signals, chosen).blocks, ()
    else:
        segment = Segment(store, header, chosen)
        frame_count, notes = segment.frame_count, segment.notes
        if not frame_count:
            raise InputError(f"{signals[chosen[0]].file} holds no samples; restore it from a copy.")

        def read() -> Iterator[Block]:
            return _whole_part(segment)

    return FileSignal(
        file_name,
        channels,
        chosen,
        request,
        read,
        device="WFDB record",
        duration_s=frame_count / header.frame_rate_hz,
        start_unix_s=unix_time(header.start) if header.start else None,
        notes=notes,
    )


def _whole_part(segment: Segment) -> Iterator[Block]:
    """Give the blocks up to any damage and then a warning, unless nothing can be read."""
    blocks = segment.blocks()
    yield next(blocks, Block())
    try:
        yield from blocks
    except InputError as error:
        yield Block(notes=(str(error),))


class _Segments:
    """The chosen signals of a multi-segment record. Where they are absent, there is a gap."""

    def __init__(
        self, store: Store, header: WfdbHeader, signals: Sequence[SignalLine], chosen: Sequence[int]
    ) -> None:
        self._store = store
        self._header = header
        self._layout = {index: signals[index] for index in chosen}
        self._per_frame = max(signal.per_frame for signal in self._layout.values())

    def blocks(self) -> Iterator[Block]:
        for name, frame_count in self._header.segments:
            missing = frame_count * self._per_frame
            try:
                if frame_count and name != NO_FILE:
                    for block in self._read(name, frame_count):
                        missing -= max(map(len, block.columns), default=0)
                        yield block
            except (InputError, FileNotFoundError) as error:
                yield Block(notes=(f"Segment {name} is left as a gap. {error}",))
            if missing:
                yield Block(lost_before=missing)

    def _read(self, name: str, frame_count: int) -> Iterator[Block]:
        header = replace(self._store.header(f"{name}.hea"), frame_count=frame_count)
        places = self._places(header)
        if not places:
            return
        segment = Segment(self._store, header, list(places.values()))
        if segment.notes:
            yield Block(notes=segment.notes)
        first_per_frame = header.signals[next(iter(places.values()))].per_frame
        for block in segment.blocks():
            if not block.columns:
                yield block
                continue
            frames = len(block.columns[0]) // first_per_frame
            found = dict(zip(places, block.columns, strict=True))
            yield Block(
                [
                    found[index] * _conversion(header.signals[places[index]], signal)
                    if index in found
                    else np.full(frames * signal.per_frame, np.nan)
                    for index, signal in self._layout.items()
                ]
            )

    def _places(self, header: WfdbHeader) -> dict[int, int]:
        """Map each chosen signal that a segment has to its position there."""
        names = [signal.name for signal in header.signals]
        # Without a layout segment, which has no samples, signals keep their positions throughout.
        is_fixed = self._header.segments[0][1] > 0
        places = {}
        for index, signal in self._layout.items():
            if index < len(names) and (is_fixed or names[index] == signal.name):
                place = index
            elif signal.name in names:
                place = names.index(signal.name)
            else:
                continue
            rate_hz = header.frame_rate_hz * header.signals[place].per_frame
            if header.signals[place].per_frame != signal.per_frame or not np.isclose(
                header.frame_rate_hz, self._header.frame_rate_hz
            ):
                raise InputError(f"It has {signal.name} at {rate_hz:g} Hz, unlike the record.")
            places[index] = place
        return places


def _conversion(stored: SignalLine, layout: SignalLine) -> float:
    """The factor from the unit of a segment to that of the whole record."""
    stored_mv, layout_mv = millivolts_per(stored.unit or "mV"), millivolts_per(layout.unit or "mV")
    return stored_mv / layout_mv if stored_mv and layout_mv else 1.0


WFDB = FileFormat(name="WFDB", recognise=lambda path, _: bool(_find_header(path)), open=_open_local)
