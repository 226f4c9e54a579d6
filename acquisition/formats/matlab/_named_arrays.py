"""Signals in variables and structs that people named, with what the names around them say.

Every numeric vector is a channel, and so is each line along the longer side of a matrix. Its rate,
times, label and unit are looked for in its own struct, and then in the ones around that.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...channels import (
    Channel,
    check_channel_count,
    is_unit,
    names_ecg,
    names_other_signal,
    seconds_per,
)
from ..dates import read_moment
from ..stamps import TIME_NAME, calendar_time, rises
from ._variables import texts

# These match names in lower case and without underscores.
_RATE = r"(fs|sr|sf|srate|sfreq|fsample|fsamp|hz|rate|sampl(e|ing)?(rate|freq(uency)?))(hz)?"
_PERIOD = r"dt|interval|sampl(e|ing)(interval|period)"
_LABELS = r"(ch|chan|channel|lead|sig|signal)?(labels?|titles?)|channels?|leads?|leadnames?"
_NAMES = r"(ch|chan|channel|sig|signal)names?"
_UNITS = r"(phys)?units?|physdim"
_START = r"start(time|date|datetime)?|recordingstart|t0|datetime"
_EVENTS = r"events?|markers?|annotations?|comments?|triggers?"
_EVENT_TIME = r"(onset|time|timestamp)s?(s|sec)?"
_EVENT_SAMPLE = r"(latency|samples?|pos|position)"
_EVENT_LABEL = r"(label|text|description|name|value|type|code)s?"
# Names that say nothing of what an array holds.
_ANY_DATA = r"data|values?|val|samples|signals?|sig|trial|raw|[xy]"
# An array this many times shorter than another at its rate holds results, such as a mean beat.
_SHORTER = 20

_Fields = dict[str, Any]


@dataclass(frozen=True)
class NamedArray:
    """One channel.

    Attributes:
        times: The name, the unit in seconds if it is known, and the values of its time vector.
        scopes: The struct that holds it, and then those around that.
    """

    channel: Channel
    values: np.ndarray
    times: tuple[str, float | None, np.ndarray] | None = None
    scopes: list[_Fields] = field(default_factory=list)

    def start_unix_s(self) -> tuple[float | None, list[str]]:
        """The time of the first sample, and a note if its date can be read in two ways."""
        value = _nearest(self.scopes, _START, str | int | float)
        if isinstance(value, str):
            return read_moment(value)
        return (calendar_time(value) or calendar_time(value, 1.0) if value else None), []

    def markers(self, rate_hz: float, first_s: float) -> list[tuple[float, str]]:
        """Events, in seconds on the time axis that begins at `first_s`, or in samples from 1."""
        events = _nearest(self.scopes, _EVENTS, list | dict)
        markers = []
        for event in events if isinstance(events, list) else [events]:
            if not isinstance(event, dict):
                continue
            numbers = int | float | np.ndarray
            if (times := _nearest([event], _EVENT_TIME, numbers)) is not None:
                times_s = np.ravel(times) - first_s
            elif (samples := _nearest([event], _EVENT_SAMPLE, numbers)) is not None:
                times_s = (np.ravel(samples) - 1.0) / rate_hz
            else:
                continue
            labels = _nearest([event], _EVENT_LABEL, str | list)
            if labels is None and (codes := _nearest([event], _EVENT_LABEL, numbers)) is not None:
                labels = [f"{code:.12g}" for code in np.ravel(codes).tolist()]
            names = texts(labels)
            names = names if len(names) == len(times_s) else names[:1] * len(times_s)
            markers += zip(times_s.tolist(), (name or "event" for name in names), strict=False)
        return sorted(marker for marker in markers if marker[0] >= 0)


def find_arrays(file_name: str, variables: _Fields) -> list[NamedArray]:
    found: list[NamedArray] = []
    for array in _walk(file_name, [variables], []):
        found.append(array)
        check_channel_count(file_name, len(found))
    longest: dict[tuple[str, float | None], int] = {}
    for array in found:
        key = array.channel.stream, array.channel.rate_hz
        longest[key] = max(longest.get(key, 0), len(array.values))
    found = [
        array
        for array in found
        if len(array.values) * _SHORTER > longest[array.channel.stream, array.channel.rate_hz]
        or names_ecg(array.channel.name)
    ]
    if len({array.channel.stream for array in found}) > 1:
        return found
    return [replace(array, channel=replace(array.channel, stream="")) for array in found]


def _walk(file_name: str, scopes: list[_Fields], path: list[str]) -> Iterator[NamedArray]:
    for name, value in scopes[0].items():
        if isinstance(value, list | dict) and re.fullmatch(_EVENTS, _key(name)):
            continue
        entries = value if isinstance(value, list) else [value]
        for number, entry in enumerate(entries, start=1):
            place = f"{name}({number})" if isinstance(value, list) else name
            if isinstance(entry, dict):
                yield from _walk(file_name, [entry, *scopes], [*path, place])
            elif _is_signal(entry) and not _is_time(name):
                arrays = list(_channels(file_name, name, entry, scopes, path))
                if isinstance(value, list):
                    arrays = _in_cell(arrays, scopes, ".".join([*path, place]), number, len(value))
                yield from arrays


def _in_cell(
    arrays: list[NamedArray], scopes: list[_Fields], place: str, number: int, count: int
) -> list[NamedArray]:
    """A cell array holds channels if each has a label, and otherwise trials or people."""
    labels = texts(_nearest(scopes, f"{_LABELS}|{_NAMES}", list))
    if len(arrays) == 1 and len(labels) == count:
        return [replace(arrays[0], channel=replace(arrays[0].channel, name=labels[number - 1]))]
    return [replace(array, channel=replace(array.channel, stream=place)) for array in arrays]


def _channels(
    file_name: str, name: str, value: np.ndarray, scopes: list[_Fields], path: list[str]
) -> Iterator[NamedArray]:
    check_channel_count(file_name, min(value.shape) if value.ndim == 2 else 1)
    lines = list(np.atleast_2d(value if value.shape[0] < value.shape[-1] else value.T))
    own = re.escape(_key(name))
    is_nameless = bool(re.fullmatch(_ANY_DATA, _key(name)))
    labels = _per_line(scopes, rf"({own})?({_LABELS}|{_NAMES})", len(lines))
    if not labels or not (is_nameless or len(lines) > 1):
        # A field called `name` may just as well be the patient's.
        labels = _per_line(scopes[:1], "names?", len(lines)) if is_nameless else []
        labels = labels if any(names_ecg(n) or names_other_signal(n) for n in labels) else []
    units = _per_line(scopes, rf"{own}({_UNITS})|({_UNITS}){own}", len(lines))
    units = units or _per_line(scopes, _UNITS, len(lines))
    units = units or texts(_nearest(scopes, _UNITS, str)) * len(lines)
    stem = name
    # A struct that holds just samples and what describes them is one channel of the one around it.
    if is_nameless and path:
        outer = re.sub(r"\(\d+\)$", "", path[-1])
        stem = outer if names_ecg(outer) or names_other_signal(outer) else name
        if (labels and len(lines) == 1) or (stem == path[-1] != name):
            path = path[:-1]
    if (suffix := stem.rpartition("_"))[0] and is_unit(suffix[2]) and suffix[2] not in "Vv":
        stem, units = suffix[0], [suffix[2]] * len(lines)
    times = _time_vector(scopes, len(lines[0]))
    has_times = not times and len(lines) > 1 and rises(lines[0][:100_000].astype(float))
    if has_times:
        times = f"{stem} 1", None, lines[0]
    rate_hz = _rate_hz(scopes, re.escape(_key(stem)))
    for index, line in enumerate(lines):
        channel = Channel(
            name=labels[index] if labels else f"{stem} {index + 1}" if len(lines) > 1 else stem,
            unit=units[index],
            rate_hz=rate_hz,
            kind=stem if labels else "",
            stream=".".join(path),
            is_signal=bool(index or not has_times),
        )
        yield NamedArray(channel, line, times, scopes)


def _rate_hz(scopes: list[_Fields], own: str) -> float | None:
    number = int | float
    for fields in _with_headers(scopes):
        rate_hz = _nearest([fields], rf"{own}({_RATE})|({_RATE}){own}", number)
        rate_hz = rate_hz or _nearest([fields], _RATE, number)
        if not rate_hz and (period_s := _nearest([fields], _PERIOD, number)):
            # A period of 1 or more would be in milliseconds, or something else.
            rate_hz = round(1 / period_s, 9) if 0 < period_s < 0.1 else None
        if rate_hz:
            return float(rate_hz)
    return None


def _time_vector(scopes: list[_Fields], length: int) -> tuple[str, float | None, np.ndarray] | None:
    for name, value in (item for fields in scopes for item in fields.items()):
        if isinstance(value, np.ndarray) and value.shape == (length,) and _is_time(name):
            return name, seconds_per(name.rpartition("_")[2]), value
    return None


def _per_line(scopes: list[_Fields], pattern: str, count: int) -> list[str]:
    entries = texts(_nearest(_with_headers(scopes), pattern, str | list))
    return entries if len(entries) == count and any(entries) else []


def _with_headers(scopes: list[_Fields]) -> list[_Fields]:
    """Each scope, and after it the structs in it that hold no signal, such as `hdr` or `info`."""
    return [
        fields
        for scope in scopes
        for fields in [scope, *(value for value in scope.values() if isinstance(value, dict))]
        if fields is scope or not any(_is_signal(v) and v.size > 100 for v in fields.values())
    ]


def _nearest(scopes: list[_Fields], pattern: str, kind: Any) -> Any:
    named = (item for fields in scopes for item in fields.items())
    return next(
        (v for n, v in named if isinstance(v, kind) and re.fullmatch(pattern, _key(n))), None
    )


def _is_signal(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size > 1 and value.ndim <= 2


def _is_time(name: str) -> bool:
    return bool(TIME_NAME.search(name) or re.fullmatch(r"(?i)tm|t_\w+|\w+_t", name))


def _key(name: str) -> str:
    return name.lower().replace("_", "")
