"""Memory and cost of one bed over a simulated day: `python -m benchmarks.day`.

A device with 9 leads at 1 kHz and a clock 100 ppm fast runs on a simulated clock through the
whole bed: clock model, both passes, HRV, alarms and previews. Every hour holds
the same troubles: a minute of noise, a lead off, and a cable pulled for 20 s. The cost is the
thread's CPU time, also given against a fixed task timed beside it, since other work on a machine
changes what a CPU second is worth.
"""

import argparse
import time

import numpy as np
import psutil

from leadwise.acquisition.sources import Chunk, SourceLostError, StreamInfo
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import PipelineSettings
from leadwise.processing.pipeline import compile_kernels
from rigs.simulated_bed import START_S, Clock, SimulatedBed

_RATE_HZ = 1000
_TRUE_RATE_HZ = _RATE_HZ * (1 + 100e-6)
_CHUNK = 100
_LAP_S = 600


class _Device:
    speed = 1.0

    def __init__(self, clock: Clock) -> None:
        ecg = synthesize(_LAP_S, ventricular_share=0.01)
        self._info = StreamInfo(rate_hz=_RATE_HZ, leads=ecg.leads)
        self._clean_mv = ecg.samples_mv
        self._random = np.random.default_rng(0)
        self._clock = clock
        self.index = 0

    def open(self) -> StreamInfo:
        self._check_cable()
        self.index = int((self._clock() - START_S) * _TRUE_RATE_HZ) // _CHUNK * _CHUNK
        return self._info

    def read(self) -> Chunk:
        self._check_cable()
        first = self.index % len(self._clean_mv)
        samples_mv = self._clean_mv[first : first + _CHUNK]
        self.index += _CHUNK
        self._clock.now_s = self.taken_s() + self._random.exponential(0.005)
        minute = self.index // (60 * _RATE_HZ) % 60
        if minute == 15:
            samples_mv = self._random.normal(0, 1, samples_mv.shape)
        return Chunk(samples_mv, lead_off=("I",) if minute == 25 else ())

    def close(self) -> None:
        pass

    def taken_s(self) -> float:
        """When the last sample was truly taken."""
        return START_S + (self.index - 1) / _TRUE_RATE_HZ

    def _check_cable(self) -> None:
        if 2100 < (self._clock() - START_S) % 3600 < 2120:
            raise SourceLostError("The cable is out.")


class _Counting:
    def __init__(self) -> None:
        self.event_count = 0
        self.last_stamp_s = 0.0

    def opened(self, info: StreamInfo) -> None:
        pass

    def samples(self, samples_mv: np.ndarray, lsl_time: float, spacing_s: float) -> None:
        self.last_stamp_s = lsl_time + (len(samples_mv) - 1) * spacing_s

    def events(self, events: list, arrived_s: float) -> None:
        self.event_count += len(events)


def _fixed_task_s() -> float:
    started_s, values = time.thread_time(), np.arange(100.0)
    for _ in range(2000):
        sorted(values.tolist())
    return time.thread_time() - started_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--repolarisation", action="store_true", help="several times slower")
    arguments = parser.parse_args()
    settings = PipelineSettings(repolarisation=arguments.repolarisation)
    compile_kernels(settings)
    clock, sink = Clock(), _Counting()
    device = _Device(clock)
    bed = SimulatedBed(device, clock, sink, settings=settings)
    print("hour  memory MB  CPU s  CPU / fixed task  events  stamp error ms")
    for hour in range(1, arguments.hours + 1):
        cost_s = fixed_s = 0.0
        sink.event_count = 0
        for minute in range(60 * hour - 59, 60 * hour + 1):
            started_s = time.thread_time()
            bed.run(until_s=60 * minute)
            cost_s += time.thread_time() - started_s
            fixed_s += _fixed_task_s()
        print(
            f"{hour:4} {psutil.Process().memory_info().rss / 1e6:10.1f} {cost_s:6.1f} "
            f"{cost_s / fixed_s:17.1f} {sink.event_count:7} "
            f"{1000 * (sink.last_stamp_s - device.taken_s()):15.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
