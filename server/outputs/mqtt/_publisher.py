"""Publishes the events of this server's beds, in order, through any outage of the broker."""

import asyncio
import contextlib
import logging
import math
import secrets
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import Any, Literal

import aiomqtt
from paho.mqtt.client import MQTTMessageInfo

from ....processing.basics import InputError
from ...hub import Action
from ._address import BrokerAddress
from ._broker_connection import Client, make_client, stay_connected, until_first
from ._outbox import Outbox
from ._presence import HEARTBEAT_S, Presence, RemoteCommand, RemoteReply, server_id, sign, verify
from ._topics import SERVERS, Message

_log = logging.getLogger(__name__)

# Messages sent ahead of their acknowledgements. One connection keeps them in order.
WINDOW = 256
# After an outage subscribers need a moment too, and a broker keeps nothing for strangers.
SUBSCRIBERS_RETURN_S = 2.0
_ACKNOWLEDGE_WITHIN_S = 10.0
_POLL_S = 0.01
_WATCH_S = 3 * HEARTBEAT_S

Execute = Callable[[str, Action, dict[str, Any]], Awaitable[dict[str, Any]]]
HostState = Literal["online", "stopped", "lost"]


class Publisher:
    """One server's connection to a broker.

    Args:
        run: Names this run of the server.
        token: Commands from a central monitor are carried out only if signed with this.
        execute: Carries out such a command.
    """

    def __init__(
        self,
        address: BrokerAddress,
        beds: Sequence[str],
        run: str,
        token: str | None,
        execute: Execute,
    ) -> None:
        self._connected = False
        self._finished = asyncio.Event()
        self._address = address
        self._beds = list(beds)
        self._run = run
        self._token = token
        self._execute = execute
        self._id = server_id(beds)
        self._topic = f"{SERVERS}/{self._id}"
        self._outbox = Outbox()
        self._added = asyncio.Event()
        self._attempts = 0
        self._watched_until_s = -math.inf
        self._last_word: HostState | None = None
        # The latest challenges, each with the commands already carried out under it.
        self._challenges: deque[tuple[str, set[str]]] = deque(maxlen=2)

    def gauges(self) -> dict[str, float]:
        """The state of the queue, and whether a central monitor has asked for previews."""
        return {
            "mqtt_connected": int(self._connected),
            "mqtt_previews_wanted": int(time.monotonic() < self._watched_until_s),
            "mqtt_queued": len(self._outbox),
            "mqtt_dropped_total": self._outbox.dropped,
            "mqtt_dropped_previews_total": self._outbox.dropped_previews,
        }

    def add(self, messages: Sequence[Message]) -> None:
        """Queue messages, without waiting."""
        was_whole = self._outbox.dropped == 0
        self._outbox.add(messages, time.monotonic())
        if was_whole and self._outbox.dropped:
            _log.warning("The queue for %s is full; dropping its oldest events.", self._address)
        self._added.set()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Connect and publish in the background."""
        async with asyncio.TaskGroup() as tasks:
            task = tasks.create_task(stay_connected(self._address, self._new_client, self._session))
            task.add_done_callback(lambda _: self._finished.set())
            yield
            task.cancel()

    async def drain(self, state: HostState) -> None:
        """Send what is queued for as long as the broker takes it, and leave this state behind."""
        self._last_word = state
        self._added.set()
        before = math.inf
        while not self._finished.is_set() and len(self._outbox) < before:
            before = len(self._outbox)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(SUBSCRIBERS_RETURN_S + 1 if self._connected else 0.5):
                    await self._finished.wait()
        if self._outbox:
            _log.warning("%d events may not have reached %s.", len(self._outbox), self._address)

    def _new_client(self) -> Client:
        self._attempts += 1
        return make_client(
            self._address,
            f"leadwise-{self._run}",
            will=aiomqtt.Will(self._topic, self._presence("lost"), qos=1, retain=True),
            # The window is kept here, where waiting messages survive a reconnection.
            max_inflight_messages=0,
            max_queued_incoming_messages=100,
        )

    async def _session(self, client: Client) -> None:
        await client.subscribe([(f"{self._topic}/watch", 0), (f"{self._topic}/command", 0)])
        await self._announce(client)
        self._outbox.resume(time.monotonic() + (SUBSCRIBERS_RETURN_S if self._attempts > 1 else 0))
        self._connected = True
        try:
            await until_first(self._send(client), self._listen(client), self._beat(client))
        finally:
            self._connected = False
            # Nothing is repeated after the end, and a queue that is empty must stay so.
            if self._last_word is None or self._outbox:
                self._outbox.rewind()
        await client.publish(self._topic, self._presence(self._last_word or "lost"), 1, True)

    async def _send(self, client: Client) -> None:
        in_flight: deque[tuple[float, MQTTMessageInfo]] = deque()
        while self._last_word is None or self._outbox:
            now_s = time.monotonic()
            while in_flight and not in_flight[0][1].rc and in_flight[0][1].is_published():
                in_flight.popleft()
                self._outbox.acknowledge()
            if in_flight and now_s - in_flight[0][0] > _ACKNOWLEDGE_WITHIN_S:
                raise aiomqtt.MqttError("it has stopped acknowledging")
            while len(in_flight) < WINDOW and (message := self._outbox.take(now_s)):
                in_flight.append((now_s, client.send(message)))
            self._added.clear()
            busy = len(self._outbox) > len(in_flight) or self._last_word is not None
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_POLL_S if busy else 0.25):
                    await self._added.wait()

    async def _beat(self, client: Client) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            await self._announce(client)

    async def _announce(self, client: Client) -> None:
        challenge = None
        if self._token is not None:
            challenge = secrets.token_hex(16)
            self._challenges.append((challenge, set()))
        presence = self._presence("online", challenge)
        await client.publish(self._topic, presence, 1, True, timeout=_ACKNOWLEDGE_WITHIN_S)

    def _presence(self, state: HostState, challenge: str | None = None) -> str:
        return Presence(
            server=self._id, run=self._run, state=state, beds=self._beds, challenge=challenge
        ).model_dump_json()

    async def _listen(self, client: Client) -> None:
        async for message in client.messages:
            if message.topic.value.endswith("/watch"):
                self._watched_until_s = time.monotonic() + _WATCH_S
            elif self._token is not None:
                command = verify(RemoteCommand, message.payload, self._token)
                if command is not None and self._is_fresh(command):
                    reply = sign(await self._obey(command), self._token)
                    await client.publish(f"{self._topic}/reply", reply)

    def _is_fresh(self, command: RemoteCommand) -> bool:
        for challenge, done in self._challenges:
            if command.challenge == challenge and command.id not in done:
                done.add(command.id)
                return True
        return False

    async def _obey(self, command: RemoteCommand) -> RemoteReply:
        try:
            result = await self._execute(command.bed, command.action, command.arguments)
        except InputError as error:
            return RemoteReply(id=command.id, error=str(error))
        return RemoteReply(id=command.id, result=result)
