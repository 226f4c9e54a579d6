"""When an emulated device takes its samples, and when its link delivers them."""

import math
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...acquisition.sources import Signal
from ...processing.basics import Floats
from ._faults import Fault
from ._sampler import Sampler

TICK_S = 0.004
_MAX_BLOCK = 4096
_MAX_BLOCKS_AT_ONCE = 16


@dataclass(frozen=True, kw_only=True)
class PlaybackSettings:
    """How a signal is played.

    Attributes:
        speed: Seconds of signal per second of real time.
        loop: Start again at the end.
        drift_ppm: How fast the device's clock runs. The heart keeps true time.
        offset_s: Where in the signal the device starts.
        faults: What goes wrong, and when.
    """

    speed: float = 1.0
    loop: bool = False
    drift_ppm: float = 0.0
    offset_s: float = 0.0
    faults: tuple[Fault, ...] = ()


class Delivery(NamedTuple):
    """Samples from the device's sample `first` on, and the faults that strike just before them."""

    first: int
    samples_mv: Floats
    faults: list[Fault]


class Playback:
    """Plays from the first `start` on, whether or not anyone listens: a heart does not pause.

    It carries out the faults that only concern time (`burst`, `stall` and the length of `unplug`).
    Blocks are a multiple of `group` samples long.
    """

    def __init__(
        self, signal: Signal, rate_hz: float, settings: PlaybackSettings, group: int = 1
    ) -> None:
        true_rate_hz = rate_hz * (1 + settings.drift_ppm * 1e-6)
        source_hz = signal.info.rate_hz
        first = round(settings.offset_s * source_hz, 6)
        self._sampler = Sampler(signal, first, source_hz / true_rate_hz, settings.loop)
        self._rate_hz = rate_hz
        self._pace_hz = true_rate_hz * settings.speed
        self._group = group
        self._faults = deque(sorted(settings.faults))
        self._started_s: float | None = None
        self._index = 0
        self._burst = 1
        self._stalled_until = 0
        self._unplugged_until = 0
        self.ended = threading.Event()

    @property
    def unplugged(self) -> bool:
        """Whether the device is gone, as of the latest block."""
        return self._index < self._unplugged_until and not self.ended.is_set()

    def start(self, now_s: float) -> None:
        """Start the clock, unless it runs already."""
        if self._started_s is None:
            self._started_s = now_s

    def due(self, now_s: float) -> Iterator[Delivery]:
        """The samples that have been taken by now and that no fault holds back."""
        if self._started_s is None:
            return
        taken = math.floor((now_s - self._started_s) * self._pace_hz)
        for _ in range(_MAX_BLOCKS_AT_ONCE):
            if self.ended.is_set() or self._deliverable(taken) < self._group:
                return
            faults = self._strike()
            # A fault may hold back what follows it, but it is itself reported without delay.
            count = max(self._deliverable(taken), self._group)
            if self._faults:
                count = min(count, self._index_of(self._faults[0].at_s) - self._index)
            count = min(count, _MAX_BLOCK) // self._group * self._group or self._group
            samples_mv = self._sampler.take(count)
            if len(samples_mv) < count:
                self.ended.set()
            index, self._index = self._index, self._index + count
            yield Delivery(
                index, samples_mv[: len(samples_mv) // self._group * self._group], faults
            )

    def _deliverable(self, taken: int) -> int:
        return 0 if taken < self._stalled_until else taken - taken % self._burst - self._index

    def _index_of(self, time_s: float) -> int:
        return round(time_s * self._rate_hz)

    def _strike(self) -> list[Fault]:
        struck = []
        while self._faults and self._index_of(self._faults[0].at_s) <= self._index:
            struck.append(fault := self._faults.popleft())
            length = self._index_of(fault.amount)
            if fault.kind == "burst":
                self._burst = max(1, length)
            elif fault.kind == "stall":
                self._stalled_until = self._index + length
            elif fault.kind == "unplug":
                self._unplugged_until = self._index + length
        return struck
