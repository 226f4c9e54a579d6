"""The examples from which the rhythm networks are fitted: beat tables with their truth."""

import csv
import functools
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import wfdb

from benchmarks._data import DATA, Annotated, annotated_names, load_annotated
from benchmarks._rhythm_truth import (
    BEAT_CLASSES,
    af_spans,
    annotated_beats,
    inside,
    unexplained_irregularity,
)
from benchmarks._scoring import pair
from leadwise.devices import synthesize
from leadwise.processing.basics import SUBJECTS
from leadwise.processing.detection import AdaptiveExactPass
from leadwise.processing.rhythm import _beat_table as column
from leadwise.processing.rhythm._describer import Describer, timing_rows
from leadwise.processing.stages import ExactStage, Step

UNKNOWN = -1
_FALSE_BEAT = 3
_ADULT = SUBJECTS["adult"]
_CODES = {symbol: "NSV".index(name) for name in "NSV" for symbol in BEAT_CLASSES[name]}
_STRIPS_OF_A_RECORD = 12
_SYNTHETIC_RECORDS = 320


@dataclass(frozen=True)
class Example:
    """One run of beats. Examples of one patient are left out of a fit together.

    Attributes:
        view: `all` leads, `one` lead, with added `noise`, a noisy `strip`, or `timing` alone.
        classes: The network's right output for each row, or `UNKNOWN`.
        af: 1 in fibrillation, 0 outside it, or `UNKNOWN`.
    """

    database: str
    patient: str
    view: str
    table: np.ndarray
    classes: np.ndarray
    af: np.ndarray


def patient_of(record: str) -> str:
    """Records 201 and 202 of MIT-BIH are of one man."""
    return "201" if record == "202" else record


def examples() -> Iterator[Example]:
    for example in (*_annotated(), *_strips(), *_healthy(), *_synthetic()):
        yield example
        if example.view == "all":
            table = example.table.copy()
            table[:, column.QUALITY], table[:, column.HAS_SPIKE :] = 1, 0
            yield replace(example, view="timing", table=table)
    yield from _beats_alone()


def _describe(samples_mv: np.ndarray, rate_hz: float) -> np.ndarray:
    """The beat table that the pipeline makes of a signal."""
    count, size = samples_mv.shape[1], round(rate_hz)
    exact = ExactStage(AdaptiveExactPass(rate_hz, [str(lead) for lead in range(count)]))
    describer, rows = Describer(rate_hz, count, _ADULT), []
    for first in range(0, len(samples_mv) + 1, size):
        block_mv = np.ascontiguousarray(samples_mv[first : first + size])
        stop = first + len(block_mv)
        times = {"stop": stop, "end_s": stop / rate_hz, "emitted_s": (stop - 1) / rate_hz}
        step = Step(samples_mv=block_mv, last=len(block_mv) < size, **times)
        exact.run(step)
        rows.append(describer.describe(step))
    return np.concatenate(rows)


