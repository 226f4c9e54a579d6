"""Source options that several drivers share, and writing them for the user to type."""

from collections.abc import Sequence

from ...acquisition.channels import Channel, lead_names, millivolts_per
from ...processing.basics import InputError, check_lead_count
from ._spec import Options, format_options

MIN_SPEED = 0.01
MAX_SPEED = 1000.0
COUNTS = "counts"


def read_speed(options: Options) -> float:
    """`speed=`: how much faster than life an emulator plays."""
    return options.number("speed", 1.0, MIN_SPEED, MAX_SPEED)


def read_unit(options: Options) -> str | None:
    """`unit=`: a unit of voltage, or `counts` for samples whose scale is unknown."""
    unit = options.text("unit")
    if unit is not None and unit != COUNTS and millivolts_per(unit) is None:
        raise InputError(f"The unit {unit!r} is unknown; give unit=V, mV, uV, nV or {COUNTS}.")
    return unit


def checked_labels(labels: Sequence[str]) -> tuple[str, ...]:
    """Lead names that the user gave, refused unless they can stand as they are."""
    check_lead_count(len(labels))
    for given, usable in zip(labels, lead_names([Channel(name=n) for n in labels]), strict=True):
        if given != usable:
            raise InputError(
                f"The label {given!r:.90} cannot name a lead; labels must be distinct, short and "
                "printable, and none may be 'fused'."
            )
    return tuple(labels)


def source_text(address: str, **options: str | float | None) -> str:
    """Join `SCHEME:TARGET` and the options that are not None, so that they parse back."""
    query = format_options(
        {
            key: value if isinstance(value, str) else f"{value:.12g}"
            for key, value in options.items()
            if value is not None
        }
    )
    # Options follow the last question mark, so one in the target needs another after it.
    return f"{address}?{query}" if query or "?" in address else address
