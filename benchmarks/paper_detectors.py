"""The papers' detectors on MIT-BIH, on whole arrays and in a pipeline's frames.

Run as `python -m benchmarks.paper_detectors`.
"""

import numpy as np

from leadwise.processing._pipeline import Pipeline
from leadwise.processing._settings import PipelineSettings
from leadwise.processing.papers._lead import DETECT
from leadwise.processing.papers._whole import detect_beats

from ._data import Annotated, annotated_names, load_annotated
from ._scoring import Score, score


def _scores(record: Annotated, detector: str) -> list[Score]:
    whole_s = detect_beats(record.samples_mv[:, 0], record.rate_hz, detector=detector)
    pipeline = Pipeline(record.rate_hz, record.leads, PipelineSettings(detector=detector))
    framed_s: dict[str, list[float]] = {record.leads[0]: [], "fused": []}
    for event in pipeline.push(record.samples_mv) + pipeline.flush():
        if event["type"] == "beat" and event["pass"] == "exact" and event["lead"] in framed_s:
            framed_s[event["lead"]].append(event["time_s"])
    return [score(record, np.array(times_s)) for times_s in (whole_s, *framed_s.values())]


def main() -> None:
    records = [load_annotated("mitdb", name) for name in annotated_names("mitdb")]
    print("| Se / PPV / F1 % | First lead, whole | First lead, frames | Fused, frames |")
    print("|---" * 4 + "|")
    for detector in DETECT:
        columns = zip(*(_scores(record, detector) for record in records), strict=True)
        totals = [sum(column, Score()) for column in columns]
        cells = (
            f"{total.sensitivity_percent:.2f} / {total.predictivity_percent:.2f} / "
            f"{total.f1_percent:.2f}"
            for total in totals
        )
        print(f"| `{detector}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
