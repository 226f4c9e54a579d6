"""Listing the LSL streams that are in reach."""

import pylsl

from ..declaration import Found
from ._lsl_source import source_for
from ._scope import LslScope, set_lsl_scope

_SEARCH_S = 1.5


def find_streams(scope: LslScope) -> list[Found]:
    """Every stream that answers, whether or not it holds an ECG."""
    set_lsl_scope(scope)
    streams = pylsl.resolve_streams(_SEARCH_S)
    return sorted(Found(source_for(stream, streams), _about(stream)) for stream in streams)


def _about(stream: pylsl.StreamInfo) -> str:
    rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "no fixed rate"
    content = "text" if stream.channel_format() == pylsl.cf_string else rate
    channels = f"{stream.channel_count()} channel{'s' * (stream.channel_count() != 1)}"
    return ", ".join(filter(None, [stream.type(), channels, content, f"from {stream.hostname()}"]))
