"""What the headings, and the lines that each kind of logger writes above them, say."""

import contextlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ...channels import STATUS, is_unit, millivolts_per, names_ecg, seconds_per
from .._file_signal import unix_time
from ..stamps import TIME_NAME, round_rate
from ._cells import number, split
from ._statements import read_statements
from ._table_layout import TableLayout

_NUMBER = r"(\d[\d.,]*(?:[eE]-?\d{1,2})?)"
_INTERVAL = re.compile(rf"\W*{_NUMBER}\s?([^\W\d]+)(/sample)?\W*")
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(\s+in\s+|\s*[/,]\s*|[\s_.]+)([^\W\d_]+)")


@dataclass
class TableDescription:
    """What a file says about its table. The lists have an entry for each column.

    Attributes:
        start: The index of the first line of data.
        kinds: The sensor on each column.
        row_count: The rows that the file claims to have.
        trust_times: False if the rate is exact while the time column is rounded.
        ignored: Columns that hold neither a signal nor its times.
        markers: Those that are given outside the table.
    """

    names: list[str]
    units: list[str]
    kinds: list[str]
    start: int
    device: str = "Delimited text"
    rate_hz: float | None = None
    start_unix_s: float | None = None
    row_count: int | None = None
    trust_times: bool = True
    notes: list[str] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)
    markers: list[tuple[float, str]] = field(default_factory=list)


def describe(lines: Sequence[str], layout: TableLayout) -> TableDescription:
    parsed = [parse_heading(heading, layout.headings) for heading in layout.headings]
    units = [
        (below if is_unit(below) else unit).strip("()[] ")
        for below, (_, unit) in zip(layout.units, parsed, strict=True)
    ]
    table = TableDescription([name for name, _ in parsed], units, [""] * layout.width, layout.start)
    # A spreadsheet pads the lines above the table with delimiters, and may quote them.
    above = [line.strip(f"{layout.delimiter} \t") for line in lines[: layout.start]]
    above = [
        line[1:-1].replace('""', '"') if re.fullmatch('".*"', line) else line for line in above
    ]
    stated = read_statements(above)
    table.rate_hz, table.start_unix_s, table.notes = (
        stated.rate_hz,
        stated.start_unix_s,
        stated.notes,
    )
    table.units = [own or stated.unit for own in table.units]
    if layout.width == 1 and not (table.names[0] and names_ecg(table.names[0])):
        table.names = [stated.lead or table.names[0]]
    # A PhysioBank export gives the interval in place of the unit of its sample numbers.
    if rate_hz := rate_from_interval(layout.units[0]):
        table.rate_hz, table.device = rate_hz, "PhysioBank export"
    _read_opensignals(above, table)
    _read_openbci(above, table)
    _read_acqknowledge(above, split(lines[layout.start], layout.delimiter), table)
    return table


def parse_heading(heading: str, headings: Sequence[str]) -> tuple[str, str]:
    """Split "ECG (mV)", "ecg_uv" or "time_s" into a name and a unit."""
    if millivolts_per(heading) and heading != "V":
        return heading, heading
    if seconds_per(heading) and len(headings) > 1 and heading not in ("S", "H"):
        return "time", heading
    if (match := _BRACKETED.fullmatch(heading)) and is_unit(match[2]):
        return match[1], match[2]
    if not (match := _SUFFIXED.fullmatch(heading)):
        return heading, ""
    name, separator, unit = match.groups()
    if unit.lower() == "v" and separator.strip() not in ("in", "/"):
        # "Lead V", or "ECG_V" beside "ECG_II", is the chest lead V rather than volts.
        siblings = sum(other.startswith(name + separator) for other in headings)
        if separator != "_" or siblings > 1 or name.lower() == "lead":
            return heading, ""
    is_time = seconds_per(unit) and TIME_NAME.search(name)
    return (name, unit) if millivolts_per(unit) or is_time else (heading, "")


