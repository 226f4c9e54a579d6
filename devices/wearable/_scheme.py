"""The declaration of `wearable:`."""

import re

from ...acquisition.sources import Source
from ...processing.basics import InputError
from ..declaration import (
    LEADS_OPTION,
    SPEED_OPTION,
    Emulator,
    EmulatorFlag,
    EmulatorKind,
    EmulatorRequest,
    Found,
    Scheme,
    Search,
    SearchResult,
    SearchScope,
)
from ..driver import SourceSpec
from ..emulation import FAULT_KINDS

PRESETS = ("leadwise", "hackeeg", "cyton")
_LAYOUTS = f"{', '.join(PRESETS)} or a TOML file"
_PORT = re.compile(
    r"(?:\\\\\.\\)?COM\d+|/dev/(?:tty|cu\.|rfcomm|serial|pts/)\S*|(?:socket|rfc2217)://\S+",
    re.IGNORECASE,
)


def _source(spec: SourceSpec) -> Source:
    from ._wearable_source import wearable_source

    return wearable_source(spec)


def _emulator(request: EmulatorRequest) -> Emulator:
    from ._wearable_emulator import WearableEmulator

    if not request.signal.info.calibrated:
        raise InputError("The signal's unit is unknown; give --unit uV, or the like.")
    layout = request.flags.get("layout", "leadwise")
    return WearableEmulator(request.signal, request.settings, layout, request.port)


def _serial_ports(_scope: SearchScope) -> SearchResult:
    from serial.tools.list_ports import comports

    found = [
        Found(f"wearable:{port.device}", "" if port.description == "n/a" else port.description)
        for port in sorted(comports())
    ]
    return SearchResult("Serial ports", found)


def _suggest(text: str) -> str | None:
    if text.lower() in PRESETS:
        return f"wearable:PORT?layout={text.lower()}"
    if re.fullmatch(r"tty(?:USB|ACM|AMA|S)\d+", text):
        return f"wearable:/dev/{text}"
    return f"wearable:{text}" if _PORT.fullmatch(text) else None


WEARABLE = Scheme(
    name="wearable",
    form="wearable:PORT",
    about="An ECG front end that sends binary frames over a serial link.",
    example="wearable:COM3?montage=limb",
    options={
        "layout": f"The layout of the board's frames: {_LAYOUTS}.",
        "montage": "Where the electrodes are: easi or limb.",
        "labels": "Your own names for the channels, in order. A - skips one.",
        "rate": "The sampling rate in Hz, instead of the layout's.",
        "gain": "The amplifier's gain, instead of the layout's.",
        "vref": "The reference voltage in volts, instead of the layout's.",
        "invert": "If true, every channel is negated.",
        "baud": "The speed of the link, instead of the layout's.",
        **SPEED_OPTION,
        **LEADS_OPTION,
    },
    source=_source,
    search=Search("serial ports", _serial_ports),
    emulator=EmulatorKind(
        about="It appears as a pseudo-terminal, or as a TCP port with --port and on Windows.",
        create=_emulator,
        faults=tuple(FAULT_KINDS),
        flags=(EmulatorFlag("layout", f"The layout of its frames: {_LAYOUTS}.", "NAME"),),
    ),
    other_names=("openbci", "usb"),
    suggest=_suggest,
    uses_serial_port=True,
)
