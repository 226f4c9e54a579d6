"""Readers for the files that users have."""

from ._open_file import open_file

__all__ = ["open_file"]
