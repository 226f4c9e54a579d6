"""From the text that names a source to something that gives samples.

Drivers and file readers are imported where they are used, so that a bed loads only its own.
"""

from collections.abc import Sequence

from ...acquisition.sources import Signal, Source
from ...processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, InputError
from ..driver import FILE, Options, SourceSpec, parse_source, split_sources
from ..replay import Replay, check_speed
from ._derived import DerivedSignal, DerivedSource

_STORED = (FILE, "physionet", "synthetic")


def open_signal(
    text: str,
    *,
    leads: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    derive: bool = True,
) -> Signal:
    """Open a file, `physionet:` or `synthetic:`, to be read at any pace.

    Args:
        text: The source. Its own options `leads`, `rate` and `unit` win over the arguments.
        leads: The leads to give, measured or derived. By default, the measured ECG leads and
            those of I-E, A-E, A-I and III that follow from them.
        rate_hz: The sampling rate, for a file that does not give one.
        unit: `V`, `mV`, `uV`, `nV` or `counts`, for a file that does not give one.
        derive: If false, no lead is derived unless `leads` names it.

    Raises:
        InputError: The source cannot be read, or more has to be said about it.
    """
    spec = parse_source(text)
    if spec.scheme not in _STORED or len(split_sources(text)) > 1:
        raise InputError(
            "A live source cannot be read here; give a file, such as a recording that "
            "`leadwise serve --record DIR` has made of it."
        )
    return _open_stored(spec.without("chunk_ms"), leads, rate_hz, unit, derive)


def open_source(
    text: str, *, speed: float = 1.0, loop: bool = False, derive: bool = True
) -> Source:
    """Make the source that the text names. Files are opened now, devices by `Source.open`.

    Args:
        text: One source, or two devices on one body joined by `+`.
        speed: Seconds of signal per second, for a file or `synthetic:`.
        loop: Play a file again when it ends.
        derive: If false, no lead is derived unless the option `leads` names it.

    Raises:
        InputError: The text or the file is wrong.
    """
    check_speed(speed)
    parts = split_sources(text)
    if len(parts) > 2:
        raise InputError(f"{len(parts)} sources are joined by '+'; a bed takes one or two.")
    sources = [_open_one(parse_source(part), speed, loop, derive) for part in parts]
    if len(sources) == 1:
        return sources[0]
    from ...acquisition.pairing import PairedSource

    return PairedSource(*sources)


def _open_one(spec: SourceSpec, speed: float, loop: bool, derive: bool) -> Source:
    options = Options(spec, known=spec.options)
    if spec.scheme in _STORED:
        chunk_ms = options.number("chunk_ms", 10.0, 1, 1000)
        signal = _open_stored(spec.without("chunk_ms"), None, None, None, derive)
        return Replay(signal, speed=speed, loop=loop, chunk_ms=chunk_ms)
    # A driver sees `leads` too, since it may name a channel that is not labelled as ECG.
    return DerivedSource(_driver(spec), options.names("leads"), derive)


def _driver(spec: SourceSpec) -> Source:
    match spec.scheme:
        case "wearable":
            from ..wearable import wearable_source

            return wearable_source(spec)
        case "mp150":
            from ..biopac import mp150_source

            return mp150_source(spec)
        case "bhapi":
            from ..biopac import bhapi_source

            return bhapi_source(spec)
        case "lsl":
            from ..lsl import lsl_source

            return lsl_source(spec)
    raise InputError(
        f"{spec.scheme}:// carries other servers' events, not samples; give it alone to "
        "`leadwise serve`."
    )


def _open_stored(
    spec: SourceSpec,
    leads: Sequence[str] | None,
    rate_hz: float | None,
    unit: str | None,
    derive: bool,
) -> Signal:
    leads = Options(spec, known=spec.options).names("leads") or leads or None
    if spec.scheme == "synthetic":
        from ..synthetic import synthetic_signal

        if spec.target:
            raise InputError(
                f"synthetic: takes only options, not {spec.target!r}; write synthetic:?key=value."
            )
        return DerivedSignal(synthetic_signal(spec.without("leads").options), leads, derive)

    from ...acquisition.channels import UnknownLeadError
    from ...acquisition.formats import open_file

    options = Options(spec, known=("rate", "unit", "leads", "chunk_ms"))
    target = spec.target if spec.scheme == FILE else f"{spec.scheme}:{spec.target}"
    rate_hz = options.number("rate", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
    unit = options.text("unit", unit)
    try:
        signal = open_file(target, leads=leads, rate_hz=rate_hz, unit=unit)
    except UnknownLeadError as unknown:
        try:
            return DerivedSignal(open_file(target, rate_hz=rate_hz, unit=unit), leads, derive)
        except InputError:
            raise unknown from None
    # One of our recordings holds just the leads that were analysed; more would change its beats.
    if leads or signal.info.recorded_settings is not None:
        return signal
    return DerivedSignal(signal, None, derive)
