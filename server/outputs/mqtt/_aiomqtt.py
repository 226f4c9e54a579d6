"""The one place that reaches into aiomqtt, for the paho client that it keeps private.

aiomqtt has no way to publish without a task for each message, and it hides the broker's answers.
`pyproject.toml` caps its version for that reason.
"""

from collections.abc import Callable
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessageInfo
from paho.mqtt.reasoncodes import ReasonCode

from ._topics import Message

# In MQTT, every reason code from this one up is a refusal.
_FIRST_REFUSAL = 0x80


class Client(aiomqtt.Client):
    """A client that publishes cheaply, and tells what the broker answers.

    Attributes:
        version_5: It speaks MQTT 5, and not 3.1.1, in which a broker cannot refuse a message.
        receive_maximum: How many messages the broker takes ahead of its acknowledgements.
        on_answer: Is given the topic of each message at QoS 1 from `send`, once the broker has
            acknowledged it, and the broker's reason if it has refused it.
    """

    def __init__(self, host: str, port: int, *, version_5: bool, **options: Any) -> None:
        version = aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311
        super().__init__(host, port, protocol=version, **options)
        self.version_5 = version_5
        self.receive_maximum = 65_535
        self.on_answer: Callable[[str, str | None], None] = lambda topic, refusal: None
        self._topics: dict[int, str] = {}
        self._paho: Any = self._client
        connected, published = self._paho.on_connect, self._paho.on_publish

        def on_connect(*arguments: Any) -> None:
            self.receive_maximum = getattr(arguments[-1], "ReceiveMaximum", self.receive_maximum)
            connected(*arguments)

        def on_publish(paho: Any, data: Any, number: int, reason: ReasonCode, rest: Any) -> None:
            if (topic := self._topics.pop(number, None)) is not None:
                self.on_answer(topic, str(reason) if reason.is_failure else None)
            published(paho, data, number, reason, rest)

        self._paho.on_connect, self._paho.on_publish = on_connect, on_publish

    def send(self, message: Message) -> MQTTMessageInfo:
        """Queue a message behind those before it. The receipt tells when the broker has it."""
        receipt = self._paho.publish(*message)
        if receipt.rc:
            raise aiomqtt.MqttCodeError(receipt.rc, "Could not publish")
        if message.qos:
            self._topics[receipt.mid] = message.topic
        return receipt

    async def subscribe_all(self, topics: list[str], qos: int) -> list[str]:
        """Subscribe, and give the topics that the broker has refused."""
        codes = await self.subscribe([(topic, qos) for topic in topics])
        answers = zip(topics, codes, strict=False)
        return [topic for topic, code in answers if getattr(code, "value", code) >= _FIRST_REFUSAL]
