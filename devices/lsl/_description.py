"""What an LSL stream says about its channels, and which of them to take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pylsl

from ...acquisition.channels import Channel, choose, lead_names, millivolts_per
from ...acquisition.sources import StreamInfo
from ...processing.basics import Floats, InputError, check_lead_count, check_rate, find_lead


class StreamRequest(NamedTuple):
    """What the user says about a stream."""

    channels: Sequence[str] | None
    leads: Sequence[str] | None
    unit: str | None
    rate_hz: float | None


class StreamDescription(NamedTuple):
    """How to turn a stream's samples and stamps into ours."""

    info: StreamInfo
    columns: list[int]
    mv_per_unit: Floats
    delay_s: float


def describe(stream: pylsl.StreamInfo, request: StreamRequest) -> StreamDescription:
    """Read the full description of a stream."""
    title = f"The LSL stream {stream.name()!r}"
    if stream.channel_format() == pylsl.cf_string:
        raise InputError(f"{title} carries text, not an ECG; see `leadwise devices`.")
    if not (rate_hz := request.rate_hz or stream.nominal_srate()):
        raise InputError(f"{title} states no sampling rate; give it with rate=.")
    check_rate(rate_hz)
    channels = _channels(stream)
    names = lead_names(channels)
    columns = _choose(title, channels, names, request)
    scales = [millivolts_per(request.unit or channels[column].unit) for column in columns]
    calibrated = None not in scales
    notes = ()
    if not calibrated and not request.unit:
        notes = (f"{title} states no unit of voltage, so amplitudes are unknown; give unit=.",)
    acquisition = stream.desc().child("acquisition")
    maker = acquisition.child_value("model") or acquisition.child_value("manufacturer")
    info = StreamInfo(
        rate_hz=rate_hz,
        leads=tuple(names[column] for column in columns),
        calibrated=calibrated,
        device=f"LSL stream {stream.name():.80}" + (f" ({maker:.80})" if maker else ""),
        notes=notes,
    )
    mv_per_unit = np.array(scales) if calibrated else np.ones(len(columns))
    return StreamDescription(info, columns, mv_per_unit, _delay_s(stream))


def _channels(stream: pylsl.StreamInfo) -> list[Channel]:
    """One for each column, however many the description lists."""
    channels = []
    node = stream.desc().child("channels").child("channel")
    for _ in range(stream.channel_count()):
        channels.append(
            Channel(
                name=node.child_value("label") or node.child_value("name"),
                unit=node.child_value("unit") or node.child_value("units"),
                kind=node.child_value("type") or stream.type(),
            )
        )
        node = node.next_sibling("channel")
    return channels


def _choose(
    title: str, channels: list[Channel], names: list[str], request: StreamRequest
) -> list[int]:
    found = [] if request.channels else [find_lead(names, lead) for lead in request.leads or ()]
    columns = [column for column in found if column is not None]
    if None in found or not found:
        try:
            columns = choose(title, channels, request.channels) + columns
        except InputError as error:
            raise InputError(str(error).replace("--leads", "channels=")) from None
    columns = list(dict.fromkeys(columns))
    check_lead_count(len(columns))
    return columns


def _delay_s(stream: pylsl.StreamInfo) -> float:
    """How long after the event the sender says that it stamps a sample."""
    try:
        delay_s = float(stream.desc().child("synchronization").child_value("offset_mean"))
    except ValueError:
        return 0.0
    return delay_s if math.isfinite(delay_s) else 0.0
