"""A process that runs some of the beds, with their LSL streams and recordings."""

import gc
import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from ...acquisition.bed import Bed, RoundRobin
from ...acquisition.sources import Source, StreamInfo, check_settings
from ...devices.lsl import require_liblsl, set_lsl_scope
from ...devices.replay import Replay
from ...devices.schemes import open_source, scheme_of, split_sources, with_options
from ...processing.basics import InputError
from ..processes import BuildProgress
from ._bed_watch import BedWatch
from ._event_sender import EventSender
from ._kernel_loader import KernelLoader
from ._link import BlockingLink
from ._messages import Command, Compiling, Ready, Reply, Stop, refusal
from ._plan import BedPlan, WorkerJob
from ._sink import Sink

# With the front process gone, nobody is left to kill a worker that hangs while it drains.
_ORPHAN_EXITS_WITHIN_S = 20.0
# liblsl sends from threads of its own, and has no way to wait for them.
_LSL_LINGER_S = 0.25
# Much of a bed's cost is per chunk, so a worker with many replays plays them in longer ones.
_MANY_BEDS = 16
_MANY_BEDS_CHUNK_MS = 20
_ROUND_ROBIN_FROM_BEDS = 8


def run(end: socket.socket, job: WorkerJob) -> None:
    """Run the beds until told to stop, or until the front process is gone."""
    link = BlockingLink(end)
    orders: SimpleQueue[object] = SimpleQueue()
    started = threading.Event()
    loader = KernelLoader(plan.settings for plan in job.beds)
    threading.Thread(target=_listen, args=(link, orders, started, loader), daemon=True).start()
    if not loader.readiness.pipeline:
        link.send(Compiling())
    clock = _set_up_lsl(job)
    sources = {plan.name: _source(plan, job) for plan in job.beds}
    link.send(Ready())
    orders.get()
    started.set()
    beds: dict[str, Bed] = {}
    sender = EventSender(link, BedWatch(beds).hung_beds)
    round_robin = RoundRobin() if len(job.beds) >= _ROUND_ROBIN_FROM_BEDS else None
    beds |= {
        plan.name: Bed(
            plan.name,
            sources[plan.name],
            Sink(plan, job, sender),
            settings=plan.settings,
            limits=plan.limits,
            record_dir=job.record_dir,
            record=job.record,
            resume=job.resumes.get(plan.name),
            clock=clock,
            round_robin=round_robin,
            readiness=loader.readiness,
        )
        for plan in job.beds
    }
    # Scanning all that the libraries imported would stall every bed for tens of milliseconds.
    gc.freeze()
    for bed in beds.values():
        bed.start()
        # The exact pass works once a second, and beds that began together would all wait then.
        time.sleep(min(1 / len(beds), 0.05))
    # Closing a recording waits for the disk, which must not hold up an acknowledgement. Nor may
    # the commands for a bed that hangs use up the threads of the others.
    pools = {name: ThreadPoolExecutor(max_workers=4) for name in beds}
    while isinstance(order := orders.get(), Command):
        pools[order.bed].submit(_obey, order, beds[order.bed], link)
    for bed in beds.values():
        bed.request_stop()
    for name, bed in beds.items():
        bed.stop()
        pools[name].shutdown()
    sender.close()
    if job.lsl != "off":
        time.sleep(_LSL_LINGER_S)


def _source(plan: BedPlan, job: WorkerJob) -> Source:
    text = plan.source
    try:
        replayed = split_sources(text) == [text] and scheme_of(text).signal is not None
        if replayed and len(job.beds) >= _MANY_BEDS:
            text = with_options(text, {"chunk_ms": _MANY_BEDS_CHUNK_MS})
        subject = plan.settings and plan.settings.subject
        source = open_source(text, speed=plan.speed, loop=plan.loop, subject=subject)
        if plan.settings and isinstance(source, Replay):
            check_settings(source.info, plan.settings)
        return source
    except (InputError, OSError) as error:
        if job.resumes:
            return _Gone(str(error))
        raise InputError(f"Bed {plan.name}: {error}") from None


@dataclass
class _Gone:
    """A file that has gone since the server started. Its bed fails, and the others go on."""

    reason: str
    speed: float = 1.0

    def open(self) -> StreamInfo:
        raise InputError(self.reason)

    def read(self) -> None:
        return None

    def close(self) -> None:
        pass


def _listen(
    link: BlockingLink, orders: SimpleQueue[object], started: threading.Event, loader: KernelLoader
) -> None:
    while (order := link.receive()) is not None:
        if isinstance(order, BuildProgress):
            loader.take(order)
        else:
            orders.put(order)
    if started.is_set():
        orders.put(Stop())
        time.sleep(_ORPHAN_EXITS_WITHIN_S)
    os._exit(1)


def _obey(command: Command, bed: Bed, link: BlockingLink) -> None:
    arguments = command.arguments
    actions: dict[str, Callable[[], Mapping[str, Any]]] = {
        "mark": lambda: bed.mark(str(arguments.get("label", ""))),
        "acknowledge": lambda: bed.acknowledge(arguments.get("kind")),
        "set_limits": lambda: bed.set_limits(arguments),
        "start_recording": bed.start_recording,
        "stop_recording": bed.stop_recording,
    }
    try:
        result = dict(actions[command.action]())
    except Exception as error:
        result = refusal(command, error)
    link.send(Reply(command.number, result))


def _set_up_lsl(job: WorkerJob) -> Callable[[], float]:
    """Choose the scope if LSL is in use, and give the clock for `lsl_time`."""
    texts = (text for plan in job.beds for text in split_sources(plan.source))
    if job.lsl != "off":
        set_lsl_scope(job.lsl)
    elif not any(scheme_of(text).uses_lsl for text in texts):
        return time.perf_counter
    require_liblsl()
    from pylsl import local_clock

    # On Linux they are one clock, and a call into liblsl would hand the interpreter to another
    # bed several times in each chunk.
    return time.perf_counter if sys.platform == "linux" else local_clock
