"""Which topic carries what."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

from ....processing.events import CATALOGUE, declaration_of

ROOT = "leadwise"
# No bed's name starts with an underscore.
SERVERS = f"{ROOT}/_server"


class Message(NamedTuple):
    """An event on its way to the broker."""

    topic: str
    payload: str
    qos: int
    retain: bool


def message_for(event: Mapping[str, Any], text: str) -> Message:
    """Address an event, whose JSON is `text`. Only previews may be lost."""
    declared = declaration_of(event)
    qos = 0 if declared.dropped == "first" else 1
    return Message(topic_for(event), text, qos, declared.retained)


def topic_for(event: Mapping[str, Any]) -> str:
    """The topic of an event."""
    topic = f"{ROOT}/{_level(event['bed'])}/{event['type']}"
    for field in declaration_of(event).topic:
        topic += f"/{_level(event[field])}"
    return topic


def belongs_on(event: Mapping[str, Any], topic: str) -> bool:
    """Whether another host's event is on its own topic. An unknown type may have more levels."""
    if event["type"] in CATALOGUE:
        return topic == topic_for(event)
    return topic.split("/")[:3] == [ROOT, _level(event["bed"]), event["type"]]


@lru_cache(maxsize=4096)
def _level(name: str) -> str:
    # A broker drops a client whose topic holds a wildcard or a control character.
    return "".join(
        quote(char, safe="", errors="replace") if char in "/+#%" or not char.isprintable() else char
        for char in name
    )
