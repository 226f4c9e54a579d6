"""Filling the cache of kernels, with several processes at once."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

from ._spawn import start_child, usable_cores

# The live pass is one kernel, and takes as long as all the others do on two more cores.
_MOST_PROCESSES = 3


@dataclass(frozen=True)
class BuildProgress:
    """How many kernels are in the cache, of how many, and whether the build is over."""

    done: int = 0
    total: int = 0
    finished: bool = False

    @property
    def percent(self) -> int:
        return 100 if self.finished else min(100 * self.done // max(self.total, 1), 99)


class KernelBuild:
    """Starts the processes at once. Make it on the main thread.

    They only fill the cache. Whatever they fail to put there, its user compiles later as usual.

    Args:
        report: Called on another thread after each kernel, and at the end.
    """

    def __init__(self, report: Callable[[BuildProgress], object]) -> None:
        self._report = report
        self._links: list[Any] = []
        self._processes = []
        for number in range(min(usable_cores(), _MOST_PROCESSES)):
            link, far_end = multiprocessing.Pipe()
            self._processes.append(start_child(_compile, far_end, number == 0, daemon=True))
            far_end.close()
            self._links.append(link)
        self._thread = threading.Thread(target=self._follow, name="kernel-build", daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Return when the build is over."""
        # Windows does not let Ctrl-C into a wait without a timeout.
        while self._thread.is_alive():
            self._thread.join(0.2)

    def kill(self) -> None:
        """End the build. The kernels that are finished stay in the cache."""
        for process in self._processes:
            process.kill()
        self._thread.join()

    def _follow(self) -> None:
        done: set[str] = set()
        total = 0
        while self._links:
            ready: list[Any] = wait(self._links)
            for link in ready:
                try:
                    name, total = link.recv()
                except (EOFError, OSError):
                    self._links.remove(link)
                    link.close()
                    continue
                if name not in done:
                    done.add(name)
                    self._report(BuildProgress(len(done), total))
        self._report(BuildProgress(len(done), total, finished=True))


def build_kernels(report: Callable[[BuildProgress], object]) -> None:
    """Run a whole build, and return when it is over."""
    build = KernelBuild(report)
    try:
        build.wait()
    finally:
        build.kill()


def _compile(link: Any, leading: bool) -> None:
    """The leading process takes the live pass first. The others take what it has not reached."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(link,), daemon=True).start()
    # Compiling makes millions of objects and keeps most, so looking for garbage only delays.
    gc.disable()
    from ...acquisition.bed import compile_wave_kernel
    from ...processing import kernels, pipeline
    from ...processing.basics import PipelineSettings
    from ...processing.repolarisation import compile_repolarisation_kernels

    def tell(name: str) -> None:
        with suppress(OSError):
            link.send((name, len(kernels.kernel_names())))

    if kernels.cache_folder() is not None:
        with kernels.watching_kernels(tell):
            if leading:
                pipeline.compile_longest_live_kernel()
                pipeline.compile_kernels(PipelineSettings(repolarisation=True))
                compile_wave_kernel()
            else:
                first = (compile_wave_kernel, pipeline.compile_live_kernels)
                for warm_up in (*first, *pipeline.STAGE_WARM_UPS, compile_repolarisation_kernels):
                    kernels.compile_unclaimed(warm_up)
    os._exit(0)


def _exit_with_parent(link: Any) -> None:
    with suppress(EOFError, OSError):
        link.recv()
    os._exit(1)
