"""The start of a child process of the server, and the log that they all share."""

import contextlib
import gc
import io
import logging
import os
import signal
import socket
import sys
from importlib import import_module
from multiprocessing.process import BaseProcess

from ...processing.basics import InputError
from ..processes import STOP_SIGNALS, start_child
from ._link import BlockingLink
from ._messages import Failed

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_OPEN_FILES = 10_240


def set_up_logging() -> None:
    """Send warnings and errors to standard error, and the rest to standard output."""
    # A Windows pipe takes only its code page, and a bed may be named in any script.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    information, trouble = logging.StreamHandler(sys.stdout), logging.StreamHandler(sys.stderr)
    information.addFilter(lambda record: record.levelno < logging.WARNING)
    trouble.setLevel(logging.WARNING)
    logging.basicConfig(
        format="%(asctime)s %(message)s",
        datefmt="%Y-%m-%d %H:%M:%S",
        handlers=[information, trouble],
    )
    logging.getLogger("leadwise").setLevel(logging.INFO)


def allow_many_open_files() -> None:
    """A bed's LSL streams take some fifty descriptors, and the usual limit is 256 or 1,024.

    Child processes inherit the new limit.
    """
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if 0 <= soft < wanted:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def spawn(module: str, job: object) -> tuple[BaseProcess, socket.socket]:
    """Run `run(socket, job)` of a module of this package in a new process.

    The module is given by name so that the caller need not import what the child needs.
    """
    ours, theirs = socket.socketpair()
    if ours.family == socket.AF_INET:
        # Windows pairs sockets over TCP, which would hold back small messages.
        for end in (ours, theirs):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with theirs:
        process = start_child(_run_child, f"{__package__}.{module}", theirs, job, daemon=False)
    return process, ours


def _run_child(module: str, end: socket.socket, job: object) -> None:
    # A terminal or a service manager signals the whole group, but the front process sets the
    # order of stopping: beds first, then the outputs that carry their last events.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    set_up_logging()
    # Imports make many objects and little garbage, so collecting as often as usual only delays.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = 0
    try:
        import_module(module).run(end.dup(), job)
    except InputError as error:
        end.setblocking(True)
        BlockingLink(end).send(Failed(str(error)))
    except BaseException:
        logging.getLogger(__name__).exception("A process of Leadwise failed.")
        code = 1
    # A thread that hangs in a driver or in a connection attempt must not keep the process.
    os._exit(code)
