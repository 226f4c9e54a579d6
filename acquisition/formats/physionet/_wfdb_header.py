"""WFDB headers, read strictly.

wfdb's own parser skips what it does not understand: it takes a unit of "µV" for volts, and a gain
of "1,5" or "1E3" for 1. Here a field is understood whole, or refused with its line.
"""

import contextlib
import re
from dataclasses import dataclass
from datetime import datetime

from ....processing.basics import InputError
from ...channels import check_channel_count

# The bytes of one sample in each format; none for FLAC, which compresses.
SAMPLE_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 3 / 2}
SAMPLE_BYTES |= {"310": 4 / 3, "311": 4 / 3, "508": 0, "516": 0, "524": 0}
NO_FILE = "~"

_DEFAULT_GAIN = 200.0
_DEFAULT_RATE_HZ = 250.0
# A comma is a decimal mark, except before three digits, where it could also group thousands.
_REAL = r"[-+]?(?:\d+(?:\.\d*|,(?!\d{3}(?!\d))\d+)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_WHOLE = r"[-+]?\d{1,18}"
_RECORD_LINE = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d{{1,18}}))?\s+(?P<signals>\d{{1,18}})"
    rf"(?:\s+(?P<rate>{_REAL})(?:/\S+)?(?:\s+(?P<frames>\d{{1,30}})(?:\s+(?P<start>.*))?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)"
    r"(?:x(?P<per_frame>\d{1,18}))?(?::(?P<skew>\d{1,18}))?(?:\+(?P<offset>\d{1,18}))?"
    rf"(?:\s+(?P<gain>{_REAL})(?:\((?P<baseline>{_WHOLE})(?:\.0*)?\))?(?:/(?P<unit>\S*))?"
    rf"(?:\s+\d+(?:\s+(?P<zero>{_WHOLE})(?:\s+(?P<first>{_WHOLE})"
    rf"(?:\s+(?P<checksum>{_WHOLE})(?:\s+\d+)?)?)?)?)?(?:\s+(?![-+\d])(?P<name>.*)|"
    r"(?(checksum)\s+(?P<numeric_name>.*)|$))?)?"
)
_SEGMENT_LINE = re.compile(r"(?P<name>\S+)\s+(?P<frames>\d{1,30})")


@dataclass(frozen=True, kw_only=True)
class SignalLine:
    """How one signal is stored. A value is `(stored - baseline) / gain`.

    Attributes:
        unit: None if the header leaves it at the default, millivolts; empty if it says that the
            signal is uncalibrated.
        skew: The frames by which the stored signal lags behind the others.
        first: The value to which the differences of format 8 add.
        checksum: The sum of all stored values, to 16 bits; 0 if not given.
    """

    file: str
    format: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str | None
    first: int
    checksum: int
    name: str


@dataclass(frozen=True, kw_only=True)
class WfdbHeader:
    """A record: either signals, or the name and length in frames of each segment."""

    frame_rate_hz: float
    frame_count: int | None
    start: datetime | None
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()


def parse_header(file_name: str, text: str) -> WfdbHeader:
    lines = [
        (number, line)
        for number, line in enumerate((line.strip() for line in text.split("\n")), start=1)
        if line and not line.startswith("#")
    ]
    if not lines:
        raise InputError(f"{file_name} is empty; restore the header from a copy.")
    record = _match(file_name, lines[0], _RECORD_LINE, "NAME SIGNALS RATE LENGTH")
    check_channel_count(file_name, int(record["signals"]))
    kind = "segments" if record["segments"] else "signals"
    if len(lines) - 1 != int(record[kind]):
        raise InputError(
            f"{file_name} announces {record[kind]} {kind} but describes {len(lines) - 1}; "
            "the header is cut or damaged, so restore it from a copy."
        )
    signals, segments = [], []
    for line in lines[1:]:
        if record["segments"]:
            segment = _match(file_name, line, _SEGMENT_LINE, "SEGMENT LENGTH")
            segments.append((segment["name"], int(segment["frames"])))
        else:
            signals.append(_parse_signal(file_name, line))
    rate_hz = _real(record["rate"]) if record["rate"] else _DEFAULT_RATE_HZ
    if rate_hz <= 0:
        raise InputError(
            f"{file_name} gives a sampling rate of {rate_hz:g} Hz; correct the header."
        )
    return WfdbHeader(
        frame_rate_hz=rate_hz,
        frame_count=int(record["frames"] or 0) or None,
        start=_parse_start(record["start"] or ""),
        signals=tuple(signals),
        segments=tuple(segments),
    )


def _parse_signal(file_name: str, line: tuple[int, str]) -> SignalLine:
    fields = _match(file_name, line, _SIGNAL_LINE, "FILE FORMAT GAIN(BASELINE)/UNIT ... NAME")
    if fields["format"] not in SAMPLE_BYTES and fields["format"] != "0":
        raise InputError(
            f"Line {line[0]} of {file_name} names format {fields['format'][:20]}, but WFDB has "
            f"{', '.join(sorted(SAMPLE_BYTES, key=int))}; correct the header."
        )
    gain = _real(fields["gain"] or "0")
    zero = int(fields["zero"] or 0)
    return SignalLine(
        file=NO_FILE if fields["format"] == "0" else fields["file"],
        format=fields["format"],
        per_frame=int(fields["per_frame"] or 1) or 1,
        skew=int(fields["skew"] or 0),
        byte_offset=int(fields["offset"] or 0),
        gain=gain or _DEFAULT_GAIN,
        baseline=int(fields["baseline"] or zero),
        unit=(fields["unit"] or None) if gain else "",
        first=int(fields["first"] or zero),
        checksum=int(fields["checksum"] or 0),
        name=fields["name"] or fields["numeric_name"] or "",
    )


def _match(
    file_name: str, line: tuple[int, str], pattern: re.Pattern[str], form: str
) -> re.Match[str]:
    number, text = line
    if len(text) <= 1024 and (match := pattern.fullmatch(text)):
        return match
    raise InputError(
        f"Line {number} of {file_name} is {text[:80]!r}, but a WFDB header has {form} there; "
        "correct it, or restore it from a copy."
    )


def _real(text: str) -> float:
    return float(text.replace(",", "."))


def _parse_start(text: str) -> datetime | None:
    for form in ("%H:%M:%S %d/%m/%Y", "%H:%M:%S.%f %d/%m/%Y"):
        with contextlib.suppress(ValueError):
            return datetime.strptime(text, form)
    return None
