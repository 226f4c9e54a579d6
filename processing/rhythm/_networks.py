"""The two fitted models. Each is a neural network with one hidden layer of rectified units.

`python -m training.rhythm` fits them and writes `networks.json`.
"""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics import Floats
from ..kernels import helper


class Network(NamedTuple):
    """The weights of one model. In both layers, the last row holds the biases.

    Attributes:
        limits: 2 x inputs. An input is kept within the range that the fit has seen.
        hidden: (inputs + 1) x units.
        output: (units + 1) x outputs.
    """

    limits: Floats
    hidden: Floats
    output: Floats


class RhythmNetworks(NamedTuple):
    """`af` gives the log odds of fibrillation, and `beat` a score for each class."""

    af: Network
    beat: Network


@functools.cache
def load_networks() -> RhythmNetworks:
    """The weights that come with the package."""
    stored = json.loads(Path(__file__).with_name("networks.json").read_text(encoding="utf-8"))
    return RhythmNetworks(
        *(Network(*map(np.array, stored[name])) for name in RhythmNetworks._fields)
    )


@helper
def evaluate(
    limits: Floats, hidden: Floats, output: Floats, inputs: Floats, units: Floats, scores: Floats
) -> None:
    """Fill in a network's outputs. `units` is scratch space."""
    count = hidden.shape[1]
    for unit in range(count):
        units[unit] = hidden[-1, unit]
    for place in range(limits.shape[1]):
        value = min(max(inputs[place], limits[0, place]), limits[1, place])
        for unit in range(count):
            units[unit] += value * hidden[place, unit]
    for place in range(output.shape[1]):
        scores[place] = output[-1, place]
        for unit in range(count):
            scores[place] += max(units[unit], 0.0) * output[unit, place]
