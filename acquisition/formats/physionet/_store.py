"""Where the files of a WFDB record are: in a folder, or on PhysioNet."""

import re
from dataclasses import dataclass
from pathlib import Path

from ....processing.basics import InputError
from ...plaintext import read_text
from .._damage import one_line
from ._wfdb_header import WfdbHeader, parse_header

SCHEME = "physionet:"

_REMOTE_RECORD = re.compile(r"[\w-]+(/\w[\w.-]*)+")


@dataclass(frozen=True)
class Store:
    """A folder on disk or, if `remote` is set, that versioned folder of PhysioNet."""

    folder: Path = Path()
    remote: str | None = None

    def header(self, file_name: str) -> WfdbHeader:
        if self.remote is None:
            return parse_header(file_name, read_text(self.folder / file_name))
        from wfdb.io import download

        return parse_header(file_name, download._stream_header(file_name, self.remote))

    def size(self, file_name: str) -> int:
        """The bytes in a file. Raises `FileNotFoundError` if there is none."""
        if self.remote is None:
            path = self.folder / file_name
            if not path.is_file():
                raise FileNotFoundError(file_name)
            return path.stat().st_size
        from wfdb.io import download

        return download._remote_file_size(file_name=file_name, pn_dir=self.remote)


def locate_remote(target: str) -> tuple[Store, str]:
    """Give the store and the header's name for `physionet:DATABASE[/VERSION][/FOLDER]/RECORD`."""
    address = target[len(SCHEME) :].strip("/").removesuffix(".hea")
    if not _REMOTE_RECORD.fullmatch(address):
        raise InputError(f"{target!r} names no record; write it like physionet:mitdb/100.")
    from wfdb.io import download

    database, *folders, record = address.split("/")
    if not folders or not re.fullmatch(r"\d+(\.\d+)+", folders[0]):
        try:
            folders.insert(0, download.get_version(database))
        except (OSError, IndexError, ValueError) as error:
            raise remote_error(target, error) from error
    return Store(remote="/".join([database, *folders])), f"{record}.hea"


def remote_error(target: str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError | IndexError):
        return InputError(f"PhysioNet does not have {target}; check the database and the record.")
    if isinstance(error, PermissionError):
        return InputError(
            f"{target} needs a PhysioNet login; download the record and give its path."
        )
    return InputError(
        f"Cannot fetch {target} ({one_line(error)}); check the network, or download the record "
        "and give its path."
    )
