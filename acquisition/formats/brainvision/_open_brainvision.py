"""Opening a BrainVision recording by any of its three files."""

from pathlib import Path

import numpy as np

from ....processing.basics import Floats, InputError, check_rate
from ...channels import ChannelRequest, choose
from .._file_format import FileFormat
from .._file_signal import FileSignal
from .._stored_rows import StoredRows, note_if_cut
from ._samples import BinarySamples, TextSamples
from ._vhdr import FIRST_LINE, Vhdr
from ._vmrk import Vmrk, read_vmrk

_HEADER_SUFFIXES = (".vhdr", ".ahdr")
_MARKER_SUFFIXES = (".vmrk", ".amrk")
_SAMPLE_SUFFIXES = (".eeg", ".dat")


def _header_beside(path: Path) -> Path | None:
    if path.suffix.lower() not in (*_MARKER_SUFFIXES, *_SAMPLE_SUFFIXES):
        return None
    suffixes = (case(suffix) for suffix in _HEADER_SUFFIXES for case in (str.lower, str.upper))
    return next(filter(Path.is_file, map(path.with_suffix, suffixes)), None)


def _is_brainvision(path: Path, head: bytes) -> bool:
    first_line = head[:100].decode("utf-8-sig", "replace")
    return bool(head and (FIRST_LINE.match(first_line) or _header_beside(path)))


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    if (header_path := _header_beside(path)) is None and path.suffix.lower() in _MARKER_SUFFIXES:
        raise InputError(f"{path.name} holds only markers; give the recording's .vhdr file.")
    header = Vhdr(header_path or path)
    name = header.path.name
    check_rate(header.rate_hz)
    chosen = choose(name, header.channels, request.leads)
    if (samples_path := header.companion("DataFile", *_SAMPLE_SUFFIXES)) is None:
        raise InputError(
            f"The samples of {name} are missing; put the file that its line DataFile names, "
            "usually an .eeg, in the same folder."
        )
    is_text = header.choice("DataFormat", "BINARY", "ASCII") == "ASCII"
    samples = (TextSamples if is_text else BinarySamples)(header, samples_path, chosen)
    if markers_path := header.companion("MarkerFile", *_MARKER_SUFFIXES):
        vmrk = read_vmrk(markers_path, header.rate_hz)
    else:
        missing = "The marker file is missing, so markers, pauses and the start are unknown."
        vmrk = Vmrk(notes=[missing] if header.text("MarkerFile") else [])
    rows = StoredRows(name, samples.count, header.rate_hz, vmrk.markers, vmrk.pauses)

    def read(start: int, stop: int) -> tuple[list[Floats], tuple[()]]:
        with np.errstate(invalid="ignore", over="ignore"):
            steps = zip(samples.read(start, stop), chosen, strict=True)
            return [column.astype(float) * header.resolutions[i] for column, i in steps], ()

    cut = note_if_cut(samples.count, header.count("DataPoints"), header.rate_hz)
    return FileSignal(
        name,
        header.channels,
        chosen,
        request,
        lambda: rows.blocks(read, samples.width),
        device="BrainVision",
        duration_s=rows.duration_s,
        start_unix_s=vmrk.start_unix_s,
        notes=[*cut, *vmrk.notes, *rows.notes()],
    )


BRAINVISION = FileFormat(
    name="BrainVision", recognise=_is_brainvision, suffixes=_HEADER_SUFFIXES, open=_open
)
