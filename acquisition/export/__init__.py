"""Recordings and files in the formats of other programs. Every writer streams its samples."""

from ._replace import replace_together
from ._writers import export_recording, export_signal

__all__ = ["export_recording", "export_signal", "replace_together"]
