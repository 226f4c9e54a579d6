"""The catalogue of events. Every output, the schema, the history and the recording follow it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from ..basics import PipelineSettings
from ._envelope import Envelope

_Shape = TypeVar("_Shape", bound=type)


class UndeclaredEventError(LookupError):
    """An event was published whose type is not in the catalogue."""


class LslStream(NamedTuple):
    """An LSL stream with a channel for each number and each choice in one type of event.

    Attributes:
        name: What follows the bed's name and a hyphen.
        content: The stream's type in LSL.
        also_json: The events are also sent on `BED-events`, like those without a stream.
    """

    name: str
    content: str
    also_json: bool = False


class EventField(NamedTuple):
    """A field that holds one value, and so fits a column or a channel."""

    name: str
    description: str | None
    is_number: bool
    choices: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """All that the outputs need to know about one type of event.

    Attributes:
        shape: The `TypedDict` with its fields. The value of its `type` is the event's name.
        kept: How many of the latest the history keeps, for each topic.
        kept_of_one_lead: The same for those whose `lead` is not `fused`.
        moments: The fields beside `time_s` that are times on the signal's axis. They move with
            it when a pipeline starts late, or when recordings are joined.
        durations: The other fields in seconds. Each such field must be named here or there.
        topic: The fields whose values follow the type in the MQTT topic.
        retained: An MQTT broker keeps the latest for new subscribers.
        dropped: When a full queue gives it up. A preview goes `first`: it is not recorded, nor
            sent over LSL, and has QoS 0. What a replay cannot compute again goes `last`.
        stream: Its own LSL stream. Without one, its JSON is sent on `BED-events`.
        table: The CSV file that `analyze` writes.
        identity: Events that agree in these fields tell of one thing, and the later replaces
            the earlier. The thing is open until its `end_s` is given.
        setting: The field of `PipelineSettings` without which it has no stream and no table.
        envelope_after: The last field of its first release. `seq` in its stream and the clock
            times in its table stand after this, so that a later field moves no channel or column.
    """

    shape: type
    kept: int
    kept_of_one_lead: int = 1
    moments: tuple[str, ...] = ()
    durations: tuple[str, ...] = ()
    topic: tuple[str, ...] = ()
    retained: bool = False
    dropped: Literal["first", "in_turn", "last"] = "in_turn"
    stream: LslStream | None = None
    table: str | None = None
    identity: tuple[str, ...] = ()
    setting: str | None = None
    envelope_after: str | None = None

    def __post_init__(self) -> None:
        fields = self.shape.__annotations__
        named = {"time_s", *self.moments, *self.durations, *self.topic, *self.identity}
        if absent := sorted({*named, self.envelope_after or "type", "type"} - fields.keys()):
            raise TypeError(f"The event {self.shape.__name__} has no field {', '.join(absent)}.")
        seconds = {name for name in fields if name.endswith("_s") and not name.endswith("_unix_s")}
        if unsorted := sorted(seconds - {"time_s", *self.moments, *self.durations}):
            raise TypeError(
                f"Name {', '.join(unsorted)} of the event {self.shape.__name__} among its "
                "`moments` or its `durations`."
            )

    @cached_property
    def name(self) -> str:
        """The value of `type`."""
        return get_args(get_type_hints(self.shape)["type"])[0]

    @cached_property
    def fields(self) -> tuple[EventField, ...]:
        """Its own fields in their order, without lists and nested objects."""
        annotated = get_type_hints(self.shape, include_extras=True)
        fields = []
        for name, hint in get_type_hints(self.shape).items():
            parts = _alternatives(hint)
            choices = tuple(part for part in parts if isinstance(part, str))
            is_number = any(part in (float, int, bool) for part in parts)
            is_own = name != "type" and name not in Envelope.__annotations__
            if is_own and (is_number or choices or str in parts):
                description = next(iter(getattr(annotated[name], "__metadata__", ())), None)
                fields.append(EventField(name, description, is_number, choices))
        return tuple(fields)

    def with_envelope(self, names: list[str], envelope: list[str]) -> list[str]:
        """Put fields of the envelope in their place among some of the event's own."""
        order = [field.name for field in self.fields]
        later = order[order.index(self.envelope_after) + 1 :] if self.envelope_after else []
        first = [name for name in names if name not in later]
        return [*first, *envelope, *names[len(first) :]]

    def is_on(self, settings: PipelineSettings) -> bool:
        """Whether a pipeline with these settings can give it."""
        return self.setting is None or bool(getattr(settings, self.setting))


# By name. It is complete once this package has been imported.
CATALOGUE: dict[str, Declaration] = {}


def declare(**declaration: Any) -> Callable[[_Shape], _Shape]:
    """Enter an event's `TypedDict` in the catalogue, with the other fields of `Declaration`."""

    def enter(shape: _Shape) -> _Shape:
        declared = Declaration(shape=shape, **declaration)
        if declared.name in CATALOGUE:
            raise TypeError(f"The event type {declared.name!r} is declared twice.")
        CATALOGUE[declared.name] = declared
        return shape

    return enter


def declaration_of(event: Mapping[str, Any]) -> Declaration:
    """The declaration of an event that we publish. A reader looks in `CATALOGUE` instead."""
    try:
        return CATALOGUE[event["type"]]
    except KeyError:
        raise UndeclaredEventError(
            f"The event type {event.get('type')!r} is not declared; give its TypedDict the "
            "`declare` decorator in leadwise.processing.events."
        ) from None


def lsl_streams(settings: PipelineSettings) -> list[str]:
    """What follows a bed's name in each of its LSL streams."""
    own = [kind.stream.name for kind in CATALOGUE.values() if kind.stream and kind.is_on(settings)]
    return ["ecg", *sorted(own), "markers", "events"]


def is_preview(event: Mapping[str, Any]) -> bool:
    """Whether it is the first to go when a queue fills. An unknown type is no preview."""
    declared = CATALOGUE.get(event["type"])
    return declared is not None and declared.dropped == "first"


def shifted(event: Mapping[str, Any], by_s: float) -> dict[str, Any]:
    """A copy with its moments moved. Of an unknown type, only `time_s` is known to be one."""
    declared = CATALOGUE.get(event["type"])
    moments = ("time_s", *(declared.moments if declared else ()))
    return {**event, **{key: event[key] + by_s for key in moments if event.get(key) is not None}}


def _alternatives(hint: Any) -> list[Any]:
    """The types in a union, with the values of each `Literal` in its place."""
    if get_origin(hint) in (None, list, dict):
        return [hint]
    return [part for member in get_args(hint) for part in _alternatives(member)]
