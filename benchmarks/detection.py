"""How many beats are right, and how early, on the MIT-BIH, Noise Stress and SVDB databases."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from leadwise.processing import Pipeline, PipelineSettings

from ._data import Annotated, annotated_names, load_annotated
from ._scoring import Score, pair, score, scored


@dataclass
class Result:
    """The fused beats of one pass over a database."""

    scores: dict[str, Score] = field(default_factory=dict)
    delays_s: list[float] = field(default_factory=list)

    @property
    def total(self) -> Score:
        return sum(self.scores.values(), Score())


def fused_beats(
    samples_mv: np.ndarray,
    rate_hz: float,
    leads: list[str],
    settings: PipelineSettings | None = None,
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """By pass, the times of the fused beats and the times at which they were emitted."""
    pipeline = Pipeline(rate_hz, leads, settings)
    rows: dict[str, list[tuple[float, float]]] = {"live": [], "exact": []}
    for event in pipeline.push(samples_mv) + pipeline.flush():
        if event["type"] == "beat" and event["lead"] == "fused":
            rows[event["pass"]].append((event["time_s"], event["emitted_s"]))
    return {name: tuple(np.reshape(found, (-1, 2)).T) for name, found in rows.items()}


def evaluate(records: Iterable[Annotated], lead_count: int | None = None) -> dict[str, Result]:
    """Score both passes, given so many of each record's leads."""
    results = {"live": Result(), "exact": Result()}
    for record in records:
        samples_mv, leads = record.samples_mv[:, :lead_count], record.leads[:lead_count]
        reference_s = record.beats_s[scored(record, record.beats_s)]
        for name, (times_s, emitted_s) in fused_beats(samples_mv, record.rate_hz, leads).items():
            results[name].scores[record.name] = score(record, times_s)
            reference, found = pair(reference_s, times_s)
            results[name].delays_s.extend(emitted_s[found] - reference_s[reference])
    return results


def _peers() -> dict[str, Callable[[np.ndarray, float], np.ndarray]]:
    import neurokit2
    from sleepecg import detect_heartbeats
    from wfdb.processing import xqrs_detect

    def neurokit(lead_mv: np.ndarray, rate_hz: float) -> np.ndarray:
        cleaned_mv = neurokit2.ecg_clean(lead_mv, sampling_rate=rate_hz)
        return neurokit2.ecg_findpeaks(cleaned_mv, sampling_rate=rate_hz)["ECG_R_Peaks"]

    return {
        "SleepECG": detect_heartbeats,
        "NeuroKit2": neurokit,
        "WFDB XQRS": lambda lead_mv, rate_hz: xqrs_detect(lead_mv, rate_hz, verbose=False),
    }


def _show(label: str, result: Result) -> None:
    total = result.total
    worst = sorted(result.scores.items(), key=lambda item: -item[1].missed - item[1].false)[:3]
    print(
        f"  {label:18} Se {total.sensitivity_percent:6.2f}  PPV {total.predictivity_percent:6.2f}"
        f"  F1 {total.f1_percent:6.2f}  missed/false {total.missed}/{total.false}; worst",
        ", ".join(f"{name} {each.missed}/{each.false}" for name, each in worst),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true", help="XQRS alone takes minutes")
    peers = {} if parser.parse_args().no_peers else _peers()
    for database in ("mitdb", "nstdb", "svdb"):
        records = [load_annotated(database, name) for name in annotated_names(database)]
        print(f"{database}, {len(records)} records (%)")
        both = evaluate(records)
        for name, result in both.items():
            _show(name, result)
        for name, result in evaluate(records, 1).items():
            _show(f"{name}, first lead", result)
        for name, detect in peers.items():
            found_s = (detect(r.samples_mv[:, 0].copy(), r.rate_hz) / r.rate_hz for r in records)
            scores = {r.name: score(r, s) for r, s in zip(records, found_s, strict=True)}
            _show(name, Result(scores))
        median_ms, late_ms = 1000 * np.percentile(both["live"].delays_s, [50, 95])
        print(f"  live delay: median {median_ms:.0f} ms, 95th percentile {late_ms:.0f} ms")
        print(f"  exact delay: at most {max(both['exact'].delays_s):.2f} s")


if __name__ == "__main__":
    main()
