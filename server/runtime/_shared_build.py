"""One build of the kernels for all the workers that miss them."""

import asyncio
import logging
import time
from collections.abc import Callable
from functools import partial

from ..processes import BuildProgress, KernelBuild

_TELL_EVERY_S = 3.0

_log = logging.getLogger(__name__)


class SharedBuild:
    """Starts when the first worker asks, and tells the workers and the terminal how it goes."""

    def __init__(self) -> None:
        self._build: KernelBuild | None = None
        self._listeners: list[Callable[[BuildProgress], None]] = []
        self._killed = False
        self._began_s = self._told_s = 0.0

    def join(self, listener: Callable[[BuildProgress], None]) -> None:
        """Have the listener told of each step of the build, which starts now if none is running."""
        self._listeners.append(listener)
        if self._build is None and not self._killed:
            _log.info(
                "Compiling the signal kernels, which is done once. The trace and the recording "
                "run meanwhile; beats and alarms follow, and catch up."
            )
            self._began_s = self._told_s = time.monotonic()
            loop = asyncio.get_running_loop()
            self._build = KernelBuild(partial(loop.call_soon_threadsafe, self._take))

    def kill(self) -> None:
        """End the build for good."""
        self._killed = True
        if self._build is not None:
            self._build.kill()

    def _take(self, progress: BuildProgress) -> None:
        if self._killed:
            return
        for listener in self._listeners:
            listener(progress)
        now_s = time.monotonic()
        if progress.finished:
            self._build, self._listeners = None, []
            if progress.done:
                _log.info("Compiled the kernels in %.0f s.", now_s - self._began_s)
            else:
                _log.warning(
                    "No compiled kernel could be stored, so each worker compiles for itself, at "
                    "every start; set NUMBA_CACHE_DIR to a folder that can be written."
                )
        elif now_s - self._told_s > _TELL_EVERY_S:
            self._told_s = now_s
            _log.info("Compiled %d of %d kernels.", progress.done, progress.total)
