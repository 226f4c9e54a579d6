"""Run jobs side by side, each in a process, so that even a crash costs only its own file."""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from ._job import Job, Outcome

# Takes a job and the share of it that is done, or None if that is unknown.
JobProgress = Callable[[Job, float | None], None]

_STOP_WITHIN_S = 5.0
# Each takes up to half a gigabyte.
_MOST_DEFAULT_WORKERS = 8


def default_worker_count() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_WORKERS)


def run_jobs(jobs: Sequence[Job], worker_count: int, progress: JobProgress) -> Iterator[Outcome]:
    """Yield each job's outcome as it ends."""
    if len(jobs) == 1:
        from ._file import analyze_file

        yield analyze_file(jobs[0], lambda share: progress(jobs[0], share))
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


class _Worker:
    """A process that does one job after another, until its link is closed."""

    def __init__(self, job: Job) -> None:
        # Forking would copy the locks of the progress bar's thread.
        context = multiprocessing.get_context("spawn")
        self.job = job
        self.link, far_end = context.Pipe()
        self._dead = False
        self._process = context.Process(target=_work, args=(far_end, job), daemon=True)
        # Inherited, this covers a Ctrl-C that comes while the child is still importing.
        on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, on_interrupt)
        far_end.close()

    def take(self, job: Job) -> bool:
        """Start on another job; false if the process is gone."""
        if not self._dead:
            with suppress(OSError):
                self.link.send(job)
                self.job = job
                return True
        return False

    def receive(self) -> Outcome | float | None:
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

    def send(message: Outcome | float | None) -> None:
        try:
            link.send(message)
        except OSError:
            sys.exit(1)

    with suppress(EOFError, OSError):
        while True:
            send(None)
            send(analyze_file(job, send))
            job = link.recv()
