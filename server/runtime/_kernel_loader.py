"""How a worker gets its kernels without keeping its beds waiting."""

import logging
import threading
from collections.abc import Iterable
from queue import SimpleQueue

from ...acquisition.bed import compile_wave_kernel
from ...acquisition.sources import Readiness
from ...processing.basics import PipelineSettings
from ...processing.kernels import load_cached
from ...processing.pipeline import compile_kernels, compile_live_kernels
from ..processes import BuildProgress

_log = logging.getLogger(__name__)


class KernelLoader:
    """Loads the kernels at once if they are all cached, and otherwise as a build delivers them.

    Attributes:
        readiness: What has been loaded, for the beds.
    """

    def __init__(self, settings: Iterable[PipelineSettings | None]) -> None:
        self._settings = set(settings)
        self._reports: SimpleQueue[BuildProgress] = SimpleQueue()
        self.readiness = Readiness(previews=False, live_pass=False, pipeline=False)
        self._load_what_is_cached()
        if not self.readiness.pipeline:
            threading.Thread(target=self._follow, name="kernel-loader", daemon=True).start()

    def take(self, progress: BuildProgress) -> None:
        """Learn that the build has come further."""
        self._reports.put(progress)

    def _follow(self) -> None:
        readiness = self.readiness
        try:
            while not readiness.pipeline and not (progress := self._reports.get()).finished:
                readiness.percent = progress.percent
                self._load_what_is_cached()
            # Without a cache that can be written, the build has left everything to this process.
            compile_wave_kernel()
            readiness.previews = True
            compile_live_kernels()
            readiness.live_pass = True
            self._load_pipelines()
        except Exception:
            # The beds then meet the same error, and show it.
            _log.exception("The kernels could not be compiled.")
        readiness.percent, readiness.pipeline = 100, True

    def _load_what_is_cached(self) -> None:
        readiness = self.readiness
        readiness.previews = readiness.previews or load_cached(compile_wave_kernel)
        readiness.live_pass = readiness.live_pass or load_cached(compile_live_kernels)
        if readiness.previews and readiness.live_pass:
            readiness.pipeline = load_cached(self._load_pipelines)

    def _load_pipelines(self) -> None:
        for settings in self._settings:
            compile_kernels(settings)
