from ._bhapi import bhapi_source
from ._discovery import discover_acqknowledge
from ._mp150 import mp150_source
from ._mp150_emulator import Mp150Emulator
from ._schemes import BHAPI, MP150

__all__ = [
    "BHAPI",
    "MP150",
    "Mp150Emulator",
    "bhapi_source",
    "discover_acqknowledge",
    "mp150_source",
]
