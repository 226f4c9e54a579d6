"""The table of source schemes, and opening a source by the text that names it."""

from ._open_source import open_signal, open_source

__all__ = ["open_signal", "open_source"]
