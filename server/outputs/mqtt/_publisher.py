"""Publishes the events of this server's beds, in order, through any outage of the broker."""

import asyncio
import contextlib
import logging
import math
import secrets
import time
from collections import Counter, deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import Any, Literal

import aiomqtt
from paho.mqtt.client import MQTTMessageInfo

from ....processing.basics import InputError
from ...hub import Action
from ._address import BrokerAddress
from ._aiomqtt import Client
from ._broker_connection import make_client, stay_connected, until_first
from ._first_release import FIRST_RELEASE_WATCH, with_readable_statuses
from ._outbox import Outbox
from ._presence import HEARTBEAT_S, Presence, RemoteCommand, RemoteReply, server_id, sign, verify
from ._refusals import EchoCheck, Refusals
from ._topics import SERVERS, Message, topic_for

_log = logging.getLogger(__name__)

# Messages sent ahead of their acknowledgements. One connection keeps them in order.
WINDOW = 256
# The presence and a reply to a command may be on their way beside the window.
_BESIDE_WINDOW = 2
# After an outage subscribers need a moment too, and a broker keeps nothing until they are back.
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
        self._attempts: Counter[bool] = Counter()
        self._refusals = Refusals(address)
        self._echoes = EchoCheck(address, (), HEARTBEAT_S)
        self._window_is_full = False
        self._watched_until_s = -math.inf
        self._old_monitor_until_s = -math.inf
        self._final_state: HostState | None = None
        # The latest challenges, each with the commands already carried out under it.
        self._challenges: deque[tuple[str, set[str]]] = deque(maxlen=2)

    def gauges(self) -> dict[str, float]:
        """The state of the queue, and whether a central monitor has asked for previews."""
        return {
            "mqtt_connected": int(self._connected),
            "mqtt_previews_wanted": int(time.monotonic() < self._watched_until_s),
            "mqtt_queued": len(self._outbox),
            "mqtt_dropped_total": self._outbox.dropped + self._refusals.messages,
            "mqtt_denied_total": self._refusals.messages,
            "mqtt_refused_subscriptions": len(self._refusals.subscriptions),
            "mqtt_unconfirmed_topics": len(self._echoes.silent),
            "mqtt_dropped_previews_total": self._outbox.dropped_previews,
        }

    def add(self, messages: Sequence[Message]) -> None:
        """Queue messages, without waiting."""
        if time.monotonic() < self._old_monitor_until_s:
            messages = [*with_readable_statuses(messages)]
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
        self._final_state = state
        self._added.set()
        before = math.inf
        while not self._finished.is_set() and len(self._outbox) < before:
            before = len(self._outbox)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(SUBSCRIBERS_RETURN_S + 1 if self._connected else 0.5):
                    await self._finished.wait()
        if self._outbox:
            _log.warning("%d events may not have reached %s.", len(self._outbox), self._address)

    def _new_client(self, version_5: bool) -> Client:
        self._attempts[version_5] += 1
        return make_client(
            self._address,
            f"leadwise-{self._run}",
            version_5=version_5,
            will=aiomqtt.Will(self._topic, self._presence("lost"), qos=1, retain=True),
            # The window is kept here, where waiting messages survive a reconnection.
            max_inflight_messages=0,
            max_queued_incoming_messages=100 + 2 * len(self._beds),
        )

    async def _session(self, client: Client) -> None:
        client.on_answer = self._note_answer
        await self._subscribe(client)
        echoed = []
        if not client.version_5 and not self._address.embedded:
            echoed = [self._topic, *(topic_for({"bed": b, "type": "status"}) for b in self._beds)]
            await client.subscribe_all(echoed, 0)
        self._echoes = EchoCheck(self._address, echoed, HEARTBEAT_S / 2)
        await self._announce(client)
        after_outage = max(self._attempts.values()) > 1
        self._outbox.resume(time.monotonic() + (SUBSCRIBERS_RETURN_S if after_outage else 0))
        self._connected = True
        try:
            await until_first(self._send(client), self._listen(client), self._heartbeat(client))
        finally:
            self._connected = False
            # Nothing is repeated after the end, and a queue that is empty must stay so.
            if self._final_state is None or self._outbox:
                self._outbox.rewind()
        await client.publish(self._topic, self._presence(self._final_state or "lost"), 1, True)

    async def _subscribe(self, client: Client) -> None:
        topics = [f"{self._topic}/watch", f"{self._topic}/command"]
        loss = "a central monitor gets no traces from here, or cannot send commands"
        await self._refusals.subscribe(client, topics, 0, loss)

    def _note_answer(self, topic: str, refusal: str | None) -> None:
        self._refusals.note_answer(topic, refusal)
        self._echoes.note_acknowledged(topic)
        if self._window_is_full:
            self._added.set()

    async def _send(self, client: Client) -> None:
        window = max(min(WINDOW, client.receive_maximum - _BESIDE_WINDOW), 1)
        in_flight: deque[tuple[float, MQTTMessageInfo]] = deque()
        while self._final_state is None or self._outbox:
            now_s = time.monotonic()
            while in_flight and not in_flight[0][1].rc and in_flight[0][1].is_published():
                in_flight.popleft()
                self._outbox.acknowledge()
            if in_flight and now_s - in_flight[0][0] > _ACKNOWLEDGE_WITHIN_S:
                raise aiomqtt.MqttError("it has stopped acknowledging")
            while len(in_flight) < window and (message := self._outbox.take(now_s)):
                in_flight.append((now_s, client.send(message)))
            self._added.clear()
            self._window_is_full = len(in_flight) == window
            busy = len(self._outbox) > len(in_flight) or self._final_state is not None
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_POLL_S if busy else 0.25):
                    await self._added.wait()

    async def _heartbeat(self, client: Client) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            await self._announce(client)
            self._echoes.judge()
            if self._refusals.subscriptions:
                await self._subscribe(client)

    async def _announce(self, client: Client) -> None:
        challenge = None
        if self._token is not None:
            challenge = secrets.token_hex(16)
            self._challenges.append((challenge, set()))
        receipt = client.send(Message(self._topic, self._presence("online", challenge), 1, True))
        deadline_s = time.monotonic() + _ACKNOWLEDGE_WITHIN_S
        while receipt.rc or not receipt.is_published():
            if time.monotonic() > deadline_s:
                raise aiomqtt.MqttError("it has stopped acknowledging")
            await asyncio.sleep(_POLL_S)

    def _presence(self, state: HostState, challenge: str | None = None) -> str:
        return Presence(
            server=self._id, run=self._run, state=state, beds=self._beds, challenge=challenge
        ).model_dump_json()

    async def _listen(self, client: Client) -> None:
        async for message in client.messages:
            if message.topic.value in self._echoes.topics:
                if not message.retain:
                    self._echoes.note_echo(message.topic.value)
            elif message.topic.value.endswith("/watch"):
                self._note_watcher(message.payload)
            elif self._token is not None:
                command = verify(RemoteCommand, message.payload, self._token)
                if command is not None and self._is_fresh(command):
                    reply = sign(await self._obey(command), self._token)
                    client.send(Message(f"{self._topic}/reply", reply.decode(), 1, False))

    def _note_watcher(self, request: bytes) -> None:
        now_s = time.monotonic()
        self._watched_until_s = now_s + _WATCH_S
        if request == FIRST_RELEASE_WATCH:
            if self._old_monitor_until_s == -math.inf:
                _log.warning(
                    "A central monitor of the first release follows these beds. It shows VF and "
                    "VT only as a high rate, and no AF; upgrade it."
                )
            self._old_monitor_until_s = now_s + _WATCH_S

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
