"""Recordings in the formats of other programs. Every writer streams its samples."""

from ._writers import export_recording

__all__ = ["export_recording"]
