"""From the text that names a source to something that gives samples."""

from collections.abc import Sequence
from dataclasses import replace

from ...acquisition.channels import ChannelRequest, UnknownLeadError
from ...acquisition.sources import Signal, Source
from ...processing.basics import InputError
from ..driver import Options, SourceSpec
from ..replay import Replay, check_speed
from ._derived import DerivedSignal, DerivedSource
from ._parse import parse_source, split_sources
from ._table import SCHEMES


def open_signal(
    text: str,
    *,
    leads: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    holds: str | None = None,
    subject: str | None = None,
    derive: bool = True,
    must_end: bool = False,
) -> Signal:
    """Open a file or another stored or generated signal, to be read at any pace.

    Args:
        text: The source. Its own options of the same names win over the arguments.
        leads: The leads to give, measured or derived. By default, the measured ECG leads and
            those of I-E, A-E, A-I and III that follow from them.
        rate_hz: The sampling rate, for a file that does not give one.
        unit: `V`, `mV`, `uV`, `nV` or `counts`, for a file that does not give one.
        holds: `samples`, `intervals` or `beats`, for a file that leaves that open.
        subject: Whose heart it is, which tells a list of intervals from one of heart rates.
        derive: If false, no lead is derived unless `leads` names it.
        must_end: Refuse a signal that has no end.

    Raises:
        InputError: The source cannot be read, or more has to be said about it.
    """
    spec = parse_source(text)
    scheme = SCHEMES[spec.scheme]
    if scheme.signal is None or len(split_sources(text)) > 1:
        raise InputError(
            "A live source cannot be read here; give a file, such as a recording that "
            "`leadwise serve --record DIR` has made of it."
        )
    request = ChannelRequest(leads=leads, rate_hz=rate_hz, unit=unit, holds=holds, subject=subject)
    signal = _open_stored(spec, request, derive)
    if must_end and signal.sample_count is None and scheme.endless:
        raise InputError(scheme.endless)
    return signal


def open_source(
    text: str,
    *,
    speed: float = 1.0,
    loop: bool = False,
    derive: bool = True,
    subject: str | None = None,
) -> Source:
    """Make the source that the text names. Files are opened now, devices by `Source.open`.

    Args:
        text: One source, or two devices on one body joined by `+`.
        speed: Seconds of signal per second, for a stored or generated signal.
        loop: Play a file again when it ends.
        derive: If false, no lead is derived unless the option `leads` names it.
        subject: Whose heart it is, which tells a list of intervals from one of heart rates.

    Raises:
        InputError: The text or the file is wrong.
    """
    check_speed(speed)
    parts = split_sources(text)
    if len(parts) > 2:
        raise InputError(f"{len(parts)} sources are joined by '+'; a bed takes one or two.")
    sources = [_open_one(parse_source(part), speed, loop, derive, subject) for part in parts]
    if len(sources) == 1:
        return sources[0]
    from ...acquisition.pairing import PairedSource

    for replay in sources:
        if isinstance(replay, Replay):
            replay.info.require_waveform("Joining two sources", "give each a bed of its own")
    return PairedSource(*sources)


def _open_one(
    spec: SourceSpec, speed: float, loop: bool, derive: bool, subject: str | None
) -> Source:
    scheme, options = SCHEMES[spec.scheme], Options(spec, known=spec.options)
    if scheme.signal is not None:
        chunk_ms = options.number("chunk_ms", 10.0, 1, 1000)
        signal = _open_stored(spec, ChannelRequest(subject=subject), derive)
        return Replay(signal, speed=speed, loop=loop, chunk_ms=chunk_ms)
    if scheme.source is None:
        raise InputError(
            f"{spec.scheme}:// carries other servers' events, not samples; give it alone to "
            "`leadwise serve`."
        )
    # A driver sees `leads` too, since it may name a channel that is not labelled as ECG.
    return DerivedSource(scheme.source(spec), options.names("leads"), derive)


def _open_stored(spec: SourceSpec, request: ChannelRequest, derive: bool) -> Signal:
    scheme, spec = SCHEMES[spec.scheme], spec.without("chunk_ms")
    assert scheme.signal is not None
    leads = Options(spec, known=spec.options).names("leads") or request.leads or None
    if not scheme.is_file:
        return DerivedSignal(scheme.signal(spec, request), leads, derive)
    try:
        signal = scheme.signal(spec, replace(request, leads=leads))
    except UnknownLeadError as unknown:
        # The file lacks a lead that was asked for, which may follow from those that it has.
        try:
            return DerivedSignal(scheme.signal(spec, replace(request, leads=None)), leads, derive)
        except InputError:
            raise unknown from None
    # One of our recordings holds just the leads that were analysed; more would change its beats.
    if leads or signal.info.recorded_settings is not None:
        return signal
    return DerivedSignal(signal, None, derive)
