"""Delimited text, as loggers, spreadsheets and people write it."""

from ._table import open_text

__all__ = ["open_text"]
