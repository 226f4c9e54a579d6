"""How a file format declares itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...processing.basics import InputError
from ..channels import ChannelRequest
from ..sources import Signal

# So many of a file's first bytes are there to recognise it by.
HEAD_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class FileFormat:
    """A format that is read. Each is declared beside its reader, and listed in `_formats.py`.

    Attributes:
        name: What help and error messages call it.
        recognise: Whether the content is of this format, given the path and its first bytes. The
            bytes are empty if the path is a folder or does not exist. It must be quick, and must
            not raise on a damaged file.
        suffixes: Endings of file names, in lower case. They decide only for a file that no format
            recognises and that is not text, so that a damaged file gets its own format's error.
        open: The reader. It raises `InputError` for a file that it cannot read.
    """

    name: str
    recognise: Callable[[Path, bytes], bool]
    suffixes: tuple[str, ...] = ()
    open: Callable[[Path, ChannelRequest], Signal]


class UnknownFormatError(InputError):
    """A file is not of the format that it seemed to be. `open_file` adds what can be read."""
