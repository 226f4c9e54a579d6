"""The JSON Schema of the events, from their declarations."""

from functools import cache, reduce
from operator import or_
from typing import Any, get_args, get_type_hints

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema
from typing_extensions import is_typeddict

from ...processing.events import CATALOGUE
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
        "description": "Other releases may add types, fields and values; ignore those you do "
        "not know. A field that an older host does not send is unknown.",
        **schema,
    }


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
