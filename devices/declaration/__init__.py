"""How a kind of source is declared: its scheme, options, discovery, emulator and help.

A device declares one `Scheme` in its own room, and gets one line in `schemes/_table.py`. Every
command reads that table, so a declaration imports its driver only inside its functions.
"""

from ._emulator import Emulator, EmulatorFlag, EmulatorKind, EmulatorRequest
from ._scheme import LEADS_OPTION, SPEED_OPTION, Scheme
from ._search import Found, Search, SearchResult, SearchScope

__all__ = [
    "LEADS_OPTION",
    "SPEED_OPTION",
    "Emulator",
    "EmulatorFlag",
    "EmulatorKind",
    "EmulatorRequest",
    "Found",
    "Scheme",
    "Search",
    "SearchResult",
    "SearchScope",
]
