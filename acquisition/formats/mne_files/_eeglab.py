"""EEGLAB: a MATLAB file named `.set`, with its samples inside or in an `.fdt` beside it."""

from pathlib import Path

from ....processing.basics import InputError
from ...channels import ChannelRequest
from .._file_format import FileFormat
from .._file_signal import FileSignal
from .._stored_rows import note_if_cut, parsing_privately
from ..matlab import check_mat_size, check_version_73_size, is_version_73
from ._raw import require, signal_of_raw

_FDT_VALUE_BYTES = 4


def _is_eeglab(path: Path, head: bytes) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".fdt":
        return bool(head) and path.with_suffix(".set").is_file()
    return suffix == ".set" and head.startswith(b"MATLAB")


def _open(path: Path, request: ChannelRequest) -> FileSignal:
    path = path.with_suffix(".set") if path.suffix.lower() == ".fdt" else path
    mne = require("mne", path.name)
    if is_hdf5 := is_version_73(path):
        require("pymatreader", path.name)
    with parsing_privately(path.name, "mne"):
        (check_version_73_size if is_hdf5 else check_mat_size)(path)
        try:
            raw = mne.io.read_raw_eeglab(path)
        except FileNotFoundError:
            raise InputError(
                f"The samples of {path.name} are missing; put its .fdt file in the same folder."
            ) from None
        except TypeError as error:
            if "number of trials" not in str(error):
                raise
            raise InputError(f"{path.name} holds epochs; give the continuous recording.") from None
    count = claimed = int(raw.n_times)
    if (samples_path := Path(raw.filenames[0])).suffix.lower() == ".fdt":
        count = min(claimed, samples_path.stat().st_size // (_FDT_VALUE_BYTES * raw.info["nchan"]))
    notes = note_if_cut(count, claimed, raw.info["sfreq"])
    return signal_of_raw(path.name, raw, count, request, "EEGLAB", notes)


EEGLAB = FileFormat(name="EEGLAB", recognise=_is_eeglab, open=_open)
