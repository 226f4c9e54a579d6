"""The simulation of Almeida et al.: how well the RR-driven share of QT variability is found.

A reference model is fitted to a QT series made by Bazett's law from two independent RR series,
one typical of rest and one of tilt. Series drawn from that model time a 3-lead ECG at 500 Hz,
to which real noise is added. The error is the estimated share less the reference model's.
"""

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy.signal import lfilter

from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing.basics import Floats
from leadwise.processing.events import QtVariability
from leadwise.processing.offline._repolarisation import (
    measure_qt_variability,
    measure_repolarisation,
)
from leadwise.processing.repolarisation import finish
from leadwise.processing.repolarisation._ararx import Model, RejectedError, identify

from ._real_noise import NOISES, add_noise

QT_SDS_MS = (17, 13, 10, 8, 5, 3)
# None is the series themselves, without an ECG.
SNRS_DB = (None, math.inf, 30, 25, 20, 15, 10)

# Frequency in Hz, pole radius and SD in ms of each oscillation of RR.
_REST = ((0.0, 0.8, 20), (0.1, 0.88, 28), (0.25, 0.9, 28))
_TILT = ((0.0, 0.8, 20), (0.1, 0.9, 36), (0.25, 0.85, 14))
_BEATS = 375
_TOLERANCE_PERCENT = 25


def _rr_ms(oscillations: tuple, count: int, random: np.random.Generator) -> Floats:
    rr_ms = np.full(count, 1000.0)
    for hz, radius, sd_ms in oscillations:
        poles = [1, -2 * radius * math.cos(2 * math.pi * hz), radius**2]
        wave = lfilter([1], poles, random.standard_normal(count + 200))[200:]
        rr_ms += sd_ms * wave / wave.std()
    return rr_ms + 5 * random.standard_normal(count)


def reference_model(qt_sd_ms: int) -> Model:
    for attempt in range(100):
        random = np.random.default_rng([qt_sd_ms, attempt])
        rest_ms, tilt_ms = _rr_ms(_REST, 1000, random), _rr_ms(_TILT, 1000, random)
        qt = np.sqrt(rest_ms) + np.sqrt(tilt_ms)
        try:
            return finish(identify(rest_ms, qt_sd_ms * qt / qt.std()))
        except RejectedError:
            continue
    raise RejectedError("no reference model is found")


def true_percent(model: Model) -> Floats:
    """The RR-driven share in LF and HF."""
    driven = model.rr_driven.band_powers(1.0)
    return 100 * driven / (driven + model.other.band_powers(1.0))


def draw(model: Model, count: int, seed: int) -> tuple[Floats, Floats]:
    """The interval before each beat, and its QT."""
    rr_noise, qt_noise = np.random.default_rng(seed).standard_normal((2, count + 200))
    rr = lfilter([math.sqrt(model.rr_variance)], model.a22, rr_noise)
    qt = lfilter(model.a12, model.a11, rr)
    qt += lfilter([math.sqrt(model.qt_variance)], model.other.denominator, qt_noise)
    return 1000 + rr[200:], 400 + qt[200:]


def estimate(model: Model, snr_db: float | None, seed: int) -> QtVariability:
    """The first segment that is free of outliers, if there is one."""
    rr_ms, qt_ms = draw(model, _BEATS, seed)
    if snr_db is None:
        return measure_qt_variability(rr_ms[:350], qt_ms[:350])
    quiet = {"noise_mv": 0, "wander_mv": 0, "rotation_deg": 0}
    series = {"rr_ms": rr_ms[1:], "qt_ms": qt_ms}
    ecg = synthesize(rr_ms[1:].sum() / 1000, montage="frank", rate_hz=500, **series, **quiet)
    samples_mv = add_noise(ecg.samples_mv, 500, snr_db, tuple(NOISES), seed)
    # A vector method that these leads do not allow saves the time of cosRT, and changes no QT.
    events = measure_repolarisation(samples_mv, 500, ecg.leads, vector_method="kors")
    estimates = [event for event in events if event["type"] == "qt_variability"]
    return max(estimates, key=lambda event: event["beats"])


def _outcome(task: tuple[Model, float | None, int]) -> tuple[bool, bool, bool, bool]:
    """Whether a segment was admissible, its model accepted, and LF and HF within tolerance."""
    event = estimate(*task)
    found = np.array([event["lf_rr_driven_percent"], event["hf_rr_driven_percent"]], np.float64)
    lf_close, hf_close = np.abs(found - true_percent(task[0])) < _TOLERANCE_PERCENT
    return event["status"] != "too_few_beats", event["status"] == "accepted", lf_close, hf_close


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--realisations", type=int, default=50)
    count = parser.parse_args().realisations
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    totals = {"LF": np.zeros(4, int), "HF": np.zeros(4, int)}
    print(f"Of {count} realisations: admissible/accepted/LF within 25 %/HF within 25 %")
    names = ["series" if snr_db is None else f"{snr_db} dB" for snr_db in SNRS_DB]
    print("QT SD  true LF, HF %", *(f"{name:>12}" for name in names))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for qt_sd_ms in QT_SDS_MS:
            model = reference_model(qt_sd_ms)
            print(f"{qt_sd_ms:5}  {'{:6.0f}{:6.0f}'.format(*true_percent(model))} ", end="")
            for snr_db in SNRS_DB:
                tasks = [(model, snr_db, 1000 * qt_sd_ms + seed) for seed in range(count)]
                counts = np.sum(list(pool.map(_outcome, tasks)), axis=0)
                print(f"{'/'.join(map(str, counts)):>13}", end="", flush=True)
                totals["LF"] += counts * ((snr_db or 0) > 15 and qt_sd_ms > 3)
                totals["HF"] += counts * ((snr_db or 0) > 20 and qt_sd_ms > 10)
            print()
    for band, column, paper in (("LF", 2, 74), ("HF", 3, 95)):
        admissible, accepted, close = totals[band][[0, 1, column]]
        print(
            f"{band}, in the paper's range: under 25 % error in {100 * close / accepted:.0f} % of "
            f"{accepted} accepted segments ({100 * close / admissible:.0f} % of {admissible} "
            f"admissible); the paper has {paper} %"
        )


if __name__ == "__main__":
    main()
