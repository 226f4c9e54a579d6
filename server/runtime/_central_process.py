"""The process that follows a broker's beds for a central monitor."""

import asyncio
import socket

from ...processing.events import BedEvent
from ..central import Subscriber, Ward
from ._failures import encode_each
from ._link import Link
from ._messages import PULSE_S, Command, Events, Gauges, Ready, Stop, answer
from ._plan import CentralJob

# Events that arrive within this time cross to the front process together.
_GATHER_S = 0.005


def run(end: socket.socket, job: CentralJob) -> None:
    """Follow the broker until told to stop, or until the front process is gone."""
    # aiomqtt needs `add_reader`, which the default loop of Windows lacks.
    asyncio.SelectorEventLoop().run_until_complete(_serve(end, job))


async def _serve(end: socket.socket, job: CentralJob) -> None:
    link = await Link.open(end)
    gathered: list[BedEvent] = []
    dropped = 0

    def emit(events: list[BedEvent]) -> None:
        if events and not gathered:
            asyncio.get_running_loop().call_later(_GATHER_S, flush)
        gathered.extend(events)

    def flush() -> None:
        nonlocal dropped
        if link.congested:
            dropped += len(gathered)
        else:
            # Encoded afresh, since `seq` and the leads may have changed.
            link.send(Events(encode_each(gathered)))
        gathered.clear()

    async def pulse() -> None:
        while True:
            link.send(Gauges(subscriber.gauges() | {"central_dropped_total": dropped}))
            await asyncio.sleep(PULSE_S)

    broker = job.remote.broker
    subscriber = Subscriber(broker, job.remote.bed, Ward(job.taken, broker.leads), job.token, emit)
    link.send(Ready())
    if await link.receive() is None:
        return
    async with asyncio.TaskGroup() as tasks:
        background = [tasks.create_task(subscriber.run()), tasks.create_task(pulse())]
        while not isinstance(message := await link.receive(), Stop | None):
            if isinstance(message, Command):
                tasks.create_task(answer(message, subscriber, link.send))
        for task in background:
            task.cancel()
