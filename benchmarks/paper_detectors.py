"""The papers' detectors on the first lead of MIT-BIH.

Run as `python -m benchmarks.paper_detectors`. With `--frames` they run in a pipeline, as in
`serve` and `analyze`, which takes several times as long as on whole arrays.
"""

import argparse

import numpy as np

from leadwise.processing.basics import PipelineSettings
from leadwise.processing.offline._beats import detect_beats
from leadwise.processing.papers._lead import DETECT
from leadwise.processing.pipeline import Pipeline

from ._data import Annotated, annotated_names, load_annotated
from ._scoring import Score, score


def _whole_s(record: Annotated, detector: str) -> np.ndarray:
    return detect_beats(record.samples_mv[:, 0], record.rate_hz, detector=detector)


def _framed_s(record: Annotated, detector: str) -> np.ndarray:
    pipeline = Pipeline(record.rate_hz, record.leads[:1], PipelineSettings(detector=detector))
    events = pipeline.push(record.samples_mv[:, 0]) + pipeline.flush()
    exact = [event for event in events if event["type"] == "beat" and event["pass"] == "exact"]
    return np.array([beat["time_s"] for beat in exact if beat["lead"] == "fused"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", action="store_true")
    detect = _framed_s if parser.parse_args().frames else _whole_s
    totals = dict.fromkeys(DETECT, Score())
    for name in annotated_names("mitdb"):
        record = load_annotated("mitdb", name)
        for detector in totals:
            totals[detector] += score(record, detect(record, detector))
    print("| Detector | Se % | PPV % | F1 % |\n" + "|---" * 4 + "|")
    for detector, total in totals.items():
        figures = total.sensitivity_percent, total.predictivity_percent, total.f1_percent
        print(f"| `{detector}` | {' | '.join(f'{figure:.2f}' for figure in figures)} |")


if __name__ == "__main__":
    main()
