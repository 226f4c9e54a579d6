"""A whole signal in, results out: tables and a summary. Nothing here prints or serves."""

from ._collected import BEAT_CLASSES, Collected
from ._csv_tables import Tables, table_files
from ._in_words import by_urgency, headline, hrv_cautions, kind_name, why_withheld
from ._spans import Span
from ._summary import Summary, labelled_beats, summarise

__all__ = [
    "BEAT_CLASSES",
    "Collected",
    "Span",
    "Summary",
    "Tables",
    "by_urgency",
    "headline",
    "hrv_cautions",
    "kind_name",
    "labelled_beats",
    "summarise",
    "table_files",
    "why_withheld",
]
