"""The declaration of `lsl:`."""

from ...acquisition.sources import Source
from ..declaration import LEADS_OPTION, SPEED_OPTION, Scheme, Search, SearchResult, SearchScope
from ..driver import SourceSpec
from ._scope import require_liblsl


def _source(spec: SourceSpec) -> Source:
    require_liblsl()
    from ._lsl_source import lsl_source

    return lsl_source(spec)


def _streams(scope: SearchScope) -> SearchResult | None:
    if scope.lsl == "off":
        return None
    require_liblsl()
    from ._discovery import find_streams

    local = scope.lsl == "local"
    where = "on this machine (--lsl network looks further)" if local else "in reach"
    return SearchResult(f"LSL streams {where}", find_streams(scope.lsl))


LSL = Scheme(
    name="lsl",
    form="lsl:NAME",
    about="An ECG that another program publishes on the Lab Streaming Layer.",
    example="lsl:Polar?unit=uV",
    options={
        "channels": "Labels, or numbers from 1. The default is those that are marked as ECG.",
        "unit": "V, mV, uV, nV or counts, instead of each channel's own unit.",
        "rate": "The sampling rate in Hz, for a stream that states none or a wrong one.",
        "id": "The source id, to choose among streams of one name.",
        "host": "The sender's host name, to choose among streams of one name.",
        **SPEED_OPTION,
        **LEADS_OPTION,
    },
    source=_source,
    search=Search("LSL streams", _streams),
    other_names=("labstreaminglayer",),
    bed_name=lambda stream_name: stream_name,
    uses_lsl=True,
)
