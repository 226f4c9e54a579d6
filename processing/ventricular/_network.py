"""The fitted models, whose weights `python -m training.ventricular` writes."""

import functools
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..basics import Floats

WEIGHTS_FILE = Path(__file__).with_name("weights.json")

Layers = list[tuple[Floats, Floats]]
"""The weights and offsets of each layer. One layer alone is a logistic model."""


class Networks(NamedTuple):
    """The two models.

    Attributes:
        leads: From a lead's features, scores for fibrillation, beats and noise.
        runs: From a run's features, the log odds that it is ventricular.
    """

    leads: Layers
    runs: Layers

    @classmethod
    def from_lists(cls, stored: dict[str, Any]) -> "Networks":
        return cls(*([(np.array(w), np.array(b)) for w, b in stored[name]] for name in cls._fields))

    def as_lists(self) -> dict[str, Any]:
        return {
            name: [[np.round(part, 4).tolist() for part in layer] for layer in layers]
            for name, layers in self._asdict().items()
        }


@functools.cache
def load_networks() -> Networks:
    return Networks.from_lists(json.loads(WEIGHTS_FILE.read_text(encoding="utf-8")))


def evaluate(layers: Layers, features: Floats) -> Floats:
    """The outputs for each row of features."""
    for weights, offsets in layers[:-1]:
        features = np.maximum(features @ weights + offsets, 0)
    return features @ layers[-1][0] + layers[-1][1]
