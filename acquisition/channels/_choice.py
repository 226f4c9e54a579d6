"""The channels of a file, and which of them to read."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...processing.basics import MIN_RATE_HZ, InputError, check_lead_count
from ._channel_names import bare_lead, names_bookkeeping, names_ecg, names_other_signal
from ._count import check_channel_count
from ._units import is_other_quantity, millivolts_per

# The kind of a channel that its file declares to be no sensor's, whatever its name.
STATUS = "status"

_MAX_LISTED = 80
_MAX_NAME_CHARACTERS = 80


class UnknownLeadError(InputError):
    """A lead was asked for that is not a channel of the file. It may still be derivable."""


class NoEcgLabelError(InputError):
    """No label names an ECG.

    Attributes:
        candidates: The channels that may still be one, as `--leads` names them, in groups that
            can be read together.
    """

    def __init__(self, message: str, candidates: Sequence[list[str]] = ()) -> None:
        super().__init__(message)
        self.candidates = candidates


@dataclass(frozen=True, kw_only=True)
class ChannelRequest:
    """What the user says about a file: in the flags of these names."""

    leads: Sequence[str] | None = None
    rate_hz: float | None = None
    unit: str | None = None
    holds: str | None = None
    subject: str | None = None


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One channel as its file describes it; whatever the file leaves out is empty.

    Attributes:
        kind: The type of sensor or stream.
        stream: The stream that holds it, in a file of several.
        heading: The whole column heading, if the name is only a part of it.
        is_signal: False for a column of times, counters or text.
    """

    name: str
    unit: str = ""
    rate_hz: float | None = None
    kind: str = ""
    stream: str = ""
    heading: str = ""
    is_signal: bool = True


def choose(file_name: str, channels: Sequence[Channel], leads: Sequence[str] | None) -> list[int]:
    """Give the positions of the channels asked for, or else of those that are ECG."""
    check_channel_count(file_name, len(channels))
    if not any(channel.is_signal for channel in channels):
        raise InputError(f"{file_name} holds no signals; give the file that holds the ECG.")
    if leads:
        found = (index for lead in leads for index in _find(file_name, channels, lead))
        chosen = list(dict.fromkeys(found))
    else:
        chosen = _find_ecg(file_name, channels)
    if len({channels[index].stream for index in chosen}) > 1:
        raise InputError(
            f"{file_name} has several streams that could be meant: {_listing(channels, chosen)}; "
            "choose one stream, or channels of one stream, with --leads."
        )
    check_lead_count(len(chosen))
    return chosen


def lead_names(channels: Sequence[Channel]) -> list[str]:
    """Name each channel: printable, distinct within its stream in any case, and not `fused`."""
    taken: set[tuple[str, str]] = set()
    names = []
    for number, channel in enumerate(channels, start=1):
        name = stem = _printable(channel.name) or f"channel {number}"
        repeat = 1
        while (channel.stream, name.casefold()) in taken or name.casefold() == "fused":
            repeat += 1
            name = f"{stem} ({repeat})"
        taken.add((channel.stream, name.casefold()))
        names.append(name)
    return names


def is_ecg(channel: Channel) -> bool:
    """Whether the label, type and unit of a channel say that it is an ECG."""
    if not channel.is_signal or is_other_quantity(channel.unit) or channel.kind == STATUS:
        return False
    if names_ecg(channel.name):
        return True
    # X, Y and Z are Frank leads if they are voltages, and an accelerometer's axes if not.
    if channel.name.casefold() in ("x", "y", "z") and millivolts_per(channel.unit):
        return not names_other_signal(channel.kind)
    return names_ecg(channel.kind) and _may_be_ecg(channel)


def _may_be_ecg(channel: Channel) -> bool:
    return not (
        is_other_quantity(channel.unit)
        or names_other_signal(f"{channel.name} {channel.kind}")
        or names_bookkeeping(channel.name)
    )


def _find_ecg(file_name: str, channels: Sequence[Channel]) -> list[int]:
    if labelled := [index for index, channel in enumerate(channels) if is_ecg(channel)]:
        # Slow or irregular channels beside a fast one hold results, such as a value for each beat.
        fast = [index for index in labelled if (channels[index].rate_hz or 0.0) >= MIN_RATE_HZ]
        return fast or labelled
    signals = [
        index
        for index, channel in enumerate(channels)
        if channel.is_signal and not names_bookkeeping(f"{channel.name} {channel.kind}")
    ]
    if len(signals) == 1 and _may_be_ecg(channels[signals[0]]):
        return signals
    raise NoEcgLabelError(
        f"{file_name} has no channel labelled as ECG. It has {_listing(channels)}; "
        "choose with --leads, by name or number.",
        _candidates(channels, signals),
    )


def _candidates(channels: Sequence[Channel], signals: Sequence[int]) -> list[list[str]]:
    names, groups = lead_names(channels), {}
    for index in signals:
        channel = channels[index]
        # An amplifier for EEG or EMG gives that type to all of its inputs, whatever they carry.
        kind = "" if channel.kind.casefold() in ("eeg", "emg") else channel.kind
        is_slow = (channel.rate_hz or MIN_RATE_HZ) < MIN_RATE_HZ
        if _may_be_ecg(replace(channel, kind=kind)) and not is_slow:
            name = (
                f"{_printable(channel.stream)}/{names[index]}" if channel.stream else names[index]
            )
            groups.setdefault((channel.stream, channel.rate_hz), []).append(name)
    return list(groups.values())


def _find(file_name: str, channels: Sequence[Channel], lead: str) -> list[int]:
    """Find what one word of `--leads` means, trying the most exact reading first."""
    wanted = _printable(lead, 3 * _MAX_NAME_CHARACTERS).casefold()
    names = [name.casefold() for name in lead_names(channels)]
    streams = [_printable(channel.stream).casefold() for channel in channels]
    readings: list[Callable[[int], bool]] = [
        lambda index: wanted in (names[index], f"{streams[index]}/{names[index]}"),
        lambda index: wanted == _printable(channels[index].heading).casefold() != "",
        lambda index: wanted == str(index + 1),
        lambda index: wanted == streams[index] != "",
        lambda index: wanted == bare_lead(names[index]) != "",
    ]
    for matches in readings:
        found = [index for index in range(len(channels)) if matches(index)]
        if signals := [index for index in found if channels[index].is_signal]:
            return [index for index in signals if is_ecg(channels[index])] or signals
    raise UnknownLeadError(
        f"{file_name} has no signal {lead!r}. It has {_listing(channels)}; "
        "give --leads some of these names or numbers."
    )


def _listing(channels: Sequence[Channel], indices: Sequence[int] | None = None) -> str:
    names = lead_names(channels)
    entries = []
    for index in indices or range(len(channels)):
        channel = channels[index]
        if channel.is_signal:
            stream = f"{_printable(channel.stream)}/" if channel.stream else ""
            unit = f" [{_printable(channel.unit)}]" if channel.unit else ""
            entries.append(f"{index + 1} '{stream}{names[index]}'{unit}")
    more = f" and {len(entries) - _MAX_LISTED} more" if len(entries) > _MAX_LISTED else ""
    return ", ".join(entries[:_MAX_LISTED]) + more


def _printable(text: str, length: int = _MAX_NAME_CHARACTERS) -> str:
    spaced = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(filter(str.isprintable, spaced))[:length].strip()
