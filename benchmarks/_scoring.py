"""Scoring of beats against annotations: one-to-one pairs within 150 ms.

The first five minutes of a record and its ventricular flutter are not scored.
"""

from dataclasses import dataclass

import numpy as np

from ._data import Annotated

WINDOW_S = 0.15
LEARNING_S = 300.0


def pair(
    reference_s: np.ndarray, found_s: np.ndarray, window_s: float = WINDOW_S
) -> tuple[np.ndarray, np.ndarray]:
    """Indices of the pairs in two sorted series. The closest pairs are made first."""
    reference_s, found_s = np.asarray(reference_s), np.asarray(found_s)
    firsts = np.searchsorted(found_s, reference_s - window_s, "left")
    counts = np.searchsorted(found_s, reference_s + window_s, "right") - firsts
    references = np.repeat(np.arange(len(reference_s)), counts)
    founds = np.arange(counts.sum()) + np.repeat(firsts - (np.cumsum(counts) - counts), counts)
    order = np.argsort(np.abs(reference_s[references] - found_s[founds]), kind="stable")
    partners: dict[int, int] = {}
    taken = set()
    for reference, found in zip(references[order].tolist(), founds[order].tolist(), strict=True):
        if reference not in partners and found not in taken:
            partners[reference] = found
            taken.add(found)
    pairs = np.array(sorted(partners.items()), dtype=int).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]


def scored(record: Annotated, times_s: np.ndarray) -> np.ndarray:
    """Which of the times count."""
    counts = times_s >= LEARNING_S
    for start_s, end_s in record.flutter_s:
        counts &= (times_s < start_s) | (times_s > end_s)
    return counts


@dataclass(frozen=True)
class Score:
    """Counts of beats, which add up over records."""

    hits: int = 0
    missed: int = 0
    false: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(self.hits + other.hits, self.missed + other.missed, self.false + other.false)

    @property
    def sensitivity_percent(self) -> float:
        return 100 * self.hits / max(self.hits + self.missed, 1)

    @property
    def predictivity_percent(self) -> float:
        return 100 * self.hits / max(self.hits + self.false, 1)

    @property
    def f1_percent(self) -> float:
        return 200 * self.hits / max(2 * self.hits + self.missed + self.false, 1)


def score(record: Annotated, found_s: np.ndarray) -> Score:
    reference_s = record.beats_s[scored(record, record.beats_s)]
    found_s = found_s[scored(record, found_s)]
    hits = len(pair(reference_s, found_s)[0])
    return Score(hits, len(reference_s) - hits, len(found_s) - hits)
