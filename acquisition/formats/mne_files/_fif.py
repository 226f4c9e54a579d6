"""FIF, the format of MNE-Python and of Neuromag's MEG systems. It is read in pieces."""

import struct
from bisect import bisect_left
from pathlib import Path
from typing import Any

from ....processing.basics import InputError
from ...channels import ChannelRequest
from .._file_format import FileFormat
from .._file_signal import FileSignal
from .._stored_rows import parsing_privately
from ._raw import require, signal_of_raw

# A file is a chain of tags. Each has its kind, type, size and the place of the next.
_TAG = struct.Struct(">iiii")
# The first is the file's id, of kind 100 and type 31, in 20 bytes.
_MARK = struct.pack(">iii", 100, 31, 20)
_NEXT_FOLLOWS = 0


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    mne = require("mne", path.name)
    if path.suffix != ".fif":
        raise InputError(f"{path.name} is a FIF file; rename it to end in .fif, as MNE requires.")
    if path.name.endswith(("epo.fif", "ave.fif")):
        raise InputError(f"{path.name} holds epochs or averages; give the continuous recording.")
    is_whole = _is_whole(path)
    notes = [] if is_whole else ["The file is cut short; its whole part is read."]
    with parsing_privately(path.name, "mne"):
        try:
            raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
        except ValueError:
            raw = mne.io.read_raw_fif(path, allow_maxshield="yes", on_split_missing="ignore")
            notes.append("The recording goes on in a further file, which is missing.")
        count = int(raw.n_times)
        if not is_whole:
            count = bisect_left(range(count), True, key=lambda index: _is_missing(raw, index))
    return signal_of_raw(path.name, raw, count, request, "FIF", notes)


def _is_missing(raw: Any, index: int) -> bool:
    """MNE counts the samples of a buffer that the file ends within, and fails on reading them."""
    try:
        raw.get_data([0], index, index + 1)
    except ValueError:
        return True
    return False


def _is_whole(path: Path) -> bool:
    """Follow the chain of tags. MNE would follow one that runs in a circle for ever."""
    end, place, jumps = path.stat().st_size, 0, set()
    with path.open("rb") as file:
        while place + _TAG.size <= end:
            file.seek(place)
            _, _, size, following = _TAG.unpack(file.read(_TAG.size))
            if size < 0 or following in jumps:
                raise InputError(f"{path.name} is damaged; restore it from a copy.")
            if following < 0:
                return True
            if following != _NEXT_FOLLOWS:
                jumps.add(following)
            place = following or place + _TAG.size + size
    return False


FIF = FileFormat(name="FIF", recognise=lambda _, head: head.startswith(_MARK), open=_open)
