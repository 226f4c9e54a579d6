"""The declarations of `mp150://` and `bhapi:`."""

from ...acquisition.sources import Source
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
from ..driver import SourceSpec, host_and_port_in


def _mp150_source(spec: SourceSpec) -> Source:
    from ._mp150 import mp150_source

    return mp150_source(spec)


def _bhapi_source(spec: SourceSpec) -> Source:
    from ._bhapi import bhapi_source

    return bhapi_source(spec)


def _emulator(request: EmulatorRequest) -> Emulator:
    from ._discovery import DISCOVERY_PORT
    from ._mp150_emulator import Mp150Emulator

    discovery_port = DISCOVERY_PORT if request.flags.get("discoverable") else None
    return Mp150Emulator(request.signal, request.settings, request.port, discovery_port)


def _acqknowledge_servers(_scope: SearchScope) -> SearchResult:
    from ._discovery import EVERYWHERE, discover_acqknowledge

    servers = discover_acqknowledge(EVERYWHERE)
    return SearchResult("AcqKnowledge", [Found(f"mp150://{host}:{port}") for host, port in servers])


def _suggest_host(text: str) -> str | None:
    return f"mp150://{text}" if host_and_port_in(text) else None


MP150 = Scheme(
    name="mp150",
    form="mp150://HOST",
    about="A BIOPAC MP150 or MP160, through AcqKnowledge on the computer HOST.",
    example="mp150://192.168.0.5?channels=A1,A2",
    options={
        "channels": "Labels, or numbers such as A1. The default is those labelled as ECG.",
        "unit": "The unit on the graph: V, mV, uV, nV or counts. The default is mV.",
        "gain": "The amplifier's gain, if the graph shows its raw output in volts.",
        "start": "Who starts the acquisition: auto (the default), manual or takeover.",
        "data_port": "The port on which the samples arrive here. Fix it for a firewall.",
        "discover": "If true, ask HOST for its port, or without a HOST search by broadcast.",
        **SPEED_OPTION,
        **LEADS_OPTION,
    },
    source=_mp150_source,
    search=Search("AcqKnowledge (by broadcast)", _acqknowledge_servers, on_request=True),
    emulator=EmulatorKind(
        about="It appears as AcqKnowledge's Network Data Transfer on this machine.",
        create=_emulator,
        faults=("burst", "stall", "unplug"),
        flags=(EmulatorFlag("discoverable", "Answer searches from this machine."),),
    ),
    other_names=("acqknowledge", "biopac", "mp160", "ndt"),
    suggest=_suggest_host,
)

BHAPI = Scheme(
    name="bhapi",
    form="bhapi:",
    about="A BIOPAC MP150 or MP160, through the Hardware API, with AcqKnowledge closed.",
    example="bhapi:?channels=1,2&gain=2000",
    options={
        "channels": "The amplifiers' channel switches, 1 to 16. The default is 1.",
        "labels": "A lead name for each channel.",
        "rate": "The sampling rate in Hz. The default is 1000.",
        "gain": "The amplifier's gain, once or for each channel. The default is 1000.",
        "model": "mp150 (the default) or mp160.",
        "serial": "The unit's serial number. The default is the first unit that answers.",
        "dll": "The file mpdev.dll or its folder, if it is not on the PATH.",
        **LEADS_OPTION,
    },
    source=_bhapi_source,
    other_names=("mpdev",),
)
