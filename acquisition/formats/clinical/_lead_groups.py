"""What DICOM and aECG share: groups of leads that were sampled together, and their time stamps."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

from ....processing.basics import Floats, InputError, check_rate
from ...channels import Channel, ChannelRequest, UnknownLeadError, choose, is_ecg
from .._file_signal import FileSignal, unix_time
from .._stored_rows import PlacedMarker, StoredRows

# YYYYMMDDHHMM, and then seconds, their fraction and a time zone, as far as they are known.
_STAMP = re.compile(r"([0-9]{12})(?:([0-9]{2})(\.[0-9]{1,9})?)?([+-][0-9]{4})?")
_MOST_IDENTIFIERS = 200


@dataclass(frozen=True, kw_only=True)
class LeadGroup:
    """Channels with one rate and start.

    Attributes:
        read: Gives one channel, in its unit, from one sample up to another.
    """

    channels: Sequence[Channel]
    rate_hz: float
    count: int
    read: Callable[[int, int, int], Floats]
    start_unix_s: float | None
    markers: Sequence[PlacedMarker]
    notes: list[str] = field(default_factory=list)


def open_lead_groups(
    file_name: str, groups: Sequence[LeadGroup], request: ChannelRequest, device: str
) -> FileSignal:
    """Read the longest group that has an ECG, or that has the leads which were asked for."""
    several = len(groups) > 1
    if several:
        groups = [
            replace(group, channels=[replace(c, stream=f"group {number}") for c in group.channels])
            for number, group in enumerate(groups, start=1)
        ]
    group, chosen = _choose_group(file_name, groups, request.leads)
    check_rate(group.rate_hz)
    rows = StoredRows(file_name, group.count, group.rate_hz, group.markers)
    notes = list(group.notes)
    if several:
        notes.append(
            f"The file has {len(groups)} groups of leads, and {group.channels[0].stream} is read. "
            'Choose another by its number, as in --leads "group 2".'
        )

    def read(start: int, stop: int) -> tuple[list[Floats], tuple[()]]:
        return [group.read(index, start, stop) for index in chosen], ()

    return FileSignal(
        file_name,
        group.channels,
        chosen,
        request,
        lambda: rows.blocks(read, len(chosen)),
        device=device,
        duration_s=rows.duration_s,
        start_unix_s=group.start_unix_s,
        notes=notes,
    )


def stamp_unix_s(stamp: str, zone: str = "") -> float | None:
    """A time stamp of HL7 or DICOM. Without a zone of its own or `zone`, it is local time."""
    if match := _STAMP.fullmatch(stamp.strip()):
        minute, second, fraction, own_zone = match.groups()
        zone = own_zone or zone
        with suppress(ValueError):
            form = "%Y%m%d%H%M%S%z" if zone else "%Y%m%d%H%M%S"
            unix_s = unix_time(datetime.strptime(f"{minute}{second or '00'}{zone}", form))
            return None if unix_s is None else unix_s + float(fraction or 0)
    return None


def redactor(identifiers: Iterable[str]) -> Callable[[str], str]:
    """A function that takes the words of the patient's names and ids out of free text."""
    words = {word for text in identifiers for word in re.findall(r"[^\W_]{2,100}", text)}
    if len(words) > _MOST_IDENTIFIERS:
        return lambda _: "***"
    # Scripts without spaces have no boundary between words, so only Latin letters must not adjoin.
    choices = "|".join(sorted(words, key=len, reverse=True)) or "(?!)"
    pattern = re.compile(rf"(?<![a-z])(?:{choices})(?![a-z])", re.IGNORECASE)
    return lambda text: pattern.sub("***", text)


def _choose_group(
    file_name: str, groups: Sequence[LeadGroup], leads: Sequence[str] | None
) -> tuple[LeadGroup, list[int]]:
    def merit(group: LeadGroup) -> tuple[bool, float]:
        duration_s = group.count / group.rate_hz if group.rate_hz > 0 else 0.0
        return any(map(is_ecg, group.channels)), duration_s

    errors: list[InputError] = []
    for group in sorted(groups, key=merit, reverse=True):
        try:
            return group, choose(file_name, group.channels, leads)
        except UnknownLeadError as error:
            errors.append(error)
    raise errors[0]
