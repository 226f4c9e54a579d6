"""Fit the networks for atrial fibrillation and for the classes of beats.

    python -m training.rhythm               fits on all patients, and writes the weights
    python -m training.rhythm --held-out    scores each patient with networks fitted without them

The second prints the tables of `benchmarks.rhythm`, and writes nothing. Fit again after a change
to the features or to the detector.
"""

import argparse
import json
import zlib
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import rhythm as benchmark
from leadwise.processing.rhythm import _class_stage, _networks
from leadwise.processing.rhythm._classifier import judge_rhythm
from leadwise.processing.rhythm._networks import RhythmNetworks

from ._rhythm_examples import Example, examples, patient_of
from ._rhythm_fit import af_rows, beat_rows, fit

_FOLDS = 4
_AF_UNITS, _BEAT_UNITS = 24, 40
_WEIGHT_DECAY = 0.3


def fit_networks(chosen: list[Example]) -> RhythmNetworks:
    """Fibrillation comes first, since the beat network is told about it."""
    af = fit(af_rows(chosen), _AF_UNITS, _WEIGHT_DECAY)
    for example in chosen:
        judge_rhythm(example.table, 0, RhythmNetworks(af, af))
    return RhythmNetworks(af, fit(beat_rows(chosen), _BEAT_UNITS, _WEIGHT_DECAY))


def write_networks(networks: RhythmNetworks) -> None:
    """A line for each row of weights, to four significant digits."""

    def matrix(rows: np.ndarray) -> str:
        lines = (json.dumps([float(f"{value:.4g}") for value in row]) for row in rows)
        return "[\n" + ",\n".join(lines) + "\n]"

    parts = (
        f'"{name}": [{", ".join(map(matrix, net))}]' for name, net in networks._asdict().items()
    )
    path = Path(_networks.__file__).with_name("networks.json")
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


def score_held_out(everyone: list[Example]) -> None:
    def fold_of(patient: str) -> int:
        return zlib.crc32(patient.encode()) % _FOLDS

    folds = [
        fit_networks([example for example in everyone if fold_of(example.patient) != fold])
        for fold in range(_FOLDS)
    ]

    def without(name: str) -> benchmark.Surrounding:
        networks = folds[fold_of(patient_of(name))]
        return mock.patch.object(_class_stage, "load_networks", lambda: networks)

    benchmark.report(without)


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the rhythm networks.")
    parser.add_argument("--held-out", action="store_true", help="score instead of writing")
    if parser.parse_args().held_out:
        score_held_out(list(examples()))
    else:
        write_networks(fit_networks(list(examples())))


if __name__ == "__main__":
    main()
