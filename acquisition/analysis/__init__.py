"""A whole signal in, results out: tables and a summary. Nothing here prints or serves."""

from ._collected import Collected
from ._csv_tables import TABLE_FILES, Tables
from ._summary import Summary, labelled_beats, summarise

__all__ = ["TABLE_FILES", "Collected", "Summary", "Tables", "labelled_beats", "summarise"]
