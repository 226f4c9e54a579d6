"""Delimited text, as loggers, spreadsheets and people write it."""
