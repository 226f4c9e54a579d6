"""Readers for the files that users have."""

from ._formats import format_names
from ._open_file import open_file

__all__ = ["format_names", "open_file"]
