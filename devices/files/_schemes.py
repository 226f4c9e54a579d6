"""The declarations of a path and of `physionet:`."""

import re
from pathlib import PurePath

from ...acquisition.channels import ChannelRequest
from ...acquisition.sources import Signal
from ...processing.basics import MAX_RATE_HZ, MIN_RATE_HZ
from ..declaration import LEADS_OPTION, Scheme
from ..driver import FILE, Options, SourceSpec

_OPTIONS = {
    "rate": "The sampling rate in Hz, for a file that does not give one.",
    "unit": "V, mV, uV, nV or counts, for a file that does not give one; ms or s for beats.",
    "holds": "samples, intervals or beats, for a file that leaves open which it holds.",
    **LEADS_OPTION,
    "chunk_ms": "The time between chunks of a replay, 1 to 1000 ms. The default is 10.",
}
_RECORD_URL = re.compile(
    r"(?:https?://)?(?:www\.)?physionet\.org/(?:content|files)/([\w-]+)/[\d.]+/([\w/-]+)(?:\.\w+)?"
)
# The names of most of PhysioNet's databases end in "db".
_RECORD = re.compile(r"[a-z0-9]+db/[\w/-]+")


def _signal(spec: SourceSpec, request: ChannelRequest) -> Signal:
    from ...acquisition.formats import open_file

    options = Options(spec, _OPTIONS)
    return open_file(
        spec.target if spec.scheme == FILE else f"{spec.scheme}:{spec.target}",
        leads=request.leads,
        rate_hz=options.number("rate", request.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ),
        unit=options.text("unit", request.unit),
        holds=options.text("holds", request.holds),
        subject=request.subject,
    )


def _stem(target: str) -> str:
    return PurePath(target).stem


def _suggest_record(text: str) -> str | None:
    if url := _RECORD_URL.fullmatch(text):
        return f"physionet:{url[1]}/{url[2]}"
    return f"physionet:{text}" if _RECORD.fullmatch(text) else None


FILES = Scheme(
    name=FILE,
    form="PATH",
    about="An ECG file, an RR list or a recording.",
    example="rest.csv?rate=500&unit=uV",
    options=_OPTIONS,
    signal=_signal,
    is_file=True,
    bed_name=_stem,
)

PHYSIONET = Scheme(
    name="physionet",
    form="physionet:DATABASE/RECORD",
    about="A record from PhysioNet.",
    example="physionet:mitdb/100",
    options=_OPTIONS,
    signal=_signal,
    is_file=True,
    suggest=_suggest_record,
    bed_name=_stem,
)
