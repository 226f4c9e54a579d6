"""More cases, made from the recorded ones: other leads, speeds, rhythms and noise.

Each keeps the patient of the record that it was made from, and is left out of a fit with them.
"""

import dataclasses
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, resample_poly, sosfilt

from benchmarks._data import Annotated, load_annotated
from benchmarks._real_noise import add_noise
from benchmarks._ventricular_truth import Span

from ._ventricular_cases import Case

_SPAN_LISTS = ("vf", "vt", "no_ecg", "maybe_vf", "maybe_vt")
_SUPRAVENTRICULAR = list("NLR/")


def variants(case: Case) -> Iterator[Case]:
    """The same variants on every run."""
    random = np.random.default_rng(zlib.crc32(case.name.encode()))
    for made in _made_from(case, random):
        yield _disturbed(made, random)
    if case.source in ("mitdb", "svdb"):
        for _ in range(2):
            yield _losing_the_heart(_anywhere(case, random, "no ecg"), random)


def _made_from(case: Case, random: Generator) -> Iterator[Case]:
    if case.source == "cinc2015":
        if case.vf or case.some_vt:
            yield from (_cut(case, 70, 102, "challenge") for _ in range(6))
        return
    spans = [span for span in (*case.vf, *case.vt) if span[1] - span[0] > 1]
    if spans and case.source != "nstdb":
        lengths_s = np.array([min(end_s - start_s, 30) ** 2 for start_s, end_s in spans])
        for turn in range(24 if case.source == "vfdb" or case.vf else 6):
            start_s, end_s = spans[random.choice(len(spans), p=lengths_s / lengths_s.sum())]
            # One in three begins inside the episode, with no beats to compare it with.
            inside = turn % 3 == 0 and end_s - start_s > 20
            first_s = random.uniform(start_s, end_s - 15) if inside else max(start_s - 20, 0)
            yield _cut(case, first_s, min(end_s + 3, first_s + (20 if inside else 50)), "episode")
    if case.source in ("mitdb", "svdb"):
        record = load_annotated(case.source, case.name)
        for _ in range(6):
            yield _shaken(_anywhere(case, random, "tremor"), random)
            yield _faster(_anywhere(case, random, "faster"), random.uniform(1.3, 3.0))
            for symbols in (["V"], _SUPRAVENTRICULAR):
                if made := _with_a_run(case, record, symbols, random):
                    yield made


def _cut(case: Case, start_s: float, end_s: float, source: str) -> Case:
    samples_mv = case.samples_mv[round(start_s * case.rate_hz) :]
    samples_mv = samples_mv[: round((end_s - start_s) * case.rate_hz)].copy()
    return _retimed(dataclasses.replace(case, source=source, samples_mv=samples_mv), start_s, 1)


def _anywhere(case: Case, random: Generator, source: str) -> Case:
    start_s = random.uniform(0, len(case.samples_mv) / case.rate_hz - 30)
    return _cut(case, start_s, start_s + 30, source)


def _retimed(case: Case, start_s: float, speed: float) -> Case:
    def moved(span: Span) -> Span:
        return (span[0] - start_s) / speed, (span[1] - start_s) / speed

    spans = {name: [moved(span) for span in getattr(case, name)] for name in _SPAN_LISTS}
    some_vt = case.some_vt and moved(case.some_vt)
    return dataclasses.replace(case, rate_hz=case.rate_hz * speed, some_vt=some_vt, **spans)


def _faster(case: Case, speed: float) -> Case:
    """Slow ventricular beats become a VT of no real kind."""
    case = _retimed(case, 0, speed)
    return dataclasses.replace(case, vf=[], vt=[], maybe_vf=[*case.vf, *case.maybe_vt])


def _with_a_run(
    case: Case, record: Annotated, symbols: list[str], random: Generator
) -> Case | None:
    """A tachycardia of the patient's own ventricular or supraventricular beats."""
    beats_s, rate_hz, ventricular = record.beats_s, case.rate_hz, symbols == ["V"]
    alone = np.isin(record.symbols[1:-1], symbols) & (np.diff(beats_s)[1:] > 0.55)
    found = 1 + np.flatnonzero(alone & (beats_s[1:-1] > 25) & (beats_s[1:-1] < beats_s[-1] - 25))
    if len(found) < 4:
        return None
    index = random.choice(found)
    models_s = _like_beats(case, beats_s[found[np.argsort(np.abs(found - index))[:30]]])
    narrow = record.symbols[index] == "N"
    rr_s = 60 / random.uniform(105, 230 if ventricular else 300 if narrow else 170)
    count = random.integers(5, 11) if ventricular else round(random.uniform(4, 14) / rr_s)
    jitter = random.choice([0.01, 0.04, 0.1])
    intervals_s = rr_s * np.exp(random.normal(0, jitter, count))
    # A third of the supraventricular runs are there from the start.
    before_s = 20.0 if ventricular or random.random() < 0.67 else 0.0
    onset_s = max(beats_s[index - 1] + 0.4, beats_s[index] - 0.15)
    made = _cut(case, onset_s - before_s, onset_s, "ventricular run" if ventricular else "fast run")
    pieces = [made.samples_mv]
    level_mv = made.samples_mv[-1] if before_s else 0
    for interval_s in intervals_s:
        pieces.append(level_mv + _cycle(case, random.choice(models_s), interval_s, narrow))
    after_mv = case.samples_mv[round((beats_s[index + 1] - 0.3) * rate_hz) :][: round(rate_hz)]
    made.samples_mv = np.concatenate([*pieces, after_mv - after_mv[0] + level_mv])
    for name in _SPAN_LISTS:
        spans = getattr(made, name)
        spans[:] = [
            (start_s, min(end_s, before_s)) for start_s, end_s in spans if start_s < before_s
        ]
    if ventricular:
        span = before_s, before_s + intervals_s.sum()
        made.vt.append(span)
        made.maybe_vt.append(span)
        made.maybe_vf.append(span)
    return made


