"""The one place that uses private members of amqtt, whose version `pyproject.toml` caps."""

from amqtt.broker import Broker
from amqtt.session import Session


class AmqttBroker(Broker):
    """amqtt's broker, with a measure of its queues and one fault mended."""

    def backlog(self) -> int:
        """How many messages it has read and not yet passed on."""
        received = (session.delivered_message_queue for session, _ in self.sessions.values())
        return self._broadcast_queue.qsize() + sum(queue.qsize() for queue in received)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        # amqtt calls this for a new client with the subscriptions of every other client.
        if any(session is holder for holder, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)
