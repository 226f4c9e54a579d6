"""The process that publishes to MQTT, and holds the embedded broker.

A message at QoS 1 costs several times what a WebSocket frame does. In a process of its own,
that cost does not delay a live beat on the other outputs.
"""

import asyncio
import gc
import socket

from ..outputs import lower_priority
from ..outputs.mqtt import BrokerAddress, Publisher
from ._link import Link
from ._messages import PULSE_S, Commands, Gauges, Publish, Ready, Reply, Stop
from ._plan import MqttJob

# With this many beds the cores may all be busy, and then this process is the one to wait.
_YIELD_FROM_BEDS = 16


def run(end: socket.socket, job: MqttJob) -> None:
    """Publish until told to stop, or until the front process is gone."""
    # aiomqtt needs `add_reader`, which the default loop of Windows lacks.
    asyncio.SelectorEventLoop().run_until_complete(_serve(end, job))


async def _serve(end: socket.socket, job: MqttJob) -> None:
    broker = None
    if isinstance(job.broker, BrokerAddress):
        shown = address = job.broker
    else:
        from ..outputs.mqtt import EmbeddedBroker

        broker = EmbeddedBroker(job.access, job.broker)
        shown, address = await broker.start()
    link = await Link.open(end)
    commands = Commands(link.send)
    publisher = Publisher(address, job.beds, job.run, job.access.token, commands.command)
    link.send(Ready(str(shown)))
    # Connecting only now keeps a server that fails to start from announcing itself.
    if await link.receive() is None:
        return
    if len(job.beds) >= _YIELD_FROM_BEDS:
        lower_priority()
    gc.freeze()

    async def pulse() -> None:
        while True:
            link.send(Gauges(publisher.gauges() | (broker.gauges() if broker else {})))
            await asyncio.sleep(PULSE_S)

    pulsing = asyncio.create_task(pulse())
    async with publisher.running():
        while not isinstance(message := await link.receive(), Stop | None):
            if isinstance(message, Publish):
                publisher.add(message.messages)
            elif isinstance(message, Reply):
                commands.settle(message)
        await publisher.drain("lost" if message is None else "stopped")
    if broker is not None:
        await broker.drain()
    pulsing.cancel()
