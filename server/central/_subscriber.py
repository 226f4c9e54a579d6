"""A central monitor's connection to a broker."""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable
from typing import Any

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ...processing.basics import InputError
from ...processing.events import BedEvent
from ..hub import Action
from ..outputs.mqtt import (
    HEARTBEAT_S,
    ROOT,
    SERVERS,
    TOLERANT_WATCH,
    BrokerAddress,
    Client,
    Message,
    Refusals,
    RemoteCommand,
    RemoteReply,
    make_client,
    sign,
    stay_connected,
    until_first,
    verify,
)
from ._ward import Ward

_log = logging.getLogger(__name__)

_RECEIVE_AHEAD = 65_535
_SESSION_S = 120
_CHECK_EVERY_S = 0.25
_REPLY_WITHIN_S = 5.0


class Subscriber:
    """Follows every bed on a broker, or the one named, and carries commands to their hosts.

    Args:
        token: Signs commands. A host obeys them only if it has the same token.
        emit: Takes the events, in order.
    """

    def __init__(
        self,
        address: BrokerAddress,
        bed: str | None,
        ward: Ward,
        token: str | None,
        emit: Callable[[list[BedEvent]], None],
    ) -> None:
        self._address = address
        self._bed = bed
        self._ward = ward
        self._token = token
        self._emit = emit
        self._identifier = f"leadwise-{secrets.token_hex(7)}"
        self._refusals = Refusals(address)
        self._has_heard = False
        self._reported: str | None = None
        self._client: Client | None = None
        self._replies: dict[str, asyncio.Future[RemoteReply]] = {}

    def gauges(self) -> dict[str, float]:
        """The state of the connection, and what came through it."""
        beds = self._ward.beds.values()
        return {
            "central_connected": int(self._client is not None),
            "central_denied_total": self._refusals.messages,
            "central_refused_subscriptions": len(self._refusals.subscriptions),
            "central_rejected_total": self._ward.rejected,
            "central_repeats_total": sum(bed.repeats for bed in beds),
            "central_missed_total": sum(bed.missed for bed in beds),
        }

    async def run(self) -> None:
        """Follow the broker until cancelled."""
        await until_first(
            stay_connected(self._address, self._new_client, self._session), self._check_silences()
        )

    async def command(self, bed: str, action: Action, arguments: dict[str, Any]) -> dict[str, Any]:
        """Have the bed's host carry out a command."""
        remote = self._ward.beds.get(bed)
        if remote is not None and remote.is_silent and action == "acknowledge":
            self._emit(remote.acknowledge(arguments.get("kind")))
            return {}
        host = self._ward.host_of(bed)
        if host is None or self._client is None:
            raise InputError(f"The host of bed {bed} cannot be reached; try when it is back.")
        if self._token is None or host.challenge is None:
            raise InputError(
                f"Bed {bed} runs on {host.server}; use the monitor there, or give that server "
                "and this one the same token."
            )
        key = secrets.token_hex(16)
        command = RemoteCommand(
            id=key, challenge=host.challenge, bed=bed, action=action, arguments=arguments
        )
        self._replies[key] = asyncio.get_running_loop().create_future()
        try:
            async with asyncio.timeout(_REPLY_WITHIN_S):
                topic = f"{SERVERS}/{host.server}/command"
                self._client.send(Message(topic, sign(command, self._token).decode(), 1, False))
                reply = await self._replies[key]
        except (TimeoutError, aiomqtt.MqttError):
            raise InputError(
                f"{host.server} did not answer; check that it has the same token as this server, "
                f"and that the broker lets both read and write {SERVERS}/#."
            ) from None
        finally:
            del self._replies[key]
        if reply.error is not None:
            raise InputError(reply.error)
        return reply.result

    def _new_client(self, version_5: bool) -> Client:
        take = self._take

        class Direct(asyncio.Queue[aiomqtt.Message]):
            """Queues nothing: a message is handled as it is read, and others wait unread."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                take(client, item)

        if version_5:
            # Under MQTT 3.1.1 Mosquitto holds about 1,000 messages for a subscriber and drops
            # the rest of a burst. A session that outlasts the connection holds the events of a
            # short break in our own link.
            wishes = Properties(PacketTypes.CONNECT)
            wishes.ReceiveMaximum = _RECEIVE_AHEAD
            wishes.SessionExpiryInterval = _SESSION_S
            options = {"clean_start": False, "properties": wishes}
        else:
            options = {}
        client = make_client(
            self._address, self._identifier, version_5=version_5, queue_type=Direct, **options
        )
        return client

    async def _session(self, client: Client) -> None:
        client.on_answer = self._refusals.note_answer
        await self._subscribe(client)
        self._client = client
        try:
            # No message comes from the first, only the error when the connection breaks.
            await until_first(anext(client.messages), self._check_access(client))
        finally:
            self._client = None

    async def _subscribe(self, client: Client) -> None:
        topics = [f"{ROOT}/#"] if self._bed is None else [f"{ROOT}/{self._bed}/#", f"{SERVERS}/#"]
        await self._refusals.subscribe(client, topics, 1, "this monitor cannot follow its beds")

    async def _check_access(self, client: Client) -> None:
        """Mosquitto's access list grants any subscription, and then withholds the messages."""
        awaited: set[str] = set()
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            if self._refusals.subscriptions:
                await self._subscribe(client)
                continue
            unheard = {bed for bed in self._ward.unheard_beds() if self._bed in (None, bed)}
            overdue, awaited = awaited & unheard, unheard
            what = None if self._has_heard else "Nothing has come"
            if overdue:
                what = f"The host of bed {min(overdue)!r} is online, but no status of it has come"
            if what and what != self._reported:
                _log.warning(
                    "%s from the broker %s. If a host publishes there, let it write and %s read "
                    "%s/# in the broker's access list (ACL).",
                    *(what, self._address, self._address.who, ROOT),
                )
            self._reported = what

    def _take(self, client: Client, message: aiomqtt.Message) -> None:
        topic, now_s = message.topic.value, time.monotonic()
        self._has_heard = True
        if not topic.startswith(f"{SERVERS}/"):
            self._emit(self._ward.take_event(topic, message.payload, message.retain, now_s))
        elif topic.count("/") == 2:
            self._emit(self._ward.take_presence(topic, message.payload, now_s))
            if self._ward.is_online(topic.rpartition("/")[2]):
                client.send(Message(f"{topic}/watch", TOLERANT_WATCH, 1, False))
        elif topic.endswith("/reply"):
            self._take_reply(message.payload)

    def _take_reply(self, payload: bytes) -> None:
        reply = verify(RemoteReply, payload, self._token) if self._token else None
        waiting = self._replies.get(reply.id) if reply else None
        if reply is not None and waiting is not None and not waiting.done():
            waiting.set_result(reply)

    async def _check_silences(self) -> None:
        while True:
            await asyncio.sleep(_CHECK_EVERY_S)
            reason = "Nothing is heard from its host."
            if self._client is None:
                reason = f"The broker {self._address} is not reachable."
            elif self._refusals.subscriptions:
                reason = f"The broker {self._address} has refused our subscription."
            self._emit(self._ward.check(time.monotonic(), reason))
