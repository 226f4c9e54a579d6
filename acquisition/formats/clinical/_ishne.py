"""The ISHNE Holter format: a fixed header, then 16-bit samples, which are read in pieces."""

import struct
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from ....processing.basics import Floats, InputError, check_rate
from ...channels import Channel, ChannelRequest, choose
from ...plaintext import read_head
from .._file_format import FileFormat
from .._file_signal import FileSignal, unix_time
from .._stored_rows import StoredRows, note_if_cut, read_values

_MARK = b"ISHNE1.0"
_HEADER_BYTES = 522
_MOST_LEADS = 12
_SAMPLE = np.dtype("<i2")
# A recorder writes this while a lead is off.
_LEAD_FAULT = -32_768
# The lead codes from 2 on. 0 and 1 stand for an unknown and a generic bipolar lead.
_LEAD_NAMES = dict(
    enumerate(
        ["X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"]
        + [f"V{number}" for number in range(1, 7)]
        + ["ES", "AS", "AI"],
        start=2,
    )
)


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    header = read_head(path, _HEADER_BYTES)
    if len(header) < _HEADER_BYTES or not header.startswith(_MARK):
        raise InputError(f"{path.name} is cut within its ISHNE header; restore it from a copy.")

    def shorts(offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", header, offset)

    claimed, _, offset = struct.unpack_from("<3I", header, 14)
    (width,), (rate_hz,) = shorts(156, 1), shorts(272, 1)
    if not 1 <= width <= _MOST_LEADS or offset < _HEADER_BYTES:
        raise InputError(f"The ISHNE header of {path.name} is damaged; restore it from a copy.")
    check_rate(rate_hz)
    steps_nv = shorts(206, width)
    channels = [
        Channel(
            name=_LEAD_NAMES.get(code, f"ECG {index + 1}"),
            unit="nV" if steps_nv[index] > 0 else "",
            rate_hz=rate_hz,
            kind="ECG",
        )
        for index, code in enumerate(shorts(158, width))
    ]
    chosen = choose(path.name, channels, request.leads)
    row_bytes = width * _SAMPLE.itemsize
    count = (path.stat().st_size - offset) // row_bytes
    rows = StoredRows(path.name, count, rate_hz)

    def read(start: int, stop: int) -> tuple[list[Floats], tuple[()]]:
        steps = read_values(path, offset + start * row_bytes, _SAMPLE, (stop - start) * width)
        values = np.where(steps == _LEAD_FAULT, np.nan, steps)
        return [values[index::width] * max(steps_nv[index], 1) for index in chosen], ()

    return FileSignal(
        path.name,
        channels,
        chosen,
        request,
        lambda: rows.blocks(read, width),
        device="ISHNE Holter",
        duration_s=rows.duration_s,
        start_unix_s=_start_unix_s(shorts(138, 3), shorts(150, 3)),
        # Writers differ on whether the header counts the samples of one lead or of all.
        notes=[] if claimed == count * width else note_if_cut(count, claimed, rate_hz),
    )


def _start_unix_s(date: tuple[int, ...], time: tuple[int, ...]) -> float | None:
    (day, month, year), (hour, minute, second) = date, time
    with suppress(ValueError):
        return unix_time(datetime(year, month, day, hour, minute, second))
    return None


ISHNE = FileFormat(name="ISHNE", recognise=lambda _, head: head.startswith(_MARK), open=_open)
