"""Delimited text, as loggers, spreadsheets and people write it."""

from ._table import TEXT

__all__ = ["TEXT"]
