"""Formats that are not read, so that an error can name them and say what to do."""

import re

_EXPORT = "export the ECG as EDF or text"
# What the first bytes match, what the file then is, and the remedy. A format that is read never
# gets this far.
_MARKS = (
    (rb"PK\x03\x04", "a workbook or a ZIP archive", "save the sheet as CSV, or unpack the archive"),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (rb"\x1f\x8b", "compressed with gzip", "unpack it first"),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
)


def name_unread(head: bytes) -> str | None:
    """Say what a file with these first bytes is and what to do, if its format is a known one."""
    for mark, name, remedy in _MARKS:
        if re.match(mark, head, re.DOTALL):
            return f"{name}, which cannot be read; {remedy}"
    return None
