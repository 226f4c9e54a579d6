"""What all drivers share: a source's target and options, and time-outs."""

from ._driver_options import (
    COUNTS,
    MAX_SPEED,
    MIN_SPEED,
    checked_labels,
    read_speed,
    read_unit,
    source_text,
)
from ._silence import READ_SPACING_S, READ_WAIT_S, SILENCE_S, Silence
from ._spec import FILE, Options, SourceSpec, format_options, host_and_port_in, parse_options

__all__ = [
    "COUNTS",
    "FILE",
    "MAX_SPEED",
    "MIN_SPEED",
    "READ_SPACING_S",
    "READ_WAIT_S",
    "SILENCE_S",
    "Options",
    "Silence",
    "SourceSpec",
    "checked_labels",
    "format_options",
    "host_and_port_in",
    "parse_options",
    "read_speed",
    "read_unit",
    "source_text",
]
