"""Open a file of any supported format, told by its content before its name."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...processing.basics import InputError, check_rate
from ..channels import Channel, ChannelRequest, check_unit, choose
from ..plaintext import read_head
from ..recording import is_recording, open_recording
from ..sources import Chunk, Signal
from ._acq import is_acq, open_acq
from ._damage import one_line
from ._edf import is_edf, open_edf
from ._foreign_xdf import open_xdf
from ._mat import open_mat
from .physionet import SCHEME, open_physionet, open_wfdb
from .text import open_text

# Files beside a WFDB header that are a recording of their own rather than a part of the record.
_NOT_WFDB = (".csv", ".tsv", ".txt", ".edf", ".bdf", ".xdf", ".acq")
_UNREADABLE = {
    b"PK\x03\x04": "a workbook or a ZIP archive; save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x89HDF": "an HDF5 file, which cannot be read; export it as text or EDF",
}


def open_file(
    target: str,
    *,
    leads: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> Signal:
    """Open a path, or `physionet:DATABASE/RECORD`.

    Args:
        target: The file. A WFDB record may be named with or without an extension.
        leads: Channels to read, in this order: names in any letter case, or numbers from 1.
            By default, those that are ECG.
        rate_hz: The sampling rate, for a file that does not give one.
        unit: `V`, `mV`, `uV`, `nV` or `counts`, for a file that does not give one.

    Raises:
        InputError: The file cannot be read, or more has to be said about it.
    """
    if rate_hz is not None:
        check_rate(rate_hz)
    if unit is not None:
        check_unit(unit)
    request = ChannelRequest(leads=leads, rate_hz=rate_hz, unit=unit)
    if target.lower().startswith(SCHEME):
        return open_physionet(target, request)
    try:
        path = Path(target)
        return _open_path(path.expanduser() if path.parts[:1] == ("~",) else path, request)
    except OSError as error:
        raise InputError(f"Cannot read {target}: {one_line(error)}; check the path.") from error


def _open_path(path: Path, request: ChannelRequest) -> Signal:
    if is_recording(path):
        recording = open_recording(path)
        return _Chosen(path.name, recording, request.leads) if request.leads else recording
    if header := _wfdb_header(path):
        return open_wfdb(header, request)
    if path.is_dir():
        raise InputError(f"{path} is a folder without a recording; give one of the files in it.")
    if not path.is_file():
        raise InputError(f"There is no file {path}; check the path.")
    return _open_by_content(path, request)


def _open_by_content(path: Path, request: ChannelRequest) -> Signal:
    head = read_head(path, 256)
    name = path.name.lower()
    if not head:
        raise InputError(f"{path.name} is empty; give a file that holds a recording.")
    if head.startswith(b"XDF:") or name.endswith((".xdf", ".xdfz", ".xdf.gz")):
        return open_xdf(path, request)
    if is_edf(head) or name.endswith((".edf", ".bdf")):
        return open_edf(path, request)
    if head.startswith(b"MATLAB ") or name.endswith(".mat"):
        return open_mat(path, request)
    if is_acq(head) or name.endswith(".acq"):
        return open_acq(path, request)
    for mark, advice in _UNREADABLE.items():
        if head.startswith(mark):
            raise InputError(f"{path.name} is {advice}.")
    return open_text(path, request)


def _wfdb_header(path: Path) -> Path | None:
    if path.suffix.lower() == ".hea":
        return path if path.is_file() else None
    candidates = [] if path.is_file() and path.suffix else [Path(f"{path}.hea")]
    if path.is_file() and path.suffix.lower() not in _NOT_WFDB:
        candidates += [path.with_suffix(".hea"), path.with_suffix(".HEA")]
    return next((header for header in candidates if header.is_file()), None)


class _Chosen:
    """Some leads of one of our own recordings."""

    def __init__(self, file_name: str, recording: Signal, leads: Sequence[str]) -> None:
        names = recording.info.leads
        self._recording = recording
        self._columns = choose(file_name, [Channel(name=name) for name in names], leads)
        self.info = replace(recording.info, leads=tuple(names[index] for index in self._columns))
        self.sample_count = recording.sample_count

    def chunks(self) -> Iterator[Chunk]:
        for chunk in self._recording.chunks():
            yield replace(
                chunk,
                samples_mv=np.ascontiguousarray(chunk.samples_mv[:, self._columns]),
                lead_off=tuple(lead for lead in chunk.lead_off if lead in self.info.leads),
                clipped=tuple(lead for lead in chunk.clipped if lead in self.info.leads),
            )