def rate_from_interval(text: str) -> float | None:
    match = _INTERVAL.fullmatch(text)
    if not match or not (interval := number(match[1])) or not (unit_s := seconds_per(match[2])):
        return None
    # The interval of 360 Hz is written 0.0027777, but that of 1 kHz is exactly 0.001.
    digits = re.sub(r"\D", "", match[1].lower().partition("e")[0]).lstrip("0")[:15]
    return round_rate(1 / (interval * unit_s), 1 / int(digits) if len(digits) > 2 else 1e-9)


def _read_opensignals(above: Sequence[str], table: TableDescription) -> None:
    line = next((line for line in above if "{" in line and '"sampling rate"' in line), None)
    if line is None:
        return
    # A header that is not as OpenSignals writes it leaves the columns unnamed, to be asked for.
    with contextlib.suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        found = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = sorted(found, key=lambda device: device.get("position", 0))
        columns = [(device, str(name)) for device in devices for name in device["column"]]
        table.device, table.rate_hz = "OpenSignals text", float(devices[0]["sampling rate"])
        if len(columns) != len(table.names):
            return
        for index, (device, name) in enumerate(columns):
            sensors = dict(zip(device["label"], device["sensor"], strict=False))
            table.names[index] = name
            table.kinds[index] = str(sensors.get(name, STATUS))
            converted = device.get("convertedValues") and sensors.get(name) == "ECG"
            table.units[index] = "mV" if converted else ""
        start = f"{devices[0]['date']} {devices[0]['time']}".partition(".")
        start_s = unix_time(datetime.strptime(start[0], "%Y-%m-%d %H:%M:%S"))
        table.start_unix_s = start_s and start_s + int(start[2] or 0) / 1000


def _read_openbci(above: Sequence[str], table: TableDescription) -> None:
    if not any(re.match(r"\W*OpenBCI", line) for line in above):
        return
    table.device = "OpenBCI GUI text"
    if not any(table.names):  # Before version 5 there are no headings.
        stated = re.search(r"Number of channels = (\d{1,4})", "\n".join(above))
        count = int(stated[1]) if stated else 16 if len(table.names) > 16 else 8
        names = ["Sample Index", *(f"EXG Channel {index}" for index in range(count))]
        names += [f"Accel Channel {index}" for index in range(3)] + ["Timestamp"] * len(table.names)
        table.names = names[: len(table.names)]
    table.units = ["uV" if name.startswith(("EXG", "EEG")) else "" for name in table.names]


def _read_acqknowledge(
    above: Sequence[str], first_row: Sequence[str], table: TableDescription
) -> None:
    at = next((index for index, line in enumerate(above) if line.endswith("/sample")), None)
    if at is None or not (rate_hz := rate_from_interval(above[at])):
        return
    table.device, table.rate_hz, table.trust_times = "AcqKnowledge text export", rate_hz, False
    rest = list(above[at + 1 :])
    if rest[:1] == [""]:  # Every line is followed by an empty one.
        rest = rest[1::2]
    if not rest or not (stated := re.fullmatch(r"(\d{1,4}) channels?", rest[0])):
        return
    count = int(stated[1])
    first = len(table.names) - count  # One column of times, unless it was left out.
    if first not in (0, 1) or len(rest) <= 2 * count:
        return
    table.names[:first] = ["time"] * first
    table.names[first:], table.units[first:] = rest[1::2][:count], rest[2::2][:count]
    numbers = [number(cell) or 0.0 for cell in first_row[first:]]
    lengths = [int(length) for length in numbers if length > 1 and length.is_integer()]
    if len(lengths) == count and not any(first_row[:first]):
        table.start += 1
        table.row_count = max(lengths)
        if max(lengths) > 1.5 * min(lengths):
            table.notes.append(
                "The channels were sampled at different rates; each row is taken as one sample "
                "of the fastest. The .acq file itself keeps every rate."
            )
