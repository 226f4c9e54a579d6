"""How precisely the exact pass times beats: between leads, and against synthetic truth."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import wfdb

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing import Pipeline

from ._data import DATA
from ._scoring import pair

Finder = Callable[[np.ndarray, float], list[np.ndarray]]


def ptb_controls() -> list[Path]:
    paths = sorted(path.with_suffix("") for path in (DATA / "ptbdb").glob("*/*.hea"))
    return [path for path in paths if "Healthy control" in str(wfdb.rdheader(str(path)).comments)]


def exact_times_s(samples_mv: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    """The exact beats of each lead, and then the fused ones."""
    leads = [str(index) for index in range(samples_mv.shape[1])]
    pipeline = Pipeline(rate_hz, leads)
    times_s: dict[str, list[float]] = {lead: [] for lead in (*leads, "fused")}
    for event in pipeline.push(samples_mv) + pipeline.flush():
        if event["type"] == "beat" and event["pass"] == "exact":
            times_s[event["lead"]].append(event["time_s"])
    return [np.array(series) for series in times_s.values()]


def sleepecg_times_s(samples_mv: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    from sleepecg import detect_heartbeats

    return [detect_heartbeats(lead_mv, rate_hz) / rate_hz for lead_mv in samples_mv.T]


def rr_error_ms(first_s: np.ndarray, second_s: np.ndarray) -> float:
    """The SD of the differences between the intervals that two series share."""
    first, second = pair(first_s, second_s)
    shared = (np.diff(first) == 1) & (np.diff(second) == 1)
    return 1000 * float(np.diff(first_s[first] - second_s[second])[shared].std(ddof=1))


def sddrr_ms(find: Finder, paths: Sequence[Path]) -> np.ndarray:
    """D2, D3 and D5 over the pairs of the 12 standard leads, a row per record."""
    rows = []
    for path in paths:
        record = wfdb.rdrecord(str(path), channels=list(range(12)))
        series = find(record.p_signal, record.fs)
        pairs = [rr_error_ms(series[a], series[b]) for a in range(12) for b in range(a)]
        rows.append([np.median(pairs), np.mean(pairs), np.max(pairs)])
    return np.array(rows)


def synthetic_error_ms(find: Finder, rate_hz: float, series: int) -> float:
    """The RR error of one of the series found in five minutes of the default synthetic ECG."""
    ecg = synthesize(300, montage="limb", rate_hz=rate_hz)
    return rr_error_ms(ecg.beat_times_s, find(ecg.samples_mv, rate_hz)[series])


def main() -> None:
    controls = ptb_controls()
    print(f"SDDRR on {len(controls)} PTB controls, mean over records (ms)")
    for name, find in (("Leadwise", exact_times_s), ("SleepECG", sleepecg_times_s)):
        d2, d3, d5 = sddrr_ms(find, controls).mean(axis=0)
        print(f"  {name:9} D2 {d2:.2f}  D3 {d3:.2f}  D5 {d5:.2f}")
    print("SD of the RR error against synthetic truth (ms)")
    for rate_hz in (1000, 250, 130):
        print(
            f"  {rate_hz:4} Hz  fused {synthetic_error_ms(exact_times_s, rate_hz, -1):.3f}"
            f"  lead II {synthetic_error_ms(exact_times_s, rate_hz, 1):.3f}"
            f"  SleepECG on lead II {synthetic_error_ms(sleepecg_times_s, rate_hz, 1):.3f}"
        )


if __name__ == "__main__":
    main()
