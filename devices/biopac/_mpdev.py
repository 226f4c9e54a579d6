"""BIOPAC's Hardware API, `mpdev.dll`, through ctypes."""

import ctypes
import sys
from pathlib import Path

from ...processing.basics import InputError

MODELS = {"mp150": 101, "mp160": 103}
BY_ETHERNET = 11
CHANNEL_COUNT = 16

SUCCESS = 1
UNDERFLOW = 17
# Trying again cannot mend these.
MISTAKES = (4, 10, 12)

_WORDS = {
    1: ("SUCCESS", "there is no error"),
    2: ("DRVERR", "the device driver failed; reinstall it"),
    3: ("DLLBUSY", "another program is using the Hardware API; close it"),
    4: ("INVPARA", "a setting is not valid; check the rate, the channels and the serial number"),
    5: ("NOTCON", "the unit is not connected; check its power and cable"),
    6: ("READY", "the unit is idle"),
    7: ("WPRETRIG", "the unit is waiting for its pre-trigger time"),
    8: ("WTRIG", "the unit is waiting for a trigger"),
    9: ("BUSY", "the unit is busy; close AcqKnowledge, or switch the unit off and on"),
    10: ("NOACTCH", "no channel is active; choose some with channels="),
    11: ("COMERR", "communication with the unit failed; check its cable"),
    12: ("INVTYPE", "the unit is of another type; check model="),
    13: ("NOTINNET", "the unit is not on the network; check its cable and the firewall"),
    14: ("SMPLDLERR", "the unit's buffer overran and samples were lost; lower the rate"),
    15: ("MEMALLOCERR", "the library ran out of memory"),
    16: ("SOCKERR", "a network socket failed; check the adapter and the firewall"),
    17: ("UNDRFLOW", "the unit had no samples to give"),
    18: ("PRESETERR", "a channel preset is not valid"),
    19: ("PARSERERR", "the preset file could not be read"),
}

# Windows' BOOL is four bytes, unlike C's bool.
ChannelFlags = ctypes.c_int32 * CHANNEL_COUNT

_ARGUMENTS = {
    "connectMPDev": [ctypes.c_int, ctypes.c_int, ctypes.c_char_p],
    "setSampleRate": [ctypes.c_double],
    "setAcqChannels": [ChannelFlags],
    "startMPAcqDaemon": [],
    "startAcquisition": [],
    "receiveMPData": [
        ctypes.POINTER(ctypes.c_double),
        ctypes.c_uint32,
        ctypes.POINTER(ctypes.c_uint32),
    ],
    "stopAcquisition": [],
    "disconnectMPDev": [],
    "getMPDaemonLastError": [],
}


def in_words(code: int) -> str:
    """A return code's meaning and remedy, with BIOPAC's name for it."""
    if code not in _WORDS:
        return f"it gave the unknown code {code}"
    name, words = _WORDS[code]
    return f"{words} (MP{name})"


def load_mpdev(path: str | None) -> ctypes.CDLL:
    """Load the library from a file or folder, or else from where Windows looks for it."""
    if path is None and sys.platform != "win32":
        raise InputError(
            "BIOPAC's Hardware API exists only on Windows; run `leadwise bridge bhapi:` there, "
            "or use mp150://HOST."
        )
    name = "mpdev.dll"
    if path is not None:
        given = Path(path).expanduser().resolve()
        name = str(given / name if given.is_dir() else given)
    try:
        # Mode 8 finds the DLL's own dependencies beside it, and mode 0 searches PATH.
        if sys.platform == "win32":
            library = ctypes.WinDLL(name, winmode=8 if path else 0)
        else:
            library = ctypes.CDLL(name)
        for function, arguments in _ARGUMENTS.items():
            getattr(library, function).argtypes = arguments
    except (OSError, AttributeError) as error:
        bits = 8 * ctypes.sizeof(ctypes.c_void_p)
        raise InputError(
            f"Cannot load the Hardware API ({error}); give the {bits}-bit mpdev.dll with dll=PATH."
        ) from None
    return library
