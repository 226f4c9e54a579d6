"""Notices a broker whose access list shuts us out, although it lets us connect."""

import logging
import math
import time
from collections.abc import Collection

from ._address import BrokerAddress
from ._aiomqtt import Client

_log = logging.getLogger(__name__)

_REMIND_AFTER_S = 600.0


class Refusals:
    """Counts and reports the messages and subscriptions that a broker refuses.

    Attributes:
        messages: How many messages it has refused. They are lost.
        subscriptions: The topics whose latest subscription it has refused.
    """

    def __init__(self, address: BrokerAddress) -> None:
        self.messages = 0
        self.subscriptions: list[str] = []
        self._address = address
        self._reported_topic: str | None = None
        self._reported_s = -math.inf

    def note_answer(self, topic: str, refusal: str | None) -> None:
        """Take the broker's answer to a message."""
        if refusal is None:
            if topic == self._reported_topic:
                self._reported_topic = None
                _log.info("The broker %s takes messages on %s again.", self._address, topic)
            return
        self.messages += 1
        # A broker that refuses now and then, as over a quota, must not flood the log.
        wait_s = _REMIND_AFTER_S if self._reported_topic else _REMIND_AFTER_S / 60
        if time.monotonic() - self._reported_s > wait_s:
            self._reported_topic, self._reported_s = topic, time.monotonic()
            _log.warning(
                "The broker %s denied a message on %s (%s), so no subscriber gets it; %d so far. "
                "Let %s write to these topics in its access list (ACL).",
                *(self._address, topic, refusal, self.messages, self._address.who),
            )

    async def subscribe(self, client: Client, topics: list[str], qos: int, loss: str) -> None:
        """Subscribe, and report a new refusal with the `loss` that follows from it."""
        before, self.subscriptions = self.subscriptions, await client.subscribe_all(topics, qos)
        if self.subscriptions and self.subscriptions != before:
            _log.warning(
                "The broker %s refused the subscription to %s, so %s. Let %s subscribe in its "
                "access list (ACL).",
                *(self._address, ", ".join(self.subscriptions), loss, self._address.who),
            )
        elif before and not self.subscriptions:
            _log.info("The broker %s has granted the subscriptions.", self._address)


class EchoCheck:
    """Under MQTT 3.1.1 a broker acknowledges what it denies, so we listen for our own messages.

    Attributes:
        topics: Those to subscribe to. Each must be published to every few seconds.
        silent: Those of them whose messages do not come back.
    """

    def __init__(self, address: BrokerAddress, topics: Collection[str], within_s: float) -> None:
        self.topics = frozenset(topics)
        self.silent: set[str] = set()
        self._address = address
        self._within_s = within_s
        # Since each topic's last echo, the time of the first acknowledgement and their number.
        self._awaited: dict[str, tuple[float, int]] = {}

    def note_acknowledged(self, topic: str) -> None:
        if topic in self.topics:
            first_s, count = self._awaited.get(topic, (time.monotonic(), 0))
            self._awaited[topic] = first_s, count + 1

    def note_echo(self, topic: str) -> None:
        self._awaited.pop(topic, None)

    def judge(self) -> None:
        """Report the change if messages have stopped coming back, or come again."""
        before, limit_s = self.silent, time.monotonic() - self._within_s
        # One acknowledgement proves nothing, since its echo may have come before it.
        awaited = self._awaited.items()
        self.silent = {topic for topic, (at_s, count) in awaited if count > 1 and at_s < limit_s}
        if self.silent and not before:
            _log.warning(
                "The broker %s acknowledges messages on %s but does not send them back, so they "
                "may be denied. Let %s write and read these topics in its access list (ACL).",
                *(self._address, min(self.silent), self._address.who),
            )
        elif before and not self.silent:
            _log.info("The broker %s passes our messages on again.", self._address)
