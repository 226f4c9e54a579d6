"""`leadwise emulate`."""

import inspect
import threading
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ...devices.declaration import EmulatorKind, EmulatorRequest
from ...devices.driver import MAX_SPEED, MIN_SPEED
from ...devices.emulation import FAULT_KINDS, PlaybackSettings, parse_fault
from ...devices.schemes import SCHEMES, open_signal
from ...processing.basics import InputError
from . import _options
from ._foreground import say, stop_on_interrupt
from ._help import HelpTables
from ._options import option

_MAX_DRIFT_PPM = 50_000
_MAX_OFFSET_S = 3600


def emulate(
    device: Annotated[str, typer.Argument(metavar="DEVICE", help="One of the devices below.")],
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The file or signal to play.")],
    speed: Annotated[float, option("X", "Play this many times faster.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Play without end.")] = False,
    port: Annotated[
        int | None, option("N", "The TCP port to listen on. 0 is any free one.", min=0, max=65535)
    ] = None,
    fault: Annotated[
        list[str] | None,
        option("KIND@S[:AMOUNT]", "Go wrong after S seconds, as below. It may be repeated."),
    ] = None,
    drift_ppm: Annotated[
        float, option("PPM", "Make the device's clock fast by so many parts per million.")
    ] = 0.0,
    offset_s: Annotated[float, option("S", "Start so many seconds into the signal.")] = 0.0,
    leads: _options.Leads = None,
    rate: _options.Rate = None,
    unit: _options.Unit = None,
    **device_flags: Any,
) -> None:
    """Play a signal as a device would send it, to try a set-up without hardware.

    The first line of output is the SOURCE that reaches the emulated device.

    Examples:
        leadwise emulate DEVICE rest.edf --loop
        leadwise emulate DEVICE synthetic: --port 4000 --fault unplug@40:3
    """
    if (kind := _emulators().get(device)) is None:
        choices = ", ".join(_emulators())
        raise typer.BadParameter(f"{device!r} is not one of {choices}", param_hint="DEVICE")
    for flag, value, least, most in (
        ("--speed", speed, MIN_SPEED, MAX_SPEED),
        ("--drift-ppm", drift_ppm, -_MAX_DRIFT_PPM, _MAX_DRIFT_PPM),
        ("--offset-s", offset_s, 0, _MAX_OFFSET_S),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} is {value:g}; give {least:g} to {most:g}.")
    flags = {name.replace("_", "-"): value for name, value in device_flags.items() if value}
    if foreign := flags.keys() - {flag.name for flag in kind.flags}:
        raise InputError(f"--{min(foreign)} is not for the {device} emulator; remove it.")
    faults = tuple(parse_fault(text, kind.faults) for text in fault or ())
    settings = PlaybackSettings(
        speed=speed, loop=loop, drift_ppm=drift_ppm, offset_s=offset_s, faults=faults
    )
    names = _options.lead_names(leads)
    signal = open_signal(source, leads=names, rate_hz=rate, unit=unit, derive=False)
    signal.info.require_waveform("An emulated device", "`leadwise serve` replays beats as a bed")

    stop = stop_on_interrupt()
    emulator = kind.create(EmulatorRequest(signal, settings, port, flags))
    print(emulator.source, flush=True)

    def announce_end() -> None:
        emulator.playback.ended.wait()
        say("The signal has ended, and the device stays silent. --loop plays without end.")

    threading.Thread(target=announce_end, daemon=True).start()
    emulator.run(stop)


def emulate_with_device_flags() -> Callable[..., None]:
    """`emulate` with each emulator's own flags in its signature, which is what Typer reads."""
    added = {}
    for device, kind in _emulators().items():
        for name, about, value_name in kind.flags:
            flag = typer.Option(f"--{name}", metavar=value_name, help=f"For {device}. {about}")
            added[name] = inspect.Parameter(
                name.replace("-", "_"),
                inspect.Parameter.KEYWORD_ONLY,
                default=None if value_name else False,
                annotation=Annotated[str | None if value_name else bool, flag],
            )

    def command(**arguments: Any) -> None:
        emulate(**arguments)

    *shared, _ = inspect.signature(emulate).parameters.values()
    command.__dict__["__signature__"] = inspect.Signature([*shared, *added.values()])
    command.__name__ = emulate.__name__
    command.__doc__ = str(emulate.__doc__).replace("DEVICE", next(iter(_emulators())))
    return command


def emulate_tables() -> HelpTables:
    """The devices that have an emulator, and the faults."""
    return {
        "Devices": [
            (device, f"{kind.about} Its faults are {', '.join(kind.faults)}.")
            for device, kind in _emulators().items()
        ],
        "Faults": [
            (name, f"{about} The default is {amount:g}.")
            for name, (about, amount) in FAULT_KINDS.items()
        ],
    }


def _emulators() -> dict[str, EmulatorKind]:
    return {name: scheme.emulator for name, scheme in SCHEMES.items() if scheme.emulator}
