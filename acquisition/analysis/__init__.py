"""A whole signal in, results out: tables and a summary. Nothing here prints or serves."""

from ._collected import Collected
from ._csv_tables import Tables, table_files
from ._summary import Summary, labelled_beats, summarise

__all__ = ["Collected", "Summary", "Tables", "labelled_beats", "summarise", "table_files"]
