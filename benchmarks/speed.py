"""What the whole pipeline costs, live and on whole records, beside SleepECG in the same run."""

import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import wfdb
from sleepecg import detect_heartbeats

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing import Pipeline
from leadwise.processing.basics import Floats
from leadwise.processing.detection import AdaptiveExactPass, LivePass
from leadwise.processing.events import Beat
from leadwise.processing.pipeline import compile_kernels

from ._data import DATA, annotated_names, load_annotated

_RATE_HZ = 1000
_CHUNK = 10
_RERUN_SAMPLES = 5 * _RATE_HZ
_WARM_S = 300  # so that the HRV windows are full
_TIMED_S = 300


def cpu_s(work: Callable[..., object], *arguments: object) -> float:
    start_s = time.process_time()
    work(*arguments)
    return time.process_time() - start_s


def best_cpu_s(work: Callable[..., object], *arguments: object) -> float:
    """The better of two runs, since a shared machine slows one down at random."""
    return min(cpu_s(work, *arguments) for _ in range(2))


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


def _both_passes(samples_mv: Floats, rate_hz: float, leads: Sequence[str]) -> list[Beat]:
    """Every live and exact beat, without quality or HRV."""
    live, exact = LivePass(rate_hz, leads), AdaptiveExactPass(rate_hz, leads)
    beats, step = [], round(rate_hz)
    for start in range(0, len(samples_mv), step):
        block_mv = samples_mv[start : start + step]
        beats += live.push(block_mv)
        beats += exact.step(block_mv, start + step >= len(samples_mv)).beats
    return beats


def _whole(samples_mv: Floats, rate_hz: float, leads: Sequence[str]) -> None:
    pipeline = Pipeline(rate_hz, leads)
    pipeline.push(samples_mv)
    pipeline.flush()


def _report_throughput(title: str, records: Iterable[tuple[Floats, float, Sequence[str]]]) -> None:
    """Samples a second over all leads, with the three taking turns on each record."""
    samples, passes_s, whole_s, theirs_s = 0, 0.0, 0.0, 0.0
    for samples_mv, rate_hz, leads in records:
        samples += samples_mv.size
        passes_s += best_cpu_s(_both_passes, np.ascontiguousarray(samples_mv), rate_hz, leads)
        whole_s += best_cpu_s(_whole, samples_mv, rate_hz, leads)
        for lead_mv in np.ascontiguousarray(samples_mv.T):
            theirs_s += best_cpu_s(detect_heartbeats, lead_mv, rate_hz)
    print(f"{title}: SleepECG {samples / theirs_s / 1e6:.1f} M samples/s")
    for name, ours_s in (("both passes", passes_s), ("every default stage", whole_s)):
        print(f"  {name}: {samples / ours_s / 1e6:.1f} M samples/s, 1/{ours_s / theirs_s:.1f}")


def main() -> None:
    compile_kernels()
    ours_s, theirs_s = chunk_costs_s()
    print(
        f"10 ms of 9 leads at 1 kHz: {1e6 * ours_s:.1f} µs; SleepECG on the last 5 s "
        f"{1e6 * theirs_s:.0f} µs; ratio 1/{theirs_s / ours_s:.0f}"
    )
    mitdb = (load_annotated("mitdb", name) for name in annotated_names("mitdb"))
    _report_throughput("MIT-BIH", ((r.samples_mv, r.rate_hz, r.leads) for r in mitdb))
    ptb = (wfdb.rdrecord(str(path.with_suffix(""))) for path in sorted(DATA.glob("ptbdb/*/*.hea")))
    _report_throughput("PTB", ((r.p_signal, r.fs, r.sig_name) for r in ptb))


if __name__ == "__main__":
    main()
