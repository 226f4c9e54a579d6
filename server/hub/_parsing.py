"""Reads events that another host encoded, which may run an older or a newer release."""

from functools import cache, reduce
from operator import or_
from types import GenericAlias
from typing import Annotated, Any, Literal, Required, cast, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter
from pydantic_core import from_json
from typing_extensions import TypedDict, is_typeddict

from ...processing.events import CATALOGUE, BedEvent

# Beside the envelope, `time_s` and the fields of the topic: what an event means nothing without.
_ESSENTIAL = {"status": ("state",), "wave": ("step_s", "leads", "samples_mv")}
# These are about one WebSocket's own stream, so no bed may send them.
_NOTICES = ("missed", "tick")
# JavaScript holds no larger whole number exactly.
_Whole = Annotated[int, Field(gt=-(2**53), lt=2**53)]
_ENVELOPE = {
    "v": Required[Literal[1]],
    "type": Required[Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,64}$")]],
    "bed": Required[str],
    "seq": Required[Annotated[_Whole, Field(ge=0)]],
}


def parse_event(payload: bytes | str) -> BedEvent | None:
    """Give the event as it was sent, or None if it is not one.

    Unknown types, fields, kinds and labels pass. Almost any field may be absent or null, so
    whoever reads the result must not count on it. A known field must have its declared type.
    """
    try:
        event = from_json(payload, allow_inf_nan=False)
        kind = event.get("type") if isinstance(event, dict) else None
        if not isinstance(kind, str) or kind in _NOTICES:
            return None
        _checker(kind if kind in CATALOGUE else None).validate_python(event)
    except ValueError:
        return None
    return cast(BedEvent, event)


@cache
def _checker(kind: str | None) -> TypeAdapter[Any]:
    fields: dict[str, Any] = dict.fromkeys(("time_s", "lsl_time", "unix_time"), float | None)
    if kind is not None:
        declared = CATALOGUE[kind]
        essential = ("time_s", *declared.topic, *_ESSENTIAL.get(kind, ()))
        for name, hint in get_type_hints(declared.shape).items():
            loose = _loosened(hint)
            fields[name] = Required[loose] if name in essential else loose | None
    return TypeAdapter(_strict_dictionary(fields | _ENVELOPE))


def _loosened(hint: Any) -> Any:
    """The same type with every field optional, and any value in place of a list of choices."""
    if is_typeddict(hint):
        fields = get_type_hints(hint).items()
        return _strict_dictionary({name: _loosened(part) | None for name, part in fields})
    origin, parts = get_origin(hint), get_args(hint)
    if origin is None:
        return _Whole if hint is int else hint
    if origin is Literal:
        return type(parts[0])
    parts = tuple(map(_loosened, parts))
    return GenericAlias(origin, parts) if origin in (list, dict) else reduce(or_, parts)


def _strict_dictionary(fields: dict[str, Any]) -> Any:
    shape = cast(Any, TypedDict)("Fields", fields, total=False)
    shape.__pydantic_config__ = ConfigDict(strict=True, allow_inf_nan=False)
    return shape
