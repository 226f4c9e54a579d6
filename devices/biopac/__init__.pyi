from ._bhapi import bhapi_source
from ._discovery import DISCOVERY_PORT, EVERYWHERE, discover_acqknowledge
from ._mp150 import mp150_source
from ._mp150_emulator import MP150_FAULTS, Mp150Emulator

__all__ = [
    "DISCOVERY_PORT",
    "EVERYWHERE",
    "MP150_FAULTS",
    "Mp150Emulator",
    "bhapi_source",
    "discover_acqknowledge",
    "mp150_source",
]
