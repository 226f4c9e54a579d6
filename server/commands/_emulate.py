"""`leadwise emulate`."""

import threading
from typing import Annotated, Literal

import typer

from ...processing.basics import InputError
from . import _options
from ._foreground import say, stop_on_interrupt
from ._options import option

_MAX_DRIFT_PPM = 50_000
_MAX_OFFSET_S = 3600


def emulate(
    device: Annotated[Literal["wearable", "mp150"], typer.Argument(metavar="DEVICE")],
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A file, or synthetic:.")],
    speed: Annotated[float, option("X", "Play this many times faster.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Play without end.")] = False,
    port: Annotated[
        int | None,
        option("N", "TCP port; 0 is any. A wearable without it is a terminal.", min=0, max=65535),
    ] = None,
    layout: Annotated[
        str | None, option("NAME", "Wearable: leadwise, hackeeg, cyton or a TOML file.")
    ] = None,
    discoverable: Annotated[
        bool, typer.Option("--discoverable", help="MP150: answer searches from this machine.")
    ] = False,
    fault: Annotated[
        list[str] | None,
        option(
            "KIND@S[:AMOUNT]",
            "Go wrong S seconds in; may be repeated. burst, stall, unplug (seconds); for a "
            "wearable also lead-off, step (seconds), drop, corrupt (frames), garbage (bytes).",
        ),
    ] = None,
    drift_ppm: Annotated[float, option("PPM", "How fast the device's clock runs.")] = 0.0,
    offset_s: Annotated[float, option("S", "Start this far into the signal.")] = 0.0,
    leads: _options.Leads = None,
    rate: _options.Rate = None,
    unit: _options.Unit = None,
) -> None:
    """Play a signal as a device, byte for byte. Prints the SOURCE that reaches it."""
    from ...devices.biopac import DISCOVERY_PORT, MP150_FAULTS, Mp150Emulator
    from ...devices.driver import MAX_SPEED, MIN_SPEED
    from ...devices.emulation import PlaybackSettings, parse_fault
    from ...devices.schemes import open_signal
    from ...devices.wearable import WEARABLE_FAULTS, WearableEmulator

    for flag, value, least, most in (
        ("--speed", speed, MIN_SPEED, MAX_SPEED),
        ("--drift-ppm", drift_ppm, -_MAX_DRIFT_PPM, _MAX_DRIFT_PPM),
        ("--offset-s", offset_s, 0, _MAX_OFFSET_S),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} is {value:g}; give {least:g} to {most:g}.")
    if layout if device == "mp150" else discoverable:
        flag = "--layout" if device == "mp150" else "--discoverable"
        raise InputError(f"{flag} is not for the {device} emulator; remove it.")
    kinds = MP150_FAULTS if device == "mp150" else WEARABLE_FAULTS
    faults = tuple(parse_fault(text, kinds) for text in fault or ())
    settings = PlaybackSettings(
        speed=speed, loop=loop, drift_ppm=drift_ppm, offset_s=offset_s, faults=faults
    )
    names = _options.lead_names(leads)
    signal = open_signal(source, leads=names, rate_hz=rate, unit=unit, derive=False)
    if device == "wearable" and not signal.info.calibrated:
        raise InputError("The signal's unit is unknown; give --unit uV, or the like.")

    stop = stop_on_interrupt()
    if device == "mp150":
        discovery_port = DISCOVERY_PORT if discoverable else None
        emulator = Mp150Emulator(signal, settings, port, discovery_port)
    else:
        emulator = WearableEmulator(signal, settings, layout or "leadwise", port)
    print(emulator.source, flush=True)

    def announce_end() -> None:
        emulator.playback.ended.wait()
        say("The signal has ended, and the device stays silent. --loop plays without end.")

    threading.Thread(target=announce_end, daemon=True).start()
    emulator.run(stop)
