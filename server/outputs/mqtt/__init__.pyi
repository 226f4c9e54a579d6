from ._address import BrokerAddress, is_broker_url, parse_broker_url
from ._aiomqtt import Client
from ._broker import EmbeddedBroker
from ._broker_connection import make_client, stay_connected, until_first
from ._first_release import TOLERANT_WATCH
from ._presence import (
    HEARTBEAT_S,
    MAX_PAYLOAD_BYTES,
    Presence,
    RemoteCommand,
    RemoteReply,
    parse,
    sign,
    verify,
)
from ._publisher import Publisher
from ._refusals import Refusals
from ._topics import ROOT, SERVERS, Message, belongs_on, message_for, topic_for

__all__ = [
    "HEARTBEAT_S",
    "MAX_PAYLOAD_BYTES",
    "ROOT",
    "SERVERS",
    "TOLERANT_WATCH",
    "BrokerAddress",
    "Client",
    "EmbeddedBroker",
    "Message",
    "Presence",
    "Publisher",
    "Refusals",
    "RemoteCommand",
    "RemoteReply",
    "belongs_on",
    "is_broker_url",
    "make_client",
    "message_for",
    "parse",
    "parse_broker_url",
    "sign",
    "stay_connected",
    "topic_for",
    "until_first",
    "verify",
]
