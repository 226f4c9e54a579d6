"""The vector ECG against measured Frank leads, cosRT in real noise, and the stage's cost."""

import time
from dataclasses import dataclass

import numpy as np
import wfdb

from leadwise.devices.synthetic._ecg import SyntheticEcg, synthesize
from leadwise.processing import Pipeline, PipelineSettings
from leadwise.processing.basics import Floats
from leadwise.processing.offline._repolarisation import measure_repolarisation, vector_ecg
from leadwise.processing.repolarisation import History, cosrt, cut_window, pq_level, split_epoch
from leadwise.processing.repolarisation._cleaning import preprocess
from leadwise.processing.repolarisation._resample import RATE_HZ, samples

from ._data import DATA
from ._real_noise import NOISES, add_noise

_BEATS = np.arange(400)
ANGLES_DEG = {
    "steady": 60.0,
    "drifting": 60 + 30 * np.sin(_BEATS / 30),
    "breathing": 60 + 15 * np.sin(_BEATS * 1.4),
}


def frank_correlations(record_count: int | None = None) -> dict[str, Floats]:
    """Per method, records x 3: the correlation of X, Y and Z with PTB's measured ones.

    SVD axes are not anatomical, so theirs is the multiple correlation with all three.
    """
    rows: dict[str, list[list[float]]] = {"kors": [], "dower": [], "svd": []}
    for path in sorted((DATA / "ptbdb").glob("*/*.hea"))[:record_count]:
        record = wfdb.rdrecord(str(path.with_suffix("")), sampto=30_000)
        history = History(record.fs, record.n_sig, 31)
        history.push(record.p_signal)
        clean_mv = preprocess(history.read(0, samples(29)))
        frank_mv = clean_mv[:, 12:] - clean_mv[:, 12:].mean(axis=0)
        for method, found in rows.items():
            derived_mv = vector_ecg(clean_mv[:, :12], record.sig_name[:12], method)
            if method == "svd":
                derived_mv = derived_mv @ np.linalg.lstsq(derived_mv, frank_mv)[0]
            found.append(np.corrcoef(derived_mv.T, frank_mv.T).diagonal(3).tolist())
    return {method: np.array(found) for method, found in rows.items()}


@dataclass(frozen=True)
class CosrtErrors:
    """RMS errors against the true cosine."""

    unmodelled: float
    causal: float
    two_sided: float


def cosrt_errors(ecg: SyntheticEcg, samples_mv: Floats) -> CosrtErrors:
    """Score the Frank leads of a synthetic ECG, as they are or with noise added."""
    times_s = ecg.beat_times_s[:-1]
    truth = dict(zip(times_s.tolist(), np.cos(np.radians(ecg.angles_deg)), strict=False))
    events = measure_repolarisation(samples_mv, ecg.rate_hz, ecg.leads, beat_times_s=times_s)

    def rms(found: list[tuple[float, float]]) -> float:
        return float(np.sqrt(np.mean([(value - truth[time_s]) ** 2 for time_s, value in found])))

    def of_type(kind: str) -> list[tuple[float, float]]:
        found = [event for event in events if event["type"] == kind]
        return [(event["time_s"], event["cosrt"]) for event in found if event["cosrt"] is not None]

    unmodelled = list(zip(times_s.tolist(), _unmodelled(ecg, samples_mv, times_s), strict=True))
    return CosrtErrors(rms(unmodelled), rms(of_type("repolarisation")), rms(of_type("cosrt")))


def _unmodelled(ecg: SyntheticEcg, samples_mv: Floats, times_s: Floats) -> list[float]:
    """cosRT from the same epochs without the regression."""
    history = History(ecg.rate_hz, 3, len(samples_mv) / ecg.rate_hz)
    history.push(samples_mv)
    epochs = np.array([cut_window(history, time_s).epoch(np.ones(3, bool)) for time_s in times_s])
    epochs -= pq_level(epochs.mean(axis=0), (ecg.qrs_onsets_s[0] - times_s[0]) * RATE_HZ)
    return [cosrt(*split_epoch(epoch, float(np.diff(times_s).mean()))) for epoch in epochs]


def loops(angle_deg: float | Floats, duration_s: float = 240) -> SyntheticEcg:
    return synthesize(
        duration_s, montage="frank", rate_hz=500, angle_deg=angle_deg, noise_mv=0, wander_mv=0
    )


def cost(hr_bpm: float) -> Floats:
    """The time that repolarisation adds to each 10 ms chunk of a 12-lead bed."""
    ecg = synthesize(600 * 60 / hr_bpm, montage="12-lead", hr_bpm=hr_bpm)
    pipelines = [
        Pipeline(ecg.rate_hz, ecg.leads, PipelineSettings(repolarisation=on))
        for on in (False, True)
    ]
    added_s = []
    for start in range(0, len(ecg.samples_mv), 10):
        ticks_s = [time.process_time()]
        for pipeline in pipelines:
            pipeline.push(ecg.samples_mv[start : start + 10])
            ticks_s.append(time.process_time())
        added_s.append(np.diff(ticks_s, 2)[0])
    # The first seconds load the kernels.
    return np.array(added_s[1500:])


def main() -> None:
    print("Correlation with PTB's Frank leads: median (least) over records of X, Y, Z")
    for method, found in frank_correlations().items():
        print(f"  {method:6}", *(f"{np.median(axis):.3f} ({axis.min():.3f})" for axis in found.T))
    print("RMS error of cosRT at 15 dB: without PCR, causal, two-sided")
    for course, angle_deg in ANGLES_DEG.items():
        ecg = loops(angle_deg)
        for kinds in ((), *((kind,) for kind in NOISES), tuple(NOISES)):
            noisy_mv = add_noise(ecg.samples_mv, 500, 15, kinds) if kinds else ecg.samples_mv
            errors = cosrt_errors(ecg, noisy_mv)
            print(
                f"  {course:10}{'+'.join(kinds) or 'clean':10}{errors.unmodelled:8.4f}"
                f"{errors.causal:8.4f}{errors.two_sided:8.4f}",
                flush=True,
            )
    for hr_bpm in (70, 150):
        added_ms = 1000 * cost(hr_bpm)
        print(
            f"12 leads at 1 kHz, {hr_bpm} bpm: {10 * added_ms.mean():.2f} % of a core; a chunk "
            f"takes {np.percentile(added_ms, 99.9):.1f} ms more at the 99.9th percentile, "
            f"{added_ms.max():.1f} ms at most"
        )


if __name__ == "__main__":
    main()
