"""The JSON Schema of the events, and a check of events from outside, both from their types."""

from functools import cache, reduce
from operator import or_
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import ConfigDict, Discriminator, TypeAdapter, ValidationError
from pydantic.json_schema import GenerateJsonSchema
from typing_extensions import is_typeddict

from ...processing.events import CATALOGUE, BedEvent
from ._notices import Missed, Tick

# The types leave these optional because a pipeline's events lack them until a bed adds them.
_ENVELOPE = ("v", "bed", "seq")


@cache
def events_schema() -> dict[str, Any]:
    """Describe every frame of the WebSocket, which includes every MQTT event."""
    frame = reduce(or_, [*(declared.shape for declared in CATALOGUE.values()), Missed, Tick])
    schema = TypeAdapter(frame).json_schema()
    for declared in CATALOGUE.values():
        schema["$defs"][declared.shape.__name__]["required"] += _ENVELOPE
    _describe(frame, schema["$defs"])
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "Leadwise event",
        "description": "Later releases may add fields and types; ignore those you do not know.",
        **schema,
    }


def parse_event(payload: bytes | str) -> BedEvent | None:
    """Read an event that someone else encoded. Give None unless it has one of our shapes."""
    try:
        event = _strict_adapter().validate_json(payload)
    except ValidationError:
        return None
    return event if all(key in event for key in _ENVELOPE) else None


@cache
def _strict_adapter() -> TypeAdapter[BedEvent]:
    events = reduce(or_, (declared.shape for declared in CATALOGUE.values()))
    return TypeAdapter(
        Annotated[events, Discriminator("type")],
        config=ConfigDict(strict=True, allow_inf_nan=False),
    )


def _describe(hint: Any, definitions: dict[str, Any]) -> None:
    """Copy the text in each `Annotated` field to the schema; pydantic passes over plain text."""
    if not is_typeddict(hint):
        for part in get_args(hint):
            _describe(part, definitions)
        return
    fields = definitions[hint.__name__]["properties"]
    for name, field in get_type_hints(hint, include_extras=True).items():
        fields[name].pop("title", None)
        for text in getattr(field, "__metadata__", ()):
            fields[name]["description"] = text
        _describe(field, definitions)
