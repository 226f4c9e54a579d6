"""Run jobs side by side, each in a process, so that even a crash costs only its own file."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from ..processes import start_child, usable_cores
from ._job import Job, Outcome

# Takes a job and the share of it that is done, or None if that is unknown.
JobProgress = Callable[[Job, float | None], None]

_STOP_WITHIN_S = 5.0
# Each takes up to half a gigabyte.
_MOST_DEFAULT_WORKERS = 8


def default_worker_count() -> int:
    return min(usable_cores(), _MOST_DEFAULT_WORKERS)


def run_jobs(
    jobs: Sequence[Job],
    worker_count: int,
    progress: JobProgress,
    build: Callable[[], None] = lambda: None,
) -> Iterator[Outcome]:
    """Yield each job's outcome as it ends. `build` is called if kernels are not in the cache."""
    if len(jobs) == 1:
        from ._file import analyze_file

        yield analyze_file(jobs[0], lambda share: progress(jobs[0], share), build)
        return
    waiting = deque(jobs)
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < worker_count:
                workers.append(_Worker(waiting.popleft()))
            ready = wait([worker.link for worker in workers])
            for worker in [worker for worker in workers if worker.link in ready]:
                message = worker.receive()
                if isinstance(message, _KernelsMissing):
                    build()
                    worker.resume()
                    continue
                if not isinstance(message, Outcome):
                    progress(worker.job, message)
                    continue
                if waiting and worker.take(waiting[0]):
                    waiting.popleft()
                else:
                    workers.remove(worker)
                    worker.stop()
                yield message
    finally:
        for worker in workers:
            worker.stop()


class _KernelsMissing:
    """A worker waits for an answer to this, so that the kernels are compiled only once."""


class _Worker:
    """A process that does one job after another, until its link is closed."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.link, far_end = multiprocessing.Pipe()
        self._dead = False
        self._process = start_child(_work, far_end, job, daemon=True)
        far_end.close()

    def take(self, job: Job) -> bool:
        """Start on another job; false if the process is gone."""
        if not self._dead:
            with suppress(OSError):
                self.link.send(job)
                self.job = job
                return True
        return False

    def resume(self) -> None:
        """Say that the kernels are there."""
        with suppress(OSError):
            self.link.send(None)

    def receive(self) -> Outcome | _KernelsMissing | float | None:
        try:
            return self.link.recv()
        except (EOFError, OSError):
            self._dead = True
            self._process.join(_STOP_WITHIN_S)
            return Outcome(
                job=self.job,
                error=f"Its process died with code {self._process.exitcode}, perhaps for want of "
                "memory; try it alone, or with fewer --jobs.",
            )

    def stop(self) -> None:
        self.link.close()
        self._process.join(_STOP_WITHIN_S)
        self._process.kill()


def _work(link: Any, job: Job) -> None:
    # On Ctrl-C the parent closes the link, which ends the job at its next report.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from ._file import analyze_file

    def send(message: Outcome | _KernelsMissing | float | None) -> None:
        try:
            link.send(message)
        except OSError:
            sys.exit(1)

    def await_kernels() -> None:
        send(_KernelsMissing())
        try:
            link.recv()
        except (EOFError, OSError):
            sys.exit(1)

    with suppress(EOFError, OSError):
        while True:
            send(None)
            send(analyze_file(job, send, await_kernels))
            job = link.recv()
