"""The table of source schemes, and what follows from it: parsing, opening and finding sources."""

from ._find import find_devices, searches
from ._open_source import open_signal, open_source
from ._parse import parse_source, proposed_bed_name, scheme_of, split_sources, with_options
from ._table import SCHEMES

__all__ = [
    "SCHEMES",
    "find_devices",
    "open_signal",
    "open_source",
    "parse_source",
    "proposed_bed_name",
    "scheme_of",
    "searches",
    "split_sources",
    "with_options",
]
