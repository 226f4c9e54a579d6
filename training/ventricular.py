"""Fit the models of `processing/ventricular`: `python -m training.ventricular`.

It takes about five minutes. It writes the weights, and prints how the episodes come out on
patients who were left out of the fit. With a file as its argument, it also keeps there the models
of each fold, for `python -m benchmarks.alarms --folds FILE`.
"""

import json
import sys
import warnings
import zlib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from benchmarks._ventricular_truth import overlaps
from leadwise.processing.ventricular import (
    WEIGHTS_FILE,
    EpisodeJudge,
    Layers,
    Networks,
    evaluate,
)

from ._ventricular_cases import recorded_cases
from ._ventricular_observed import (
    BEATS,
    CANDIDATE,
    FIBRILLATION,
    NOISE,
    Observed,
    observe,
    run_label,
    window_label,
)
from ._ventricular_variants import variants

FOLDS = 5
# The rows that are drawn of each class. Their shares are the models' prior odds.
_LEAD_ROWS = {FIBRILLATION: 10_000, BEATS: 30_000, NOISE: 6_000}
_VT_ROWS, _CHALLENGE_VT_ROWS, _ICU_ROWS, _OTHER_ROWS = 6_000, 3_000, 14_000, 20_000
# Further rows of no VT, and of beats, drawn by how much a first fit takes them for VT or VF.
_HARD_RUNS, _HARD_LEADS = 7_000, 1_500
# The network for runs is the mean of several small ones, which steadies it.
_MEMBERS, _UNITS = 3, 14


class Rows(NamedTuple):
    """Features, and for each row its label, its case and its patient."""

    features: np.ndarray
    labels: np.ndarray
    cases: np.ndarray
    patients: np.ndarray

    def without(self, patients: list[str]) -> "Rows":
        kept = ~np.isin(self.patients, patients)
        return Rows(*(column[kept] for column in self))

    def draw(
        self,
        wanted: np.ndarray,
        count: int,
        random: np.random.Generator,
        weights: np.ndarray | None = None,
    ) -> np.ndarray:
        """Indices, drawn so that a patient with many rows counts little more than one with few."""
        indices = np.flatnonzero(wanted)
        _, patient, sizes = np.unique(self.patients[indices], False, True, True)
        shares = sizes[patient] ** -0.6 * (1 if weights is None else weights[indices])
        return random.choice(indices, count, p=shares / shares.sum())


def tabulate(observed: list[Observed]) -> tuple[Rows, Rows]:
    """The rows for the leads' model and for the runs' model."""
    leads, runs = [], []
    for number, each in enumerate(observed):
        case = each.case
        for step in each.steps:
            if step.leads is not None:
                label = window_label(case, step.end_s)
                leads += [(row, label, number, case.patient) for row in step.leads]
            for span, row in zip(step.runs_s, step.runs, strict=True):
                runs.append((row, run_label(case, *span[:2]), number, case.patient))
    return Rows(*map(np.array, zip(*leads, strict=True))), Rows(
        *map(np.array, zip(*runs, strict=True))
    )


def _fit(model: LogisticRegression | MLPClassifier, rows: Rows, drawn: np.ndarray) -> Layers:
    """Fit to standardised features, and fold the standardising into the first layer."""
    features = rows.features[drawn]
    mean, spread = features.mean(axis=0), features.std(axis=0)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        model.fit((features - mean) / spread, rows.labels[drawn])
    if isinstance(model, LogisticRegression):
        layers = [(model.coef_.T, model.intercept_)]
    else:
        layers = list(zip(model.coefs_, model.intercepts_, strict=True))
    weights, offsets = layers[0]
    return [(weights / spread[:, None], offsets - mean / spread @ weights), *layers[1:]]


def fit_leads(rows: Rows) -> Layers:
    random = np.random.default_rng(0)
    drawn = [rows.draw(rows.labels == label, n, random) for label, n in _LEAD_ROWS.items()]
    first_guess = _fit(LogisticRegression(C=0.03, max_iter=300), rows, np.concatenate(drawn))
    chances = softmax(evaluate(first_guess, rows.features), axis=1)[:, FIBRILLATION]
    drawn.append(rows.draw(rows.labels == BEATS, _HARD_LEADS, random, chances))
    return _fit(LogisticRegression(C=0.03, max_iter=300), rows, np.concatenate(drawn))


