"""Beats at every heart rate with the defaults, and those of animals with their subject."""

import numpy as np
import wfdb

from leadwise.processing import PipelineSettings

from ._data import DATA, load_annotated
from ._rate_sweep import Known, played_faster, synthetic_signals
from ._scoring import Score, pair
from .detection import fused_beats

PHYSIOZOO = {"dog": "Dog_01", "rabbit": "Rabbit_02_part_2", "mouse": "Mouse_24"}

_RATES_BPM = (20, 60, 120, 180, 210, 240, 270, 300)
_PLAYED_FASTER = ("100", "103", "109", "117", "212")
_DURATION_S = 30


def score_known(known: Known, subject: str = "adult") -> dict[str, Score]:
    """Both passes from the first sample on, within a quarter of the median RR, or 150 ms."""
    window_s = min(0.15, float(np.median(np.diff(known.beats_s))) / 4)
    leads = [str(index) for index in range(known.samples_mv.shape[1])]
    found = fused_beats(known.samples_mv, known.rate_hz, leads, PipelineSettings(subject=subject))
    scores = {}
    for name, (times_s, _) in found.items():
        hits = len(pair(known.beats_s, times_s, window_s)[0])
        scores[name] = Score(hits, len(known.beats_s) - hits, len(times_s) - hits)
    return scores


def score_animal(animal: str, subject: str, duration_s: float = np.inf) -> dict[str, Score]:
    path = str(DATA / "physiozoo" / PHYSIOZOO[animal])
    record = wfdb.rdrecord(path)
    beats_s = wfdb.rdann(path, "qrs").sample / record.fs
    samples_mv = record.p_signal[: int(min(record.sig_len, duration_s * record.fs))]
    return score_known(Known(samples_mv, record.fs, beats_s[beats_s < duration_s]), subject)


def _f1(scores: list[dict[str, Score]]) -> str:
    totals = (sum((each[name] for each in scores), Score()) for name in ("exact", "live"))
    return " / ".join(f"{total.f1_percent:6.2f}" for total in totals)


def main() -> None:
    print("PhysioZoo: F1 of the exact / live pass (%)")
    for animal in PHYSIOZOO:
        print(f"  {animal:7} {_f1([score_animal(animal, animal)])}")
    records = [load_annotated("mitdb", name) for name in _PLAYED_FASTER]
    print(f"{_DURATION_S} s at each rate, with the defaults: F1 of the exact / live pass (%)")
    for bpm in _RATES_BPM:
        cells = [
            f"{name} {_f1([score_known(known)])}"
            for name, known in synthetic_signals(bpm, _DURATION_S)
        ]
        if bpm >= 120:
            scores = [score_known(played_faster(record, bpm, _DURATION_S)) for record in records]
            cells.append(f"MIT-BIH played faster {_f1(scores)}")
        print(f"  {bpm:3} bpm", *cells, sep="   ")


if __name__ == "__main__":
    main()
