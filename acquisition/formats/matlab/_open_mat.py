"""A MATLAB file as a signal. It is loaded whole."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....processing.basics import InputError
from ...channels import ChannelRequest, choose
from .._damage import Warnings, parsing
from .._file_format import FileFormat
from .._file_limits import BLOCK_VALUES
from .._file_signal import Block, FileSignal
from ..stamps import Rows, TimeColumn, find_clock, find_gaps, split_at_gaps
from ._biopac_exports import biopac_arrays
from ._labchart_export import is_labchart, open_labchart
from ._named_arrays import NamedArray, find_arrays
from ._variables import load_variables

# Enough times to know the rate and the jitter.
_MEASURED_ROWS = 2**18


def _is_mat(_: Path, head: bytes) -> bool:
    if re.match(rb"MATLAB \d\.\d MAT-file", head) or head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return True
    # Version 4, which LabChart writes, has no mark: it begins with a type, a size and a name.
    name = re.match(rb"[A-Za-z]\w{0,62}\0", head[20:])
    return name is not None and any(
        0 <= kind - base < 60 and is_complex in (0, 1) and name_bytes == name.end()
        for order, base in (("<", 0), (">", 1000))
        for kind, _, _, is_complex, name_bytes in [struct.unpack_from(f"{order}5i", head)]
    )


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    variables = load_variables(path)
    with parsing(path.name, "MATLAB variables"):
        if is_labchart(variables):
            return open_labchart(path.name, variables, request)
        if arrays := biopac_arrays(path.name, variables):
            return _open_arrays(path.name, arrays, request, "AcqKnowledge MATLAB export")
        if not (arrays := find_arrays(path.name, variables)):
            raise InputError(
                f"{path.name} holds no signals: it has no numeric vector or matrix. A table or a "
                "timetable cannot be read, so save its columns as arrays."
            )
        return _open_arrays(path.name, arrays, request, "MATLAB file")


def _open_arrays(
    file_name: str, arrays: Sequence[NamedArray], request: ChannelRequest, device: str
) -> FileSignal:
    channels = [array.channel for array in arrays]
    chosen = choose(file_name, channels, request.leads)
    leads = [arrays[index] for index in chosen]
    first = leads[0]
    start_unix_s, notes = first.start_unix_s()
    rate_hz, first_s = first.channel.rate_hz, 0.0
    if (clock := _find_clock(file_name, leads, rate_hz or request.rate_hz)) and first.times:
        rate_hz, rate_notes = clock.cadence.settle(rate_hz, request.rate_hz)
        notes += [*clock.notes, *rate_notes]
        channels = [replace(channel, rate_hz=rate_hz) for channel in channels]
        first_s = float(first.times[2][0]) * clock.unit_s
        start_unix_s = clock.start_unix_s or start_unix_s
    pace_hz = rate_hz or request.rate_hz or 1.0
    rates_hz = [channels[index].rate_hz or pace_hz for index in chosen]
    duration_s = max(len(lead.values) / hz for lead, hz in zip(leads, rates_hz, strict=True))
    markers = tuple(first.markers(pace_hz, first_s))

    def read() -> Iterator[Block]:
        yield Block(markers=markers)
        if clock:
            rows = find_gaps(_stamped_rows(leads, clock.unit_s), clock.cadence)
            yield from split_at_gaps(rows, pace_hz, Warnings())
        else:
            yield from _pieces(leads, rates_hz, duration_s)

    return FileSignal(
        file_name,
        channels,
        chosen,
        request,
        read,
        device=device,
        duration_s=duration_s if rate_hz or request.rate_hz else None,
        start_unix_s=start_unix_s,
        notes=notes,
    )


def _find_clock(
    file_name: str, leads: Sequence[NamedArray], known_hz: float | None
) -> TimeColumn | None:
    if not leads[0].times or len({len(lead.values) for lead in leads}) > 1:
        return None
    name, unit_s, times = leads[0].times
    # Single precision is too coarse for the times of a long recording.
    if known_hz and times.dtype == np.float32:
        return None
    head = times[:_MEASURED_ROWS].astype(np.float64)
    return find_clock(file_name, name, head, np.arange(len(head)), unit_s, known_hz)


def _stamped_rows(leads: Sequence[NamedArray], unit_s: float) -> Iterator[Rows]:
    times = leads[0].times[2] if leads[0].times else np.empty(0)
    for start in range(0, len(times), BLOCK_VALUES):
        span = slice(start, start + BLOCK_VALUES)
        with np.errstate(all="ignore"):
            values = np.column_stack([lead.values[span] for lead in leads]).astype(np.float64)
            stamps_s = times[span].astype(np.float64) * unit_s
        stamps_s[~(np.abs(stamps_s) < 1e12)] = np.nan
        yield Rows(values, stamps_s, np.zeros(len(values), np.int64))


def _pieces(
    leads: Sequence[NamedArray], rates_hz: Sequence[float], duration_s: float
) -> Iterator[Block]:
    step_s = max(1, round(BLOCK_VALUES / sum(rates_hz)))
    for start_s in np.arange(0, duration_s, step_s).tolist():
        columns = []
        for lead, rate_hz in zip(leads, rates_hz, strict=True):
            start = round(start_s * rate_hz)
            column = np.full(round(min(start_s + step_s, duration_s) * rate_hz) - start, np.nan)
            part = lead.values[start : start + len(column)]
            with np.errstate(invalid="ignore"):
                column[: len(part)] = part
            columns.append(column)
        yield Block(columns)


MATLAB = FileFormat(name="MATLAB", recognise=_is_mat, suffixes=(".mat",), open=_open)
