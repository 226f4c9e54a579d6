"""Which topic carries what."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

ROOT = "leadwise"
# No bed's name starts with an underscore.
SERVERS = f"{ROOT}/_server"
_RETAINED = frozenset({"hrv", "status", "hysteresis", "qt_variability"})


class Message(NamedTuple):
    """An event on its way to the broker."""

    topic: str
    payload: str
    qos: int
    retain: bool


def message_for(event: Mapping[str, Any], text: str) -> Message:
    """Address an event, whose JSON is `text`. Only previews may be lost."""
    kind = event["type"]
    return Message(topic_for(event), text, 0 if kind == "wave" else 1, kind in _RETAINED)


def topic_for(event: Mapping[str, Any]) -> str:
    """The topic of an event."""
    kind = event["type"]
    topic = f"{ROOT}/{_level(event['bed'])}/{kind}"
    if kind == "beat":
        return f"{topic}/{event['pass']}/{_level(event['lead'])}"
    if kind == "hrv":
        return f"{topic}/{_level(event['lead'])}"
    return topic


@lru_cache(maxsize=4096)
def _level(name: str) -> str:
    # A broker drops a client whose topic holds a wildcard or a control character.
    return "".join(
        quote(char, safe="", errors="replace") if char in "/+#%" or not char.isprintable() else char
        for char in name
    )