def _like_beats(case: Case, beats_s: np.ndarray) -> np.ndarray:
    """Those that have the shape of the first."""
    reach = round(0.12 * case.rate_hz)
    columns = np.round(beats_s * case.rate_hz).astype(int)[:, None] + np.arange(-reach, reach)
    shapes = np.nan_to_num(case.samples_mv[columns])
    shapes = (shapes - shapes.mean(axis=1, keepdims=True)).reshape(len(beats_s), -1)
    return beats_s[np.corrcoef(shapes)[0] > 0.85]


def _cycle(case: Case, beat_s: float, interval_s: float, narrow: bool) -> np.ndarray:
    """One beat from and to zero. Its QRS keeps its width, and its T wave gives way."""
    before_s, after_s = (0.06, 0.06) if narrow else (0.1, 0.09)
    after_s = min(after_s, interval_s - before_s - 0.03)
    times_s = np.arange(round(interval_s * case.rate_hz)) / case.rate_hz
    knots_s = [0, before_s + after_s, interval_s]
    positions = (beat_s + np.interp(times_s, knots_s, [-before_s, after_s, 0.45])) * case.rate_hz
    below, share = positions.astype(int), (positions % 1)[:, None]
    cycle_mv = (1 - share) * case.samples_mv[below] + share * case.samples_mv[below + 1]
    return cycle_mv - np.linspace(cycle_mv[0], cycle_mv[-1], len(cycle_mv))


def _tremor(count: int, rate_hz: float, random: Generator) -> np.ndarray:
    """A wave of 2 to 9 Hz and of size 1, as shaking, scratching or brushing teeth gives."""
    drift = sosfilt(butter(1, 0.7, fs=rate_hz, output="sos"), random.normal(size=(2, count)))
    drift *= random.uniform(0, 1) / drift.std()
    phase = 2 * np.pi * np.cumsum(random.uniform(2, 9) * (1 + 0.1 * drift[0])) / rate_hz
    overtone = random.uniform(0, 0.4) * np.sin(2 * phase + random.uniform(0, 6))
    return (np.sin(phase) + overtone) * (1 + 0.3 * drift[1]) / 2


def _shaken(case: Case, random: Generator) -> Case:
    samples_mv = case.samples_mv
    first = round(random.choice([0, 18, 18, 18]) * case.rate_hz)
    seconds_mv = np.array_split(np.nan_to_num(samples_mv), 24)
    qrs_mv = np.median([np.ptp(second_mv, axis=0) for second_mv in seconds_mv], axis=0)
    sizes_mv = qrs_mv * random.uniform(0.2, 1.5)
    sizes_mv *= random.uniform(0.4, 1, len(sizes_mv)) * random.choice([-1, 1], len(sizes_mv))
    samples_mv[first:] += _tremor(len(samples_mv) - first, case.rate_hz, random)[:, None] * sizes_mv
    return case


def _noise(like_mv: np.ndarray, rate_hz: float, random: Generator) -> np.ndarray:
    """Recorded or white noise, with the power of a signal."""
    kinds = [("em",), ("em",), ("ma",), ("bw",), ("em", "ma"), ()][random.integers(6)]
    like_mv = np.nan_to_num(like_mv)
    if not kinds:
        return random.normal(0, like_mv.std(axis=0).mean(), like_mv.shape)
    # Read as if at another sampling rate, the same noise is faster or slower.
    nearest_hz = min(
        (90, 120, 180, 240, 360), key=lambda hz: abs(hz - rate_hz * random.uniform(0.6, 1.2))
    )
    return add_noise(like_mv, nearest_hz, 0, kinds, int(random.integers(1 << 30))) - like_mv


def _losing_the_heart(case: Case, random: Generator) -> Case:
    start_s = random.choice([0, 12])
    lost_mv = case.samples_mv[round(start_s * case.rate_hz) :]
    lost_mv[:] = _noise(lost_mv, case.rate_hz, random) * 10 ** random.uniform(-1.3, 0.7)
    return dataclasses.replace(case, vf=[], vt=[], no_ecg=[(start_s, 30)])


def _disturbed(case: Case, random: Generator) -> Case:
    """Change the speed a little, the leads, the noise and the sampling rate, each by chance."""
    case = _retimed(case, 0, random.uniform(0.92, 1.35 if case.vf else 1.12))
    samples_mv, rate_hz, luck = case.samples_mv, case.rate_hz, random.random()
    if luck < 0.3:
        samples_mv = samples_mv[:, [random.integers(samples_mv.shape[1])]]
    elif luck < 0.5:
        samples_mv = samples_mv @ random.normal(size=(samples_mv.shape[1], 2))
    elif luck < 0.62 and not case.vf:
        bad_mv = _noise(samples_mv[:, :1], rate_hz, random) * 10 ** random.uniform(-1, 0.5)
        samples_mv = np.hstack([samples_mv[:, :1], bad_mv])
    if random.random() < 0.4:
        samples_mv = samples_mv + _noise(samples_mv, rate_hz, random) * random.uniform(0.05, 0.35)
    if random.random() < 0.15:
        factor = int(rate_hz / random.uniform(50, 100))
        samples_mv = resample_poly(np.nan_to_num(samples_mv), 1, factor, padtype="line")
        rate_hz /= factor
    return dataclasses.replace(case, samples_mv=np.ascontiguousarray(samples_mv), rate_hz=rate_hz)
