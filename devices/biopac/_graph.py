"""The channels of AcqKnowledge's open graph, and which of them to take."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...acquisition.channels import Channel, lead_names, names_ecg, names_other_signal
from ...processing.basics import MIN_RATE_HZ, InputError, check_lead_count, find_lead
from ._remote_control import Control

# In the order in which their values travel, each with the letter that AcqKnowledge shows.
_KINDS = {"analog": "A", "digital": "D", "calc": "C", "FaceReader": "F"}
_MAX_CHANNELS_OF_A_KIND = 256


class GraphChannel(NamedTuple):
    """An enabled channel. `number` counts from 0 within its kind."""

    kind: str
    number: int
    label: str
    divider: int

    @property
    def key(self) -> dict[str, Any]:
        """How the control connection names it."""
        return {"type": self.kind, "index": self.number}

    @property
    def code(self) -> str:
        """How AcqKnowledge shows it: analog channels count from 1 and the others from 0."""
        return f"{_KINDS[self.kind]}{self.number + (self.kind == 'analog')}"


def read_graph(control: Control) -> list[GraphChannel]:
    """Every enabled channel, in the order of the data connection, under distinct labels."""
    channels = []
    for kind in _KINDS:
        if kind == "analog":
            numbers = control.get(_numbers, "getEnabledChannels", kind)
        else:
            numbers = control.get_or([], _numbers, "getEnabledChannels", kind)
        for number in numbers:
            channel = GraphChannel(kind, number, "", 1)
            label = control.get_or("", _label, "getChannelLabel", channel.key)
            divider = control.get(_divider, "getDownsamplingDivider", channel.key)
            channels.append(channel._replace(label=label.strip() or channel.code, divider=divider))
    names = lead_names([Channel(name=channel.label) for channel in channels])
    return [channel._replace(label=name) for channel, name in zip(channels, names, strict=True)]


def choose_channels(
    graph: Sequence[GraphChannel],
    base_rate_hz: float,
    wanted: Sequence[str] | None,
    leads: Sequence[str] | None,
) -> list[GraphChannel]:
    """The channels in `wanted`; or else the ECG, and whatever else `leads` names."""
    if wanted:
        chosen = list(dict.fromkeys(_find(graph, name) for name in wanted))
    else:
        labels = [channel.label for channel in graph]
        found = [find_lead(labels, lead) for lead in leads or ()]
        named = [graph[index] for index in found if index is not None]
        ecg = [] if found and None not in found else _find_ecg(graph, base_rate_hz)
        chosen = list(dict.fromkeys(ecg + named))
    if not chosen:
        raise InputError(
            f"AcqKnowledge acquires no ECG; it has {_listing(graph)}. Enable the amplifier's "
            "channel there, or choose with channels=."
        )
    check_lead_count(len(chosen))
    if math.lcm(*(channel.divider for channel in chosen)) > base_rate_hz:
        raise InputError(
            f"The channels {_listing(chosen)} are sampled together less than once a second; "
            "give them one rate in AcqKnowledge, or choose others with channels=."
        )
    return chosen


def _find_ecg(graph: Sequence[GraphChannel], base_rate_hz: float) -> list[GraphChannel]:
    fast = [channel for channel in graph if base_rate_hz / channel.divider >= MIN_RATE_HZ]
    analog = [channel for channel in fast if channel.kind == "analog"]
    return (
        [channel for channel in analog if names_ecg(channel.label)]
        or [channel for channel in fast if channel.kind == "calc" and names_ecg(channel.label)]
        or [channel for channel in analog if not names_other_signal(channel.label)]
    )


def _find(graph: Sequence[GraphChannel], name: str) -> GraphChannel:
    code = f"A{name}" if name.isdecimal() else name
    for names, wanted in (([c.code for c in graph], code), ([c.label for c in graph], name)):
        if (index := find_lead(names, wanted)) is not None:
            return graph[index]
    raise InputError(
        f"AcqKnowledge acquires no channel {name!r}; it has {_listing(graph)}. Change channels=."
    )


def _listing(channels: Sequence[GraphChannel]) -> str:
    return ", ".join(f"{channel.code} '{channel.label}'" for channel in channels) or "none"


def _numbers(answer: Any) -> list[int]:
    if len(answer) > _MAX_CHANNELS_OF_A_KIND:
        raise ValueError
    return [int(number) for number in answer]


def _label(answer: Any) -> str:
    # Presumably a string; XML-RPC's binary type also turns into its text.
    return str(answer) if answer else ""


def _divider(answer: Any) -> int:
    return max(1, int(answer))
