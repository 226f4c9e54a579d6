"""A child process as the front process sees it: kept alive until it is told to stop."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable

from ...processing.basics import InputError
from ._link import Link
from ._messages import (
    HUNG_AFTER_PULSES,
    PULSE_S,
    Commands,
    Failed,
    Gauges,
    Go,
    Hung,
    Ready,
    Reply,
    Stop,
)
from ._process import spawn

_log = logging.getLogger(__name__)

_MAX_BACK_OFF_S = 30.0
_HEALTHY_AFTER_S = 60.0


class Child:
    """Starts a process at once, and another whenever that one dies or hangs.

    Args:
        title: What to call it in the log.
        module: The module of this package that it runs.
        job: Gives the argument for each start.
        on_message: Takes the messages that are not about the process's life.
        on_death: Called when the process has died while at work.
    """

    def __init__(
        self,
        title: str,
        module: str,
        job: Callable[[], object],
        on_message: Callable[[object], None],
        on_death: Callable[[], None] = lambda: None,
    ) -> None:
        self.commands = Commands(self.send)
        self.gauges: dict[str, float] = {}
        self.restarts = 0
        self._title = title
        self._module = module
        self._job = job
        self._on_message = on_message
        self._on_death = on_death
        self._link: Link | None = None
        self._started = False
        self._working = False
        self._stopping = False
        self._silent_pulses = 0
        self._earlier_totals: Counter[str] = Counter()
        self._ready: asyncio.Future[Ready | Failed] = asyncio.get_running_loop().create_future()
        self._process, self._end = spawn(module, job())
        self._life = asyncio.create_task(self._keep_alive())
        self._watchdog = asyncio.create_task(self._watch())

    @property
    def working(self) -> bool:
        """The process is up, has been told to go, and keeps reading."""
        return self._working and self._link is not None and not self._link.congested

    async def ready(self) -> Ready:
        """Wait until the first process is set up. Raises `InputError` if it cannot be."""
        outcome = await asyncio.shield(self._ready)
        if isinstance(outcome, Failed):
            raise InputError(outcome.message)
        return outcome

    def go(self) -> None:
        """Let it start its work."""
        self._started = self._working = True
        self.send(Go())

    def send(self, message: object) -> None:
        """Send a message, if there is a process to take it."""
        if self._link is not None:
            self._link.send(message)

    async def stop(self, timeout_s: float) -> None:
        """Let it drain, and kill it if that takes too long."""
        self._stopping = True
        self._watchdog.cancel()
        try:
            if self._working:
                self.send(Stop())
                if not (await asyncio.wait([self._life], timeout=timeout_s))[0]:
                    _log.warning("The %s did not stop within %g s.", self._title, timeout_s)
        finally:
            self.kill()

    def kill(self) -> None:
        """End the process at once, for good."""
        self._stopping = True
        self._watchdog.cancel()
        self._life.cancel()
        self._process.kill()
        self._process.join()

    async def _keep_alive(self) -> None:
        back_off_s = 0.0
        while True:
            born_s = time.monotonic()
            await self._follow()
            was_working, self._working = self._working, False
            if self._stopping:
                return
            self._process.kill()
            await asyncio.to_thread(self._process.join)
            died = f"The {self._title} died with exit code {self._process.exitcode}"
            if not self._ready.done():
                self._ready.set_result(Failed(f"{died} while it was starting."))
            if isinstance(self._ready.result(), Failed):
                return
            _log.warning("%s; starting it again.", died)
            if was_working:
                self._on_death()
            if time.monotonic() - born_s > _HEALTHY_AFTER_S:
                back_off_s = 0.0
            await asyncio.sleep(back_off_s)
            back_off_s = min(2 * back_off_s + 0.5, _MAX_BACK_OFF_S)
            self._earlier_totals = Counter(
                {key: int(value) for key, value in self.gauges.items() if key.endswith("_total")}
            )
            self.restarts += 1
            self._process, self._end = spawn(self._module, self._job())

    async def _follow(self) -> None:
        link = self._link = await Link.open(self._end)
        try:
            while (message := await link.receive()) is not None:
                self._silent_pulses = 0
                try:
                    self._take(message)
                except Exception:
                    # One message that trips a consumer must not cost every bed its outputs.
                    _log.exception("A message of the %s could not be handled.", self._title)
                # Buffered messages would otherwise all be read before any client is served.
                await asyncio.sleep(0)
        finally:
            self._link = None
            link.close()

    def _take(self, message: object) -> None:
        match message:
            case Ready() | Failed() if not self._ready.done():
                self._ready.set_result(message)
            case Ready():
                if self._started:
                    self.go()
            case Failed():
                _log.warning("%s", message.message)
            case Gauges():
                earlier = self._earlier_totals
                self.gauges = {key: value + earlier[key] for key, value in message.values.items()}
            case Reply():
                self.commands.settle(message)
            case Hung():
                if not self._stopping:
                    _log.warning("Bed %s has hung.", ", ".join(message.beds))
                    self._process.kill()
            case _:
                self._on_message(message)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(PULSE_S)
            self._silent_pulses = self._silent_pulses + 1 if self._working else 0
            if self._silent_pulses == HUNG_AFTER_PULSES:
                _log.warning("The %s has hung.", self._title)
                self._process.kill()
