"""Where the files of a WFDB record are: in a folder, or on PhysioNet."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from ....processing.basics import InputError
from ...plaintext import decode_field, read_text
from .._damage import one_line
from ._remote_file import RemoteFile, fetch, remote_size
from ._wfdb_header import WfdbHeader, parse_header

SCHEME = "physionet:"

# The most that is read of a header or of a database's page, and the least of a signal file.
_PAGE_BYTES = 4 * 2**20
_BUFFER_BYTES = 2**16
_REMOTE_RECORD = re.compile(r"[\w-]+(/\w[\w.-]*)+")


@dataclass(frozen=True)
class Store:
    """A folder on disk or, if `remote` is set, the address of a versioned folder of PhysioNet."""

    folder: Path = Path()
    remote: str | None = None

    def header(self, file_name: str) -> WfdbHeader:
        if self.remote is None:
            return parse_header(file_name, read_text(self.folder / file_name))
        return parse_header(file_name, decode_field(fetch(self._url(file_name), _PAGE_BYTES)))

    def size(self, file_name: str) -> int:
        """The bytes in a file. Raises `FileNotFoundError` if there is none."""
        if self.remote is not None:
            return remote_size(self._url(file_name))
        path = self.folder / file_name
        if not path.is_file():
            raise FileNotFoundError(file_name)
        return path.stat().st_size

    def open(self, file_name: str, size: int) -> BinaryIO:
        if self.remote is None:
            return (self.folder / file_name).open("rb")
        return io.BufferedReader(RemoteFile(self._url(file_name), size), _BUFFER_BYTES)

    def _url(self, file_name: str) -> str:
        return f"{self.remote}/{quote(file_name)}"


def locate_remote(target: str) -> tuple[Store, str]:
    """Give the store and the header's name for `physionet:DATABASE[/VERSION][/FOLDER]/RECORD`."""
    address = target[len(SCHEME) :].strip("/").removesuffix(".hea")
    if not _REMOTE_RECORD.fullmatch(address):
        raise InputError(f"{target!r} names no record; write it like physionet:mitdb/100.")
    # wfdb knows PhysioNet's addresses, and lets a program name a mirror. It has no time-out.
    from wfdb.io import download

    database, *folders, record = address.split("/")
    if not folders or not re.fullmatch(r"\d+(\.\d+)+", folders[0]):
        try:
            page = fetch(f"{download.PN_CONTENT_URL.rstrip('/')}/{database}/", _PAGE_BYTES)
            folders.insert(0, re.findall(rb"Version:\s*(\d[\d.]*)", page)[0].decode())
        except (OSError, IndexError) as error:
            raise remote_error(target, error) from error
    root = download.config.db_index_url.rstrip("/")
    return Store(remote="/".join([root, database, *folders])), f"{record}.hea"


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
