"""`leadwise bridge`."""

from typing import Annotated, Literal

import typer

from ...processing.basics import InputError
from ._foreground import say, stop_on_interrupt
from ._options import option


def bridge(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="One of the sources below.")],
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="The name of the LSL stream.")
    ] = "leadwise-bridge",
    lsl: Annotated[
        Literal["local", "network"],
        option("local|network", "Who can find the stream. The default is local, this machine."),
    ] = "local",
) -> None:
    """Forward a device's raw samples as an LSL stream, without analysing them.

    The first line of output is the SOURCE that reads the stream.

    Examples:
        leadwise bridge rest.edf
        leadwise bridge SOURCE --name lab1 --lsl network
    """
    from ...devices.driver import source_text
    from ...devices.lsl import set_lsl_scope
    from ...devices.schemes import open_source

    if not name or name != name.strip() or not name.isprintable() or len(name) > 100:
        raise InputError(f"{name[:100]!r} cannot name a stream; give up to 100 plain characters.")
    set_lsl_scope(lsl)
    # Only now is it known that pylsl can be imported.
    from ...devices.lsl import forward

    device = open_source(source, derive=False)
    stop = stop_on_interrupt()
    print(source_text(f"lsl:{name}", speed=device.speed if device.speed != 1 else None), flush=True)
    forward(device, name, say, stop)
