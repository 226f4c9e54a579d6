"""Where a bed's output goes inside its worker."""

import logging

import numpy as np

from ...acquisition._events import BedEvent
from ...acquisition._source import StreamInfo
from ...processing._arrays import Floats
from ..outputs._json import encode
from ._plan import BedPlan
from ._uplink import Uplink

_log = logging.getLogger(__name__)


class Sink:
    """The `BedSink` of one bed: encodes each event once, for the front process and for LSL."""

    def __init__(self, plan: BedPlan, uplink: Uplink, *, lsl: bool) -> None:
        self._plan = plan
        self._uplink = uplink
        self._outlets = None
        if lsl:
            from ..outputs._lsl import BedOutlets

            try:
                self._outlets = BedOutlets(plan.name)
            except RuntimeError as error:
                self._do_without_lsl(error)

    def opened(self, info: StreamInfo) -> None:
        if self._outlets is not None:
            settings = self._plan.settings or info.recorded_settings
            try:
                self._outlets.open(info, settings is not None and settings.repolarisation)
            except RuntimeError as error:
                self._do_without_lsl(error)

    def samples(self, samples_mv: Floats, lsl_time: float, spacing_s: float) -> None:
        if self._outlets is not None:
            self._outlets.push_samples(
                samples_mv, lsl_time + spacing_s * np.arange(len(samples_mv))
            )

    def events(self, events: list[BedEvent], arrived_s: float) -> None:
        items = [(event, encode(event)) for event in events]
        self._uplink.put(items)
        if self._outlets is not None:
            self._outlets.push_events(items)

    def _do_without_lsl(self, error: RuntimeError) -> None:
        self._outlets = None
        _log.warning(
            "Bed %s has no LSL streams (%s); its other outputs go on.", self._plan.name, error
        )
