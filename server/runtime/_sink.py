"""Where a bed's output goes inside its worker."""

import logging
from typing import Any

from ...acquisition.sources import StreamInfo
from ...processing.basics import Floats, PipelineSettings
from ...processing.events import BedEvent
from ._event_sender import EventSender
from ._failures import encode_each, log_failed_event
from ._plan import BedPlan, WorkerJob

_log = logging.getLogger(__name__)


class Sink:
    """The `BedSink` of one bed: encodes each event once, for the front process and for LSL."""

    def __init__(self, plan: BedPlan, job: WorkerJob, sender: EventSender) -> None:
        self._plan = plan
        self._sender = sender
        self._outlets = None
        if job.lsl != "off":
            from ..outputs import BedOutlets

            try:
                self._outlets = BedOutlets(plan.name, len(job.beds), job.lsl_instances[plan.name])
            except RuntimeError as error:
                self._do_without_lsl(error)

    def opened(self, info: StreamInfo) -> None:
        if self._outlets is not None:
            settings = self._plan.settings or info.recorded_settings
            try:
                self._outlets.open(info, settings or PipelineSettings())
            except RuntimeError as error:
                self._do_without_lsl(error)

    def samples(self, samples_mv: Floats, lsl_time: float, spacing_s: float) -> None:
        if self._outlets is not None:
            self._outlets.push_samples(samples_mv, lsl_time, spacing_s)

    def events(self, events: list[BedEvent], arrived_s: float) -> None:
        # Only the JSON of a preview is used further on, so its points cross once.
        items: list[tuple[Any, str]] = [
            ({**event, "samples_mv": []} if event["type"] == "wave" else event, text)
            for event, text in encode_each(events)
        ]
        self._sender.put(items)
        if self._outlets is not None and items:
            try:
                self._outlets.push_events(items)
            except Exception:
                log_failed_event(items[0][0], "LSL, nor did some that came with it")

    def _do_without_lsl(self, error: RuntimeError) -> None:
        self._outlets = None
        _log.warning(
            "Bed %s has no LSL streams (%s); its other outputs go on.", self._plan.name, error
        )