def _classes(table: np.ndarray, true_s: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    classes = np.full(len(table), _FALSE_BEAT)
    true, found = pair(true_s, table[:, column.TIME_S])
    classes[found] = [_CODES.get(symbol, UNKNOWN) for symbol in symbols[true]]
    return classes


@functools.cache
def _noises() -> list[np.ndarray]:
    """Electrode motion, muscle noise and wander at 360 Hz, each channel scaled to an SD of 1."""
    records = [wfdb.rdrecord(str(DATA / "nstdb" / name)) for name in ("em", "ma", "bw")]
    return [noise / noise.std() for record in records for noise in record.p_signal.T]


def _with_noise(
    samples_mv: np.ndarray, rate_hz: float, random: np.random.Generator, most: float
) -> np.ndarray:
    """Add recorded noise, whose kind and strength change in each lead every 20 s."""
    noisy_mv, size = samples_mv.copy(), round(20 * rate_hz)
    for lead in range(samples_mv.shape[1]):
        height_mv = np.ptp(np.nanpercentile(samples_mv[:, lead], (0.5, 99.5)))
        for first in range(0, len(samples_mv), size):
            part_mv = noisy_mv[first : first + size, lead]
            noise = _noises()[random.integers(len(_noises()))]
            noise = noise[random.integers(len(noise) - 21 * 360) :][: 21 * 360]
            added = np.interp(np.arange(len(part_mv)) / rate_hz, np.arange(len(noise)) / 360, noise)
            added -= np.linspace(added[0], added[-1], len(added))
            part_mv += added * height_mv * most * random.choice([0, 0.15, 0.3, 0.6, 1])
    return noisy_mv


def _handheld(record: Annotated, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Half minutes of one lead with bursts of motion, where the classifier has little history."""
    size, burst = round(30 * record.rate_hz), round(1.5 * record.rate_hz)
    for first in random.integers(len(record.samples_mv) - size, size=_STRIPS_OF_A_RECORD):
        strip_mv = record.samples_mv[first : first + size, [random.integers(2)]]
        noise_mv = _with_noise(strip_mv, record.rate_hz, random, 1.5) - strip_mv
        bursts = np.convolve(random.random(size) < 5 / size, np.hanning(burst), "same")
        table = _describe(strip_mv + noise_mv * (bursts[:, None] + 0.04), record.rate_hz)
        table[:, column.TIME_S] += first / record.rate_hz
        yield table


def _views(record: Annotated) -> Iterator[tuple[str, np.ndarray]]:
    random = np.random.default_rng(zlib.crc32(record.name.encode()))
    samples_mv, rate_hz = record.samples_mv, record.rate_hz
    yield "all", _describe(samples_mv, rate_hz)
    for lead in range(samples_mv.shape[1]):
        yield "one", _describe(samples_mv[:, [lead]], rate_hz)
    noisy_mv = _with_noise(samples_mv[:, : random.integers(1, 3)], rate_hz, random, 0.25)
    yield "noise", _describe(noisy_mv, rate_hz)
    for table in _handheld(record, random):
        yield "strip", table


def _annotated() -> Iterator[Example]:
    for database in ("mitdb", "svdb"):
        for name in annotated_names(database):
            record, spans_s = load_annotated(database, name), af_spans(database, name)
            doubt = unexplained_irregularity(record.beats_s, record.symbols == "N")
            for view, table in _views(record):
                times_s = table[:, column.TIME_S]
                classes = _classes(table, record.beats_s, record.symbols)
                af = inside(times_s, spans_s["af"]).astype(int)
                af[inside(times_s, spans_s["flutter"])] = UNKNOWN
                if database == "svdb":
                    af[np.interp(times_s, record.beats_s, doubt) > 0] = UNKNOWN
                in_flutter = inside(times_s, record.flutter_s)
                classes[in_flutter] = af[in_flutter] = UNKNOWN
                source = "strip" if view == "strip" else database
                yield Example(source, patient_of(name), view, table, classes, af)


def _strips() -> Iterator[Example]:
    with (DATA / "cinc2017" / "labels.csv").open(encoding="utf-8") as file:
        for name, rhythm in list(csv.reader(file))[1:]:
            record = wfdb.rdrecord(str(DATA / "cinc2017" / name))
            table = _describe(record.p_signal, record.fs)
            af = np.full(len(table), int(rhythm == "A"))
            # A normal strip has false detections too, but they do not look like its other beats.
            is_typical = table[:, column.DISTANCE] < np.log(0.06)
            classes = np.where(is_typical & (rhythm == "N"), 0, UNKNOWN)
            yield Example(f"cinc2017 {rhythm}", name, "all", table, classes, af)


def _healthy() -> Iterator[Example]:
    """Twelve leads and more, which the Holter databases lack."""
    for path in sorted(DATA.glob("ptbdb/*/*.hea")):
        record = wfdb.rdrecord(str(path.with_suffix("")))
        if "Healthy control" in " ".join(record.comments):
            table = _describe(record.p_signal, record.fs)
            nothing = np.zeros(len(table), int)
            yield Example("ptbdb", path.parent.name, "all", table, nothing, nothing)


def _beats_alone() -> Iterator[Example]:
    for database in ("afdb", "nsrdb"):
        for name in annotated_names(database):
            times_s, symbols = annotated_beats(database, name)
            table = timing_rows(times_s, 1000 * np.diff(times_s, prepend=np.nan), _ADULT)
            spans_s = af_spans(database, name)
            af = inside(times_s, spans_s["af"]).astype(int)
            # The beats of `afdb` have no classes, but none in fibrillation is an atrial one.
            classes = np.where(af, 0, UNKNOWN)
            if database == "nsrdb":
                classes = np.array([_CODES.get(symbol, UNKNOWN) for symbol in symbols])
            af[inside(times_s, spans_s["flutter"])] = UNKNOWN
            yield Example(database, name, "timing", table, classes, af)


def _sinus_rr_ms(random: np.random.Generator, mean_ms: float, count: int) -> np.ndarray:
    """Intervals that follow breaths of uneven length and depth, and slower waves."""
    depth = random.choice([0, 0.02, 0.05, 0.1, 0.15, 0.22]) * min(mean_ms / 900, 1.0) ** 2
    breath_s, unevenness = random.uniform(3, 10), random.choice([0, 0.1, 0.25])
    jitter, drift = random.choice([0, 0.004, 0.012]), random.choice([0, 0.01, 0.025])
    skew = random.uniform(0, 0.8)
    rr_ms, phase, level, pace, size = [], 0.0, 0.0, 1.0, 1.0
    for _ in range(count):
        level = 0.95 * level + random.normal(0, drift)
        wave = np.sin(2 * np.pi * phase + skew * np.sin(2 * np.pi * phase))
        rr_ms.append(mean_ms * np.exp(level + random.normal(0, jitter)) * (1 + depth * size * wave))
        phase += pace * rr_ms[-1] / 1000 / breath_s
        if phase >= 1:
            phase, (pace, size) = phase - 1, np.exp(random.normal(0, unevenness, 2).clip(-0.3, 0.3))
    # One in four starts or stops exercising, and reaches up to two and a half times the rate.
    ramp = np.clip((np.arange(count) - random.uniform(10, 80)) / random.uniform(25, 120), 0, 1)
    effort = ramp if random.random() < 0.6 else 1 - ramp
    hardest_ms = max(mean_ms / random.uniform(1.3, 2.5), min(mean_ms, 310))
    if random.random() < 0.75:
        return np.array(rr_ms)
    return (1 - effort) * np.array(rr_ms) + effort * hardest_ms


def _synthetic() -> Iterator[Example]:
    """The young, the fast and the very regular, whom the databases of patients lack."""
    for seed in range(_SYNTHETIC_RECORDS):
        random = np.random.default_rng(seed)
        is_af = seed % 8 == 0
        mean_ms = np.exp(random.uniform(np.log(400), np.log(1100)))
        if not is_af:
            mean_ms = random.choice([mean_ms, random.uniform(750, 1300), random.uniform(240, 1800)])
        rr_ms = _sinus_rr_ms(random, mean_ms, 600)
        if seed % 8 == 1:
            # Regular without a P wave, as in a junctional rhythm or a re-entrant tachycardia.
            rr_ms = mean_ms * (1 + random.normal(0, random.uniform(0, 0.015), 600))
        if is_af:
            rr_ms = mean_ms * (0.45 + random.gamma(7, 0.55 / 7, 600))
        rate_hz = random.choice([130, 250, 500])
        ecg = synthesize(
            150,
            rate_hz=rate_hz,
            seed=seed,
            montage=random.choice(["limb", "easi"]),
            rr_ms=rr_ms,
            p_mv=0 if is_af or seed % 8 == 1 else random.uniform(0.01, 0.2),
            t_mv=random.uniform(0.1, 0.6),
            rotation_deg=random.uniform(0, 12),
            wander_mv=random.uniform(0, 0.2),
            noise_mv=random.choice([0, 0.004, 0.02, 0.05]),
            ventricular_share=random.choice([0, 0, 0.03, 0.2]) * (mean_ms > 450),
            atrial_share=random.choice([0, 0, 0.03, 0.2, 0.5, 0.75])
            * (mean_ms > 450 and not is_af),
        )
        leads = random.permutation(len(ecg.leads))[: random.integers(1, len(ecg.leads) + 1)]
        noise = random.choice([0, 0.05, 0.12])
        table = _describe(_with_noise(ecg.samples_mv[:, leads], rate_hz, random, noise), rate_hz)
        classes = _classes(table, ecg.beat_times_s, ecg.beat_kinds)
        yield Example(
            "synthetic", f"seed {seed}", "all", table, classes, np.full(len(table), int(is_af))
        )
