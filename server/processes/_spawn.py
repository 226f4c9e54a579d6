"""Starting a child process that leaves Ctrl-C to its parent, on every system."""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from multiprocessing.process import BaseProcess
from typing import Any

STOP_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
)


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def start_child(target: Callable[..., Any], *arguments: object, daemon: bool) -> BaseProcess:
    """Call `target` in a new process, which ignores Ctrl-C from its first instruction on.

    Call this from the main thread.
    """
    # Forking would copy the locks of other threads.
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=target, args=arguments, daemon=daemon)
    with _ignoring_ctrl_c():
        process.start()
    return process


@contextlib.contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A child inherits this, and so is covered while it is still importing."""
    with contextlib.ExitStack() as stack:
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        stack.callback(signal.signal, signal.SIGINT, handler)
        if sys.platform == "win32":
            import ctypes

            # There a child inherits no signal handler, but it does inherit this console setting.
            ignore_ctrl_c = ctypes.windll.kernel32.SetConsoleCtrlHandler
            ignore_ctrl_c(None, True)
            stack.callback(ignore_ctrl_c, None, False)
        yield
