"""What the whole pipeline costs, live and on whole records, beside SleepECG in the same run."""

import time
from collections.abc import Callable

import numpy as np
from sleepecg import detect_heartbeats

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing import Pipeline
from leadwise.processing._pipeline import compile_kernels

from ._data import Annotated, annotated_names, load_annotated

_RATE_HZ = 1000
_CHUNK = 10
_RERUN_SAMPLES = 5 * _RATE_HZ
_WARM_S = 300  # so that the HRV windows are full
_TIMED_S = 300


def cpu_s(work: Callable[..., object], *arguments: object) -> float:
    start_s = time.process_time()
    work(*arguments)
    return time.process_time() - start_s


def chunk_costs_s() -> tuple[float, float]:
    """Mean cost of a 10 ms chunk of 9 leads: ours, and SleepECG's when rerun on the last 5 s."""
    ecg = synthesize(_WARM_S + _TIMED_S, rate_hz=_RATE_HZ)
    pipeline = Pipeline(_RATE_HZ, ecg.leads)
    pipeline.push(ecg.samples_mv[: _WARM_S * _RATE_HZ])
    chunks = ecg.samples_mv[_WARM_S * _RATE_HZ :].reshape(-1, _CHUNK, len(ecg.leads))
    leads_mv = np.ascontiguousarray(ecg.samples_mv.T)
    ends = range(_RERUN_SAMPLES, leads_mv.shape[1], 2 * _RATE_HZ)

    def ours() -> None:
        for chunk in chunks:
            pipeline.push(chunk)

    def theirs() -> None:
        for end in ends:
            for lead_mv in leads_mv:
                detect_heartbeats(lead_mv[end - _RERUN_SAMPLES : end], _RATE_HZ)

    return cpu_s(ours) / len(chunks), cpu_s(theirs) / len(ends)


def _whole(record: Annotated) -> None:
    pipeline = Pipeline(record.rate_hz, record.leads)
    pipeline.push(record.samples_mv)
    pipeline.flush()


def throughputs_hz() -> tuple[float, float]:
    """Samples a second over both leads of MIT-BIH: ours, and SleepECG's."""
    samples, ours_s, theirs_s = 0, 0.0, 0.0
    for name in annotated_names("mitdb"):
        record = load_annotated("mitdb", name)
        samples += record.samples_mv.size
        ours_s += cpu_s(_whole, record)
        for lead_mv in np.ascontiguousarray(record.samples_mv.T):
            theirs_s += cpu_s(detect_heartbeats, lead_mv, record.rate_hz)
    return samples / ours_s, samples / theirs_s


def main() -> None:
    compile_kernels()
    ours_s, theirs_s = chunk_costs_s()
    print(
        f"10 ms of 9 leads at 1 kHz: {1e6 * ours_s:.1f} µs; SleepECG on the last 5 s "
        f"{1e6 * theirs_s:.0f} µs; ratio 1/{theirs_s / ours_s:.0f}"
    )
    ours_hz, theirs_hz = throughputs_hz()
    print(
        f"Whole records: {ours_hz / 1e6:.2f} M samples/s; SleepECG {theirs_hz / 1e6:.1f} M; "
        f"ratio 1/{theirs_hz / ours_hz:.1f}"
    )


if __name__ == "__main__":
    main()
