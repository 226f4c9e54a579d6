"""The life of `leadwise serve`: start everything, wait for a signal, drain."""

import asyncio
import gc
import logging
import signal

from ...processing.basics import InputError
from ..hub import Hub
from ..processes import STOP_SIGNALS
from ..web import WebServer
from ._claims import BedClaims
from ._plan import Plan
from ._process import allow_many_open_files, set_up_logging
from ._router import Router
from ._terminal import announce

_log = logging.getLogger(__name__)

_BEDS_STOP_WITHIN_S = 20.0
_MQTT_STOPS_WITHIN_S = 20.0


def run_service(plan: Plan) -> None:
    """Serve until interrupted.

    Raises `InputError` for a mistake that shows while starting, and at the end if a recording
    lacks some of its signal.
    """
    set_up_logging()
    allow_many_open_files()
    asyncio.run(_Service(plan).run())


class _Service:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._mistake: InputError | None = None
        self._stopping = asyncio.Event()
        self._impatient = asyncio.Event()
        self._claims = BedClaims()
        hub = Hub()
        self._router = Router(plan, hub, self._end_on)
        self._web = WebServer(hub, self._router, plan.access, plan.port)

    async def run(self) -> None:
        self._catch_signals()
        try:
            beds = self._plan.beds if self._plan.lsl != "off" else ()
            self._router.spawn({bed.name: self._claims.claim_streams(bed.name) for bed in beds})
            await _unless(self._stopping, asyncio.create_task(self._start()))
            await self._stopping.wait()
            await _unless(self._impatient, asyncio.create_task(self._drain()))
        finally:
            for child in self._router.children:
                child.kill()
            self._router.compiler.kill()
            self._claims.release()
            await self._web.stop()
        if self._mistake is not None:
            raise self._mistake
        if failures := self._router.recording_failures():
            raise InputError(" ".join(failures))

    async def _start(self) -> None:
        """No device starts until every part is ready, so a mistake leaves nothing behind."""
        router = self._router
        await self._web.start()
        await asyncio.gather(*(child.ready() for child in router.children))
        if self._plan.record and self._plan.record_dir is not None:
            for bed in self._plan.beds:
                self._claims.claim_folder(self._plan.record_dir, bed.name)
        # Scanning all that the libraries imported would stall clients for tens of milliseconds.
        gc.freeze()
        router.go()
        announce(
            self._plan, self._web.url, (await router.mqtt.ready()).url if router.mqtt else None
        )

    async def _drain(self) -> None:
        router = self._router
        router.compiler.kill()
        if self._mistake is None and any(child.working for child in router.children):
            if router.recording_failures():
                _log.warning("Stopping, with a last try to write what the disk has not taken.")
            else:
                _log.info("Stopping. Ctrl-C again stops at once, and may lose the last second.")
        await asyncio.gather(*(child.stop(_BEDS_STOP_WITHIN_S) for child in router.sources))
        if router.mqtt is not None:
            router.flush_mqtt()
            await router.mqtt.stop(_MQTT_STOPS_WITHIN_S)

    def _end_on(self, mistake: InputError) -> None:
        self._mistake = self._mistake or mistake
        self._stopping.set()

    def _catch_signals(self) -> None:
        loop = asyncio.get_running_loop()

        def take(number: int) -> None:
            # Only a person repeats Ctrl-C; wrappers and service managers repeat the others.
            if self._stopping.is_set() and number == signal.SIGINT:
                self._impatient.set()
            self._stopping.set()

        def handle(number: int, _frame: object) -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(take, number)

        # Windows has no `add_signal_handler`.
        for number in STOP_SIGNALS:
            # `nohup` asks for the server to outlive its terminal.
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, handle)


async def _unless(event: asyncio.Event, task: asyncio.Task[None]) -> None:
    """Wait for a task, but cancel it if the event comes first."""
    waiting = asyncio.create_task(event.wait())
    await asyncio.wait([task, waiting], return_when=asyncio.FIRST_COMPLETED)
    waiting.cancel()
    if task.done():
        task.result()
    task.cancel()
