"""The front process passes events from its children to the outputs, and commands back."""

import asyncio
import secrets
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from ...processing.basics import InputError
from ...processing.events import BedEvent, Status, is_preview
from ..hub import Action, Hub, encode
from ..outputs.mqtt import Message, message_for
from ._child import Child
from ._failures import log_failed_event
from ._local_bed import LocalBed
from ._messages import Command, Compiling, Events, Publish, answer
from ._plan import BedPlan, CentralJob, MqttJob, Plan, WorkerJob
from ._shared_build import SharedBuild
from ._terminal import StateReporter

# A source that fails this soon, without ever having streamed, was mistyped: the command ends.
# Later it is one bed's trouble, and the others go on.
_MISTAKE_WITHIN_S = 10.0
# Messages cross to the MQTT process in batches, which are cheaper, but at once after a pause.
_MQTT_BATCH_PER_BED_S = 0.001
_LONGEST_MQTT_BATCH_S = 0.05
# About ten seconds of 64 beds, held while the MQTT process restarts. More are dropped.
_MQTT_HELD = 20_000


class Router:
    """Starts the child processes of a plan, and implements `BedControl`.

    Args:
        on_mistake: Told of a source that turns out to be wrong when it is first opened.

    Attributes:
        sources: The workers, and the processes that follow brokers.
        mqtt: The process that publishes, if any.
        compiler: Compiles the kernels that the workers miss.
    """

    def __init__(self, plan: Plan, hub: Hub, on_mistake: Callable[[InputError], None]) -> None:
        self.sources: list[Child] = []
        self.mqtt: Child | None = None
        self.compiler = SharedBuild()
        self._plan = plan
        self._hub = hub
        self._on_mistake = on_mistake
        self._beds = {bed.name: LocalBed(bed.name) for bed in plan.beds}
        self._owners: dict[str, Child] = {}
        self._reporter = StateReporter()
        self._lsl_instances: dict[str, str] = {}
        self._went_s = 0.0
        self._for_mqtt: list[Message] = []
        self._mqtt_flush: asyncio.TimerHandle | None = None
        self._mqtt_flushed_s = 0.0
        self._mqtt_dropped = 0
        self._answering: set[asyncio.Task[None]] = set()
        hub.add_gauges(self._gauges)

    @property
    def children(self) -> list[Child]:
        """Every child process."""
        return [*self.sources, *([self.mqtt] if self.mqtt else [])]

    def spawn(self, lsl_instances: dict[str, str]) -> None:
        """Start the processes, which set themselves up and wait for `go`."""
        plan = self._plan
        self._lsl_instances = lsl_instances
        for number in range(plan.workers):
            beds = plan.beds[number :: plan.workers]
            title = f"worker of bed {beds[0].name}" + (" and others" if beds[1:] else "")
            job, lose = partial(self._worker_job, beds), partial(self._lose, beds)
            hear = partial(self._from_worker, len(self.sources))
            worker = Child(title, "_worker_process", job, hear, lose)
            self.sources.append(worker)
            self._owners |= {bed.name: worker for bed in beds}
        for remote in plan.remotes:
            job = partial(
                CentralJob, remote=remote, token=plan.access.token, taken=frozenset(self._beds)
            )
            hear = partial(self._from_broker, len(self.sources))
            self.sources.append(
                Child(f"follower of {remote.broker}", "_central_process", job, hear)
            )
        if plan.broker is not None:
            job = partial(
                MqttJob,
                broker=plan.broker,
                access=plan.access,
                beds=tuple(self._beds),
                run=secrets.token_hex(7),
            )
            self.mqtt = Child("MQTT process", "_mqtt_process", job, self._from_mqtt)

    def go(self) -> None:
        """Start the devices."""
        self._went_s = time.monotonic()
        for child in self.children:
            child.go()

    async def command(self, bed: str, action: Action, arguments: dict[str, Any]) -> dict[str, Any]:
        """Carry a user's command to the process that has the bed."""
        owner = self._owners.get(bed)
        if owner is None or not owner.working:
            raise InputError(f"Bed {bed} is not running just now; try again when it is.")
        return await owner.commands.command(bed, action, arguments)

    def recording_failures(self) -> list[str]:
        """A message for each bed whose recording lacks something, were it to end now."""
        return [text for bed in self._beds.values() if (text := bed.recording_failure())]

    def flush_mqtt(self) -> None:
        """Hand over what has gathered for the broker."""
        self._mqtt_flush, self._mqtt_flushed_s = None, time.monotonic()
        if self.mqtt is not None and self.mqtt.working and self._for_mqtt:
            self.mqtt.send(Publish(self._for_mqtt))
            self._for_mqtt = []
        self._mqtt_dropped += len(self._for_mqtt[_MQTT_HELD:])
        del self._for_mqtt[_MQTT_HELD:]

    def _worker_job(self, beds: tuple[BedPlan, ...]) -> WorkerJob:
        resumes = {bed.name: resume for bed in beds if (resume := self._beds[bed.name].resume())}
        plan = self._plan
        return WorkerJob(
            beds=beds,
            lsl=plan.lsl,
            record_dir=plan.record_dir,
            record=plan.record,
            resumes=resumes,
            lsl_instances=self._lsl_instances,
        )

    def _from_worker(self, index: int, message: object) -> None:
        if isinstance(message, Events):
            for event, text in message.items:
                self._beds[event["bed"]].note(event)
                self._publish(event, text)
        elif isinstance(message, Compiling):
            self.compiler.join(self.sources[index].send)

    def _lose(self, beds: tuple[BedPlan, ...]) -> None:
        for bed in beds:
            for event in self._beds[bed.name].lose():
                self._publish(event, encode(event))

    def _publish(self, event: BedEvent, text: str) -> None:
        """An event that trips one consumer still reaches the other, as do those behind it."""
        try:
            self._hub.publish(event, text)
            if event["type"] == "status":
                self._judge(event)
        except Exception:
            log_failed_event(event, "the monitor")
        try:
            self._hold_for_mqtt(event, text)
        except Exception:
            log_failed_event(event, "MQTT")

    def _hold_for_mqtt(self, event: BedEvent, text: str) -> None:
        mqtt = self.mqtt
        if mqtt is None or (is_preview(event) and not mqtt.gauges.get("mqtt_previews_wanted")):
            return
        self._for_mqtt.append(message_for(event, text))
        if self._mqtt_flush is None:
            # Never sooner than a millisecond, so that WebSocket clients are served first.
            batch_s = min(len(self._beds) * _MQTT_BATCH_PER_BED_S, _LONGEST_MQTT_BATCH_S)
            wait_s = max(self._mqtt_flushed_s + batch_s - time.monotonic(), 0.001)
            self._mqtt_flush = asyncio.get_running_loop().call_later(wait_s, self.flush_mqtt)

    def _judge(self, status: Status) -> None:
        bed = self._beds[status.get("bed", "")]
        starting = not bed.has_streamed and time.monotonic() - self._went_s < _MISTAKE_WITHIN_S
        if starting and status["state"] == "failed":
            self._on_mistake(InputError(f"Bed {bed.name}: {status['message']}"))
        else:
            self._reporter.report(status)

    def _from_broker(self, index: int, message: object) -> None:
        follower = self.sources[index]
        for event, text in message.items if isinstance(message, Events) else ():
            # Of two brokers with a bed of one name, the first to show it keeps the name.
            if self._owners.setdefault(event["bed"], follower) is not follower:
                continue
            try:
                self._hub.publish(event, text)
                if event["type"] == "status":
                    self._reporter.report(event)
            except Exception:
                log_failed_event(event, "the monitor")

    def _from_mqtt(self, message: object) -> None:
        if isinstance(message, Command) and message.bed in self._beds and self.mqtt is not None:
            task = asyncio.create_task(answer(message, self, self.mqtt.send))
            self._answering.add(task)
            task.add_done_callback(self._answering.discard)

    def _gauges(self) -> dict[str, float]:
        totals: Counter[str] = Counter()
        for child in self.children:
            totals.update(child.gauges)
            totals["process_restarts_total"] += child.restarts
        if self.mqtt is not None:
            totals["mqtt_queued"] += len(self._for_mqtt)
            totals["mqtt_dropped_total"] += self._mqtt_dropped
        return dict(totals)
