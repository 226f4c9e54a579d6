"""Choosing and weighting rows of the examples, and fitting a network to them."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from leadwise.processing.rhythm import _beat_table as column
from leadwise.processing.rhythm._af_features import AF_FEATURES, WINDOW_BEATS, describe_rhythm
from leadwise.processing.rhythm._beat_features import BEAT_FEATURES, describe_beat
from leadwise.processing.rhythm._classifier import visible
from leadwise.processing.rhythm._networks import Network

from ._rhythm_examples import UNKNOWN, Example

# How many windows of an example are drawn, and what each weighs. The strips are of many patients.
_AF_DRAWS = {
    "afdb": (3000, 1.0),
    "nsrdb": (3000, 1.0),
    "mitdb": (120, 1.0),
    "svdb": (150, 1.0),
    "cinc2017 A": (25, 1.0),
    "cinc2017 N": (25, 1.5),
    "cinc2017 O": (25, 1.5),
    "cinc2017 ~": (25, 0.3),
    "strip": (6, 1.0),
    "ptbdb": (40, 1.0),
    "synthetic": (25, 1.0),
}
# How many beats of each class of an example are drawn, at most.
_BEAT_DRAWS = {"afdb": 800, "nsrdb": 3000, "mitdb": 400, "svdb": 400, "synthetic": 60}
_BEATS_OF_OTHERS = 15
# A patient's ectopic beats are much alike, so beyond this many they count by their square root.
_FULL_WEIGHT_BEATS = 100


class Rows(NamedTuple):
    """Rows x features, with the right output and the weight of each."""

    features: np.ndarray
    outputs: np.ndarray
    weights: np.ndarray


@njit
def _af_features(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    features, scratch = np.empty((len(indices), AF_FEATURES)), np.empty(128)
    for place, index in enumerate(indices):
        if not describe_rhythm(table, index, scratch, features[place]):
            features[place, 0] = np.nan
    return features


@njit
def _beat_features(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    features, scratch = np.empty((len(indices), BEAT_FEATURES)), np.empty(128)
    for place, index in enumerate(indices):
        start, stop = visible(table, index)
        describe_beat(table[start:stop], index - start, scratch, features[place])
    return features


def af_rows(examples: Sequence[Example]) -> Rows:
    """Windows that lie in one rhythm. Some begin late, as a recording may at any beat."""
    random, parts = np.random.default_rng(0), []
    for example in examples:
        most, weight = _AF_DRAWS[example.database]
        changes = np.cumsum(np.diff(example.af, prepend=example.af[:1]) != 0)
        earlier = changes[np.maximum(np.arange(len(changes)) - WINDOW_BEATS, 0)]
        indices = random.permutation(np.flatnonzero((changes == earlier) & (example.af != UNKNOWN)))
        indices = indices[:most]
        features = _af_features(example.table, indices)
        for place in range(len(indices) // 5):
            short = example.table[: indices[place] + 1][-random.integers(7, WINDOW_BEATS) :]
            features[place] = _af_features(short, np.array([len(short) - 1]))
        kept = ~np.isnan(features[:, 0])
        parts.append((features[kept], example.af[indices[kept]], weight))
    return _joined(parts)


def beat_rows(examples: Sequence[Example]) -> Rows:
    """Beats of each class, of which the normal ones that are early or odd are drawn first.

    The network is told the true rhythm where that is known. Where it is not, and does not look
    like fibrillation either, the annotators' normal beats are too irregular to learn from.
    """
    random, parts = np.random.default_rng(0), []
    for example in examples:
        most = _BEAT_DRAWS.get(example.database, _BEATS_OF_OTHERS)
        table, is_unknown = example.table.copy(), example.af == UNKNOWN
        in_af = np.where(is_unknown, table[:, column.AF_LIKELY], example.af) > 0
        table[:, column.AF_LIKELY] = in_af
        classes = np.where(is_unknown & ~in_af & (example.classes == 0), UNKNOWN, example.classes)
        for output in np.unique(classes[classes != UNKNOWN]):
            indices = random.permutation(np.flatnonzero(classes == output))[: 8 * most]
            features = _beat_features(table, indices)
            if output == 0:
                chances = _difficulty(features)
                chances = np.minimum(chances * most / chances.sum(), 1.0)
                kept = random.random(len(indices)) < chances
                weights = 1 / chances[kept] * min(1.0, 4 * most / len(indices))
            else:
                kept = np.arange(len(indices)) < most
                weights = min(len(indices), np.sqrt(_FULL_WEIGHT_BEATS * len(indices))) / kept.sum()
            parts.append((features[kept], np.full(kept.sum(), output), weights))
    return _joined(parts)


def _difficulty(features: np.ndarray) -> np.ndarray:
    """How far a beat stands out from the others of its example, in timing or in shape."""
    scores = np.abs(features - np.median(features, axis=0)) / (features.std(axis=0) + 0.1)
    return 0.2 + np.mean(scores**2, axis=1) + np.maximum(features[:, 3], 0) ** 2


def _joined(parts: list[tuple]) -> Rows:
    columns = [
        (features, outputs, np.broadcast_to(weights, len(outputs)))
        for features, outputs, weights in parts
    ]
    return Rows(*map(np.concatenate, zip(*columns, strict=True)))


def fit(rows: Rows, units: int, decay: float) -> Network:
    """A network for the rows, with the scaling of its inputs folded into its weights."""
    limits = np.quantile(rows.features[::5], (0.0005, 0.9995), axis=0)
    features = np.clip(rows.features, *limits)
    mean, scale = features.mean(axis=0), features.std(axis=0) + 1e-3
    inputs = ((features - mean) / scale).astype(np.float32)
    weights = (rows.weights / rows.weights.mean()).astype(np.float32)
    model = MLPClassifier((units,), alpha=decay, batch_size=1024, warm_start=True, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for rate, epochs in ((0.01, 10), (0.003, 6), (0.0005, 3)):
            model.set_params(learning_rate_init=rate, max_iter=epochs, n_iter_no_change=100)
            model.fit(inputs, rows.outputs, sample_weight=weights)
    hidden = model.coefs_[0] / scale[:, None]
    hidden = np.vstack([hidden, model.intercepts_[0] - mean @ hidden])
    output = np.vstack([model.coefs_[1], model.intercepts_[1]])
    return Network(*(np.ascontiguousarray(part, float) for part in (limits, hidden, output)))
