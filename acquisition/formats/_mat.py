"""MATLAB files, loaded whole by SciPy: AcqKnowledge's export, bioread's, and plain arrays."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...processing.basics import InputError
from ..channels import Channel, ChannelRequest, check_channel_count, choose, seconds_per
from ..plaintext import read_head
from ._damage import parsing
from ._file_format import FileFormat
from ._file_limits import check_whole_size
from ._file_signal import Block, FileSignal

_RATE_NAMES = ("fs", "srate", "sfreq", "rate", "samplerate", "samplingrate", "samplingfrequency")

_Columns = list[tuple[Channel, np.ndarray]]


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    if read_head(path, 10) == b"MATLAB 7.3":
        raise InputError(
            f"{path.name} is a MATLAB 7.3 file, which cannot be read; save it with the option -v7."
        )
    from scipy.io import loadmat, whosmat

    with parsing(path.name, "scipy"), path.open("rb") as file:
        check_whole_size(path.name, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
        file.seek(0)
        variables = loadmat(file, simplify_cells=True)
        if {"data", "labels", "isi"} <= variables.keys():
            columns, device = _acqknowledge(path.name, variables), "AcqKnowledge MATLAB export"
        elif {"channels", "samples_per_second"} <= variables.keys():
            columns, device = _bioread(variables["channels"]), "AcqKnowledge MATLAB export"
        else:
            columns, device = _plain(path.name, variables), "MATLAB file"
        channels = [channel for channel, _ in columns]
        chosen = choose(path.name, channels, request.leads)
        values = [columns[index][1].astype(np.float64) for index in chosen]
    rate_hz = channels[chosen[0]].rate_hz or request.rate_hz
    return FileSignal(
        path.name,
        channels,
        chosen,
        request,
        lambda: iter([Block(values)]),
        device=device,
        duration_s=len(values[0]) / rate_hz if rate_hz else None,
    )


def _acqknowledge(file_name: str, variables: dict[str, Any]) -> _Columns:
    labels = _texts(variables["labels"])
    units = _texts(variables.get("units", ""))
    interval_unit = "".join(_texts(variables.get("isi_units", "ms")))
    interval_s = float(variables["isi"]) * (seconds_per(interval_unit) or 0.0)
    data = np.asarray(variables["data"])
    data = data[:, np.newaxis] if data.ndim == 1 else data
    data = data if data.shape[1] == len(labels) else data.T
    if data.shape[1] != len(labels):
        raise InputError(
            f"{file_name} has {len(labels)} labels for {min(data.shape)} channels; export it again."
        )
    units = units if len(units) == len(labels) else [""] * len(labels)
    rate_hz = round(1 / interval_s, 9) if interval_s > 0 else None
    return [
        (Channel(name=label, unit=unit, rate_hz=rate_hz), column)
        for label, unit, column in zip(labels, units, data.T, strict=True)
    ]


def _bioread(entries: Any) -> _Columns:
    return [
        (
            Channel(
                name="".join(_texts(entry["name"])),
                unit="".join(_texts(entry["units"])),
                rate_hz=float(entry["samples_per_second"]),
            ),
            np.atleast_1d(entry["data"]),
        )
        for entry in ([entries] if isinstance(entries, dict) else entries)
    ]


def _plain(file_name: str, variables: dict[str, Any]) -> _Columns:
    """Each numeric vector is a channel, and so is each line along the longer side of a matrix."""
    rates_hz = [
        float(value)
        for name, value in variables.items()
        if name.lower().replace("_", "") in _RATE_NAMES and isinstance(value, int | float)
    ]
    rate_hz = rates_hz[0] if rates_hz else None
    columns: _Columns = []
    for name, value in variables.items():
        if not (isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 1):
            continue
        if value.ndim == 1:
            columns.append((Channel(name=name, rate_hz=rate_hz), value))
        elif value.ndim == 2:
            check_channel_count(file_name, min(value.shape))
            lines = value if value.shape[0] < value.shape[1] else value.T
            for number, line in enumerate(lines, start=1):
                columns.append((Channel(name=f"{name} {number}", rate_hz=rate_hz), line))
    return columns


def _texts(value: Any) -> list[str]:
    """The rows of a character matrix, or the entries of a cell array, without their padding."""
    return [
        entry.strip(" \0") if isinstance(entry, str) else ""
        for entry in np.atleast_1d(np.asarray(value, dtype=object))
    ]


MATLAB = FileFormat(
    name="MATLAB",
    recognise=lambda _, head: bool(re.match(rb"MATLAB \d\.\d MAT-file", head)),
    suffixes=(".mat",),
    open=_open,
)