def fit_runs(rows: Rows, icu_cases: list[int]) -> Layers:
    random, icu, labels = np.random.default_rng(0), np.isin(rows.cases, icu_cases), rows.labels

    def draw() -> np.ndarray:
        return np.r_[
            rows.draw(labels == 1, _VT_ROWS, random),
            rows.draw((labels == 0) & icu, _ICU_ROWS, random),
            rows.draw((labels == 0) & ~icu, _OTHER_ROWS, random),
        ]

    # Where only the alarm is labelled, its VT is taken to be the two runs that look most like one.
    first_guess = _fit(LogisticRegression(C=0.1, max_iter=300), rows, draw())
    odds = evaluate(first_guess, rows.features)[:, 0]
    candidates = np.flatnonzero(labels == CANDIDATE)
    candidates = candidates[np.argsort(-odds[candidates])]
    cases = rows.cases[candidates]
    best = np.concatenate([candidates[cases == case][:2] for case in np.unique(cases)])
    binary = rows._replace(labels=labels > 0)
    members = []
    for seed in range(_MEMBERS):
        model = MLPClassifier(
            (_UNITS,), alpha=0.2, batch_size=500, learning_rate_init=0.006, max_iter=30
        )
        model.set_params(random_state=seed)
        hard = rows.draw((labels == 0) & ~icu, _HARD_RUNS, random, expit(odds))
        drawn = np.r_[draw(), hard, random.choice(best, _CHALLENGE_VT_ROWS)]
        members.append(_fit(model, binary, drawn))
    hidden, output = zip(*members, strict=True)
    return [
        (np.hstack([w for w, _ in hidden]), np.hstack([b for _, b in hidden])),
        (np.vstack([w for w, _ in output]) / _MEMBERS, np.mean([b for _, b in output], axis=0)),
    ]


def fit_all(observed: list[Observed]) -> tuple[Networks, list[tuple[list[str], Networks]]]:
    """The models of all patients; and for each fold its patients and the models without them."""
    leads, runs = tabulate(observed)
    icu_cases = [number for number, each in enumerate(observed) if each.case.source == "cinc2015"]
    # The few patients with fibrillation are dealt out evenly.
    with_vf = {each.case.patient for each in observed if each.case.vf}
    patients = sorted(
        {each.case.patient for each in observed},
        key=lambda patient: (patient in with_vf, zlib.crc32(patient.encode())),
    )

    def fit(left_out: list[str]) -> Networks:
        return Networks(
            fit_leads(leads.without(left_out)), fit_runs(runs.without(left_out), icu_cases)
        )

    return fit([]), [(patients[k::FOLDS], fit(patients[k::FOLDS])) for k in range(FOLDS)]


def report(observed: list[Observed], folds: list[tuple[list[str], Networks]]) -> None:
    """For each source, the episodes that opened where the case has none, and the spans found."""
    networks = {patient: models for patients, models in folds for patient in patients}
    counts: dict[str, Counter[str]] = {}
    for each in observed:
        case, judge = each.case, EpisodeJudge(networks[each.case.patient], 100)
        episodes = [episode for step in each.steps for episode in judge.judge(step)]
        opened = [episode for episode in episodes if episode["end_s"] is None]
        count = counts.setdefault(case.source, Counter())
        count["seconds"] += len(each.steps)
        for episode in opened:
            excused = case.vf + (case.maybe_vf if episode["kind"] == "vf" else case.maybe_vt)
            false = not overlaps(excused, episode["start_s"], episode["time_s"])
            count[f"false {episode['kind']}"] += false
        ends_s = {e["start_s"]: e["end_s"] for e in episodes}
        found = [(start_s, end_s or np.inf) for start_s, end_s in ends_s.items()]
        for start_s, end_s in case.vt + case.vf + ([case.some_vt] if case.some_vt else []):
            if end_s > 4 and start_s < each.steps[-1].end_s - 2:
                count["spans"] += 1
                count["found"] += overlaps(found, start_s, end_s)
    print(f"{'Patients left out':18} {'hours':>6} {'false vf':>9} {'false vt':>9}  VT or VF found")
    for source, count in counts.items():
        print(
            f"{source:18} {count['seconds'] / 3600:6.1f} {count['false vf']:9} "
            f"{count['false vt']:9}  {count['found']} of {count['spans']}"
        )


def train(observed: list[Observed], folds_file: Path | None) -> None:
    networks, folds = fit_all(observed)
    WEIGHTS_FILE.write_text(json.dumps(networks.as_lists()) + "\n", encoding="utf-8")
    if folds_file:
        stored = [{"left_out": patients, **models.as_lists()} for patients, models in folds]
        folds_file.write_text(json.dumps(stored), encoding="utf-8")
    report(observed, folds)


def main() -> None:
    observed = [observe(each) for case in recorded_cases() for each in (case, *variants(case))]
    train(observed, Path(sys.argv[1]) if sys.argv[1:] else None)


if __name__ == "__main__":
    main()
