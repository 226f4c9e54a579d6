"""XDF files of other programs, such as LabRecorder."""

from ._open_xdf import XDF

__all__ = ["XDF"]
