"""A WFDB record that has annotations and no signals, as a source of beats."""

from pathlib import PurePath

from ....processing.basics import InputError
from ...channels import ChannelRequest
from .._file_signal import unix_time
from ..beats import ANNOTATORS, BeatSignal, NoBeatsError, check_annotation_size, read_annotations
from ._store import Store
from ._wfdb_header import NO_FILE, WfdbHeader

_NOT_ANNOTATORS = ("", "hea", "dat", "mat", "xyz")


def open_annotated_beats(
    store: Store, header_name: str, header: WfdbHeader, request: ChannelRequest, named_by: str
) -> BeatSignal | None:
    """Open the beats, if they are asked for or are all there is. None leaves it to the signals.

    Args:
        named_by: The file by which the user named the record. It is tried first.
    """
    files = sorted({signal.file for signal in header.signals} - {NO_FILE})
    is_asked = request.holds in ("beats", "intervals")
    if not is_asked and (
        request.holds
        or request.leads
        or header.segments
        or any(_size(store, file) is not None for file in files)
    ):
        return None
    stem = PurePath(header_name).stem
    names = [f"{stem}.{annotator}" for annotator in ANNOTATORS]
    if PurePath(named_by).suffix[1:].lower() not in _NOT_ANNOTATORS and named_by not in files:
        names.insert(0, named_by)
    for name in dict.fromkeys(names):
        if (size := _size(store, name)) is None:
            continue
        check_annotation_size(name, size)
        with store.open(name, size) as file:
            content = file.read(size)
        why = f", since {files[0]} is not there" if files and not is_asked else ""
        try:
            return read_annotations(
                name,
                content,
                header.frame_rate_hz,
                start_unix_s=unix_time(header.start) if header.start else None,
                notes=[f"Only the beats that {name} marks are read{why}."],
            )
        except NoBeatsError:
            continue
    if is_asked:
        raise InputError(
            f"No annotation file beside {header_name} marks beats; name one, such as {stem}.atr."
        )
    return None


def _size(store: Store, file_name: str) -> int | None:
    try:
        return store.size(file_name)
    except FileNotFoundError:
        return None
