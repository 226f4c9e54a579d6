"""Formats that are not read, so that an error can name them and say what to do."""

import re

from ..plaintext import detect_encoding
from ._file_format import HEAD_BYTES
from ._gzip import GZIP_MARK, unpacked_head

_EXPORT = "export the ECG as EDF or text"
_UNPACK = "unpack it first"
_SAVE = "save the sheet as CSV or .xlsx"
_PICTURE = "give the samples themselves, as EDF or text"
# What the first bytes match, what the file then is, and the remedy. A format that is read never
# gets this far.
_MARKS = (
    (rb"PK\x03\x04.*opendocument\.spreadsheet", "an OpenDocument spreadsheet", _SAVE),
    (rb"PK\x03\x04.{26}[^/]{1,80}?\.npy", "a NumPy .npz archive", _EXPORT),
    (rb"PK\x03\x04", "a ZIP archive, or an Office file other than .xlsx", f"{_UNPACK}, or {_SAVE}"),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office file, such as .xls", _SAVE),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "compressed with bzip2, xz or Zstandard", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar", "a 7z, RAR or tar archive", _UNPACK),
    (rb"(.{512})?\x89HDF", "an HDF5 file", _EXPORT),
    (rb"GDF \d", "a GDF file", _EXPORT),
    (rb".{16}SCPECG", "an SCP-ECG file", _EXPORT),
    (rb"@ MFR ", "an MFER file", _EXPORT),
    (rb"CFWB", "a LabChart binary export", "export it as text or MATLAB"),
    (rb"..\(C\) CED", "a Spike2 file", _EXPORT),
    (rb"TDSm", "a LabVIEW TDMS file", _EXPORT),
    (rb"ABF[ 2]", "an Axon ABF file", _EXPORT),
    (rb"POLY SAMPLE FILE", "a TMSi Poly5 file", _EXPORT),
    (rb"(EEG|QI)-\d{3,4}[A-C] ", "a Nihon Kohden file", _EXPORT),
    (rb"ALIVE\0", "a Kardia ATC file", _EXPORT),
    (rb".{8}\.FIT", "a Garmin FIT file", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb"PAR1|ARROW1", "a Parquet or Feather table", "save it as CSV"),
    (rb"\x93NUMPY", "a NumPy .npy array", "save it as CSV"),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", "save it as CSV"),
    (rb"\$FL[23]", "an SPSS file", "save it as CSV"),
    (rb"RD[AX]\d\n|X\n\0\0\0", "an R data file", "save it as CSV"),
    (rb"# Created by Octave", "an Octave text file", "save it with the option -v7"),
    (rb"RIFF....WAVE|fLaC|OggS|ID3[\x02-\x04]", "a sound file", _EXPORT),
    (rb"%PDF-", "a PDF document", _PICTURE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _PICTURE),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
)
# The same for text, in any encoding.
_TEXT_MARKS = (
    (r"(?i)(<\?xml.*)?(<!doctype html|<html)", "a web page", "download the recording itself"),
    (r"<.*<RestingECG", "a GE MUSE XML export", _EXPORT),
    (r"<.*<restingecgdata", "a Philips XML export", _EXPORT),
    (
        r"<.*HealthData",
        "Apple Health's XML export",
        "give a file from its electrocardiograms folder",
    ),
    (r"<\?xml|<[\w:]+(\s+[\w:]+=|>\s*<)", "XML of an unknown kind", _EXPORT),
    # Some loggers write one line of JSON above their table.
    (r'(?![^\n]*\}\s*\n[^\s{\[\]])(\[\s*)?\{\s*"|\[\s*\[\s*-?\d', "JSON", _EXPORT),
)
# Formats without a known mark.
_SUFFIXES = {
    ".adicht": ("a LabChart document", "export it as text or MATLAB"),
    ".smrx": ("a Spike2 file", _EXPORT),
    ".scp": ("an SCP-ECG file", _EXPORT),
    ".mwf": ("an MFER file", _EXPORT),
    ".cnt": ("a Neuroscan or ANT file", _EXPORT),
}


def name_unread(file_name: str, head: bytes, *, is_text: bool) -> str | None:
    """Say what a file with these first bytes is and what to do, if its format is a known one."""
    content = unpacked_head(head, HEAD_BYTES)
    text = content.decode(detect_encoding(content), errors="replace").lstrip("\ufeff \t\r\n")
    found = [entry for mark, *entry in _MARKS if re.match(mark, content, re.DOTALL)]
    found += [entry for mark, *entry in _TEXT_MARKS if re.match(mark, text, re.DOTALL)]
    if not is_text:
        found += [entry for end, entry in _SUFFIXES.items() if file_name.lower().endswith(end)]
    if found:
        return f"{found[0][0]}, which cannot be read; {found[0][1]}"
    # An EDF header is all letters and blanks.
    if head.startswith(GZIP_MARK) and ("\0" in text or text.startswith("0" + 7 * " ")):
        return f"compressed with gzip, and does not hold text or XDF; {_UNPACK}"
    return None
