"""Table I of García-González et al. (2011) on the healthy PTB records, beside the paper's.

Run as `python -m benchmarks.lead_choice`.
"""

import numpy as np
import wfdb

from leadwise.processing.offline._beats import whole_record_beats
from leadwise.processing.papers import LeadComparison, compare_leads
from leadwise.processing.pipeline import Pipeline

from ._data import DATA

COLUMNS = ("d1_ms", "d2_ms", "d3_ms", "d4_ms", "d5_ms", "rmsdd_error_percent", "apen_error_percent")
# By fiducial, in the order of the paper's methods 1 to 5.
PAPER = {
    "detector": (0.73, 0.97, 1.30, 0.98, 3.44, 2.18, 3.33),
    "maximum": (0.66, 0.80, 1.37, 0.81, 4.27, 3.30, 2.86),
    "hilbert": (0.76, 1.12, 1.76, 1.05, 5.35, 3.33, 3.73),
    "first-beat": (0.68, 0.81, 1.06, 0.85, 2.63, 2.45, 2.87),
    "mean-beat": (0.67, 0.81, 1.01, 0.85, 2.36, 2.20, 2.83),
}
_STANDARD_LEADS = list(range(12))


def healthy_records() -> list[wfdb.Record]:
    """The twelve standard leads of each healthy control."""
    paths = [str(path.with_suffix("")) for path in sorted(DATA.glob("ptbdb/*/*.hea"))]
    healthy = [
        path for path in paths if "Healthy control" in " ".join(wfdb.rdheader(path).comments)
    ]
    if not healthy:
        raise SystemExit(f"No healthy controls in {DATA / 'ptbdb'}; set LEADWISE_DATA.")
    return [wfdb.rdrecord(path, channels=_STANDARD_LEADS) for path in healthy]


def compare(record: wfdb.Record, fiducial: str) -> LeadComparison:
    """The paper's procedure: its detector on each whole lead, then a fiducial."""
    beats = whole_record_beats(
        record.p_signal, record.fs, record.sig_name, "hodrick-prescott", fiducial
    )
    return compare_leads(beats)


def _compare_default(record: wfdb.Record) -> LeadComparison:
    pipeline = Pipeline(record.fs, record.sig_name)
    return compare_leads(pipeline.push(record.p_signal) + pipeline.flush())


def _row(name: str, results: list[LeadComparison], paper: tuple[float, ...] = ()) -> str:
    table = np.array([[result[column] for column in COLUMNS] for result in results], dtype=float)
    cells = [f"{value:.2f}" for value in np.nanmean(table, axis=0)]
    if paper:
        cells = [f"{cell} ({value:.2f})" for cell, value in zip(cells, paper, strict=True)]
    left_out = sum(len(result["left_out"]) for result in results)
    return f"| {name:20} | {' | '.join(f'{cell:11}' for cell in cells)} | {left_out} |"


def main() -> None:
    records = healthy_records()
    print(f"Mean over {len(records)} records; in brackets, the paper's mean over 75.\n")
    headings = ["D1 ms", "D2 ms", "D3 ms", "D4 ms", "D5 ms", "rmsDD %", "ApEn %"]
    print(f"| {'Method':20} | {' | '.join(f'{cell:11}' for cell in headings)} | Leads left out |")
    print("|---" * (len(headings) + 2) + "|")
    for number, (fiducial, paper) in enumerate(PAPER.items(), 1):
        print(
            _row(f"{number} {fiducial}", [compare(record, fiducial) for record in records], paper)
        )
    print(_row("template", [compare(record, "template") for record in records]))
    print(_row("default pipeline", [_compare_default(record) for record in records]))


if __name__ == "__main__":
    main()
