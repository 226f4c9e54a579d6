"""`leadwise devices`."""

from typing import Annotated, Literal

import typer

_SEARCH_S = 1.5

_Row = tuple[str, str]


def devices(
    lsl: Annotated[
        Literal["local", "network", "off"], typer.Option(help="Where to look for LSL streams.")
    ] = "local",
    discover: Annotated[
        bool, typer.Option("--discover", help="Also search for AcqKnowledge, by broadcast.")
    ] = False,
) -> None:
    """List serial ports and LSL streams, each with the SOURCE to type."""
    _show("Serial ports", _serial_ports())
    if lsl != "off":
        where = "on this machine (--lsl network looks further)" if lsl == "local" else "in reach"
        _show(f"LSL streams {where}", _lsl_streams(lsl))
    if discover:
        from ...devices.biopac import EVERYWHERE, discover_acqknowledge

        found = discover_acqknowledge(EVERYWHERE)
        _show("AcqKnowledge", [(f"mp150://{host}:{port}", "") for host, port in found])


def _serial_ports() -> list[_Row]:
    from serial.tools.list_ports import comports

    return [
        (f"wearable:{port.device}", "" if port.description == "n/a" else port.description)
        for port in sorted(comports())
    ]


def _lsl_streams(scope: Literal["local", "network"]) -> list[_Row]:
    import pylsl

    from ...devices.lsl import set_lsl_scope, source_for

    set_lsl_scope(scope)
    streams = pylsl.resolve_streams(_SEARCH_S)
    rows = []
    for stream in streams:
        rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "no fixed rate"
        content = "text" if stream.channel_format() == pylsl.cf_string else rate
        channels = f"{stream.channel_count()} channel{'s' * (stream.channel_count() != 1)}"
        about = [stream.type(), channels, content, f"from {stream.hostname()}"]
        rows.append((source_for(stream, streams), ", ".join(filter(None, about))))
    return sorted(rows)


def _show(title: str, rows: list[_Row]) -> None:
    print(f"{title}:" if rows else f"{title}: none")
    # Quotes keep a shell from splitting or expanding a SOURCE.
    rows = [(_quoted(source), about) for source, about in rows]
    width = max((len(source) for source, _ in rows), default=0)
    for source, about in rows:
        # Names come from other programs, and must not steer the terminal.
        print("".join(filter(str.isprintable, f"  {source:{width}}  {about}")).rstrip())


def _quoted(source: str) -> str:
    import shlex

    # Double quotes work in every shell, Windows' too, unless the text holds what they expand.
    if shlex.quote(source) == source or set(source) & set('"$`\\!'):
        return shlex.quote(source)
    return f'"{source}"'
