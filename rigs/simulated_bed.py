"""A bed on a simulated clock, and devices that misbehave on it."""

import numpy as np

from leadwise.acquisition.bed._core import BedCore
from leadwise.acquisition.sources import Chunk, Connection, SourceLostError, StreamInfo

START_S = 5000.0


class Clock:
    def __init__(self, now_s=START_S):
        self.now_s = now_s

    def __call__(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


class Sink:
    def __init__(self):
        self.infos, self.blocks, self.stamps, self.all = [], [], [], []

    def opened(self, info):
        self.infos.append(info)

    def samples(self, samples_mv, lsl_time, spacing_s):
        self.blocks.append(samples_mv)
        self.stamps.append(lsl_time + spacing_s * np.arange(len(samples_mv)))

    def events(self, events, arrived_s):
        self.all += events

    def of(self, event_type, **fields):
        return [e for e in self.all if e["type"] == event_type and fields.items() <= e.items()]

    def beats(self, which="live"):
        return self.of("beat", lead="fused", **{"pass": which})

    def alarms(self):
        return [(alarm["kind"], alarm["state"]) for alarm in self.of("alarm")]

    def states(self):
        states = [status["state"] for status in self.of("status")]
        return [now for before, now in zip([None, *states], states, strict=False) if now != before]


class ArraySignal:
    """A `Signal` of the given chunks."""

    sample_count = None

    def __init__(self, *chunks, rate_hz=250.0, leads=("I", "II", "III"), **info):
        self.info = StreamInfo(rate_hz=rate_hz, leads=leads, **info)
        self._chunks = [c if isinstance(c, Chunk) else Chunk(c) for c in chunks]

    def chunks(self):
        return iter(self._chunks)


class Device:
    """Samples an ECG from `START_S` on, whether or not it is connected.

    Args:
        wait_s: Gives the time until the next delivery.
        unplugged_s: From when until when the port is gone.
        silent_s: From when until when it holds its samples back.
        extras: Gives further fields of the chunk whose last sample is at this time.
    """

    speed = 1.0

    def __init__(
        self,
        ecg,
        clock,
        *,
        wait_s=lambda: 0.04,
        unplugged_s=(0, 0),
        silent_s=(0, 0),
        extras=lambda time_s: {},
    ):
        self.info = StreamInfo(rate_hz=ecg.rate_hz, leads=ecg.leads, device="Simulated")
        self.attempts_s = []
        self._samples_mv, self._clock, self._wait_s = ecg.samples_mv, clock, wait_s
        self._unplugged_s, self._silent_s, self._extras = unplugged_s, silent_s, extras
        self._sent = 0

    def open(self):
        self.attempts_s.append(self._clock() - START_S)
        self._check_plug()
        self._sent = self._taken()
        return self.info

    def read(self):
        if self._sent >= len(self._samples_mv):
            return None
        self._clock.sleep(self._wait_s())
        self._check_plug()
        first = self._sent
        if not self._silent_s[0] < self._clock() - START_S < self._silent_s[1]:
            self._sent = self._taken()
        extras = self._extras((self._sent - 1) / self.info.rate_hz)
        return Chunk(self._samples_mv[first : self._sent], **extras)

    def close(self):
        pass

    def _taken(self):
        return int(np.ceil((self._clock() - START_S) * self.info.rate_hz))

    def _check_plug(self):
        if self._unplugged_s[0] <= self._clock() - START_S < self._unplugged_s[1]:
            raise SourceLostError("The port is gone.")


class SimulatedBed:
    """The loop of a `Bed` on one thread, with all its waiting done on the simulated clock."""

    def __init__(self, source, clock, sink=None, readiness=None, **options):
        self.sink = sink or Sink()
        self.connection = Connection(source, clock, pause=clock.sleep, readiness=readiness)
        self.core = BedCore("bed", self.connection, self.sink, clock, **options)
        self._clock = clock
        self.core.tick(self.connection.link, clock())

    def run(self, until_s=np.inf):
        """Go on until this long after `START_S`, or to the end of the signal."""
        while self._clock() - START_S < until_s and not self.connection.link.final:
            if arrival := self.connection.poll():
                self.core.take(arrival)
            if self.connection.link.final:
                self.core.finish()
            self.core.tick(self.connection.link, self._clock())
        return self.sink


def run_device(ecg, *, limits=None, **behaviour):
    clock = Clock()
    return SimulatedBed(Device(ecg, clock, **behaviour), clock, limits=limits).run()
