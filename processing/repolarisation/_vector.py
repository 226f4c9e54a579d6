"""From the leads at hand to X, Y and Z."""

from collections.abc import Sequence

import numpy as np

from ..basics import (
    EASI_LEADS,
    EASI_TO_STANDARD,
    INDEPENDENT_LEADS,
    INVERSE_DOWER,
    KORS,
    Floats,
    InputError,
    LeadMap,
    find_lead,
)

_SUMS = ("III", "aVR", "aVL", "aVF", "I-E", "A-E", "A-I")
# In the order in which `auto` tries them.
_SYSTEMS: tuple[tuple[str, tuple[str, ...], Floats], ...] = (
    ("frank", ("X", "Y", "Z"), np.eye(3)),
    ("frank", ("vx", "vy", "vz"), np.eye(3)),
    ("kors", INDEPENDENT_LEADS, KORS),
    ("dower", INDEPENDENT_LEADS, INVERSE_DOWER),
    ("easi", EASI_LEADS, KORS @ EASI_TO_STANDARD),
)
_NEEDS = {
    "frank": "the leads X, Y and Z",
    "kors": "the leads I, II and V1 to V6",
    "dower": "the leads I, II and V1 to V6",
    "easi": "the leads I-S, A-S and E-S",
}
_FLATTEST_THIRD_AXIS = 0.01
_AXES_MEMORY_BEATS = 100


class NoVectorError(Exception):
    """There is no vector ECG. The message says why."""


class VectorLeads:
    """Chooses the leads that carry information of their own, and the way from them to X, Y, Z.

    Attributes:
        columns: Positions of the channels: the leads that are not sums of others.
        names: The channels' names.
        method: The way that is used; None if the leads allow none.
        problem: Why they allow none.
        matrix: Channels x 3. None for SVD, whose matrix is found from the signal.
        inputs: Which channels X, Y and Z are made from.
    """

    def __init__(self, leads: Sequence[str], method: str) -> None:
        self.columns = list(range(len(leads)))
        for name in _SUMS:
            others = [column for column in self.columns if column != find_lead(leads, name)]
            if others and _weights([leads[column] for column in others], [name]) is not None:
                self.columns = others
        self.names = [leads[column] for column in self.columns]
        self.method: str | None = None
        self.problem: str | None = None
        self.matrix: Floats | None = None
        self.inputs = np.ones(len(self.names), bool)
        for system, needed, matrix in _SYSTEMS:
            if method in (system, "auto") and (weights := _weights(self.names, needed)) is not None:
                self.method, self.matrix = system, weights @ matrix.T
                self.inputs = np.any(weights != 0, axis=1)
                return
        if method in _NEEDS:
            self.problem = f"the vector method {method} needs {_NEEDS[method]}"
        elif len(self.names) < 3:
            self.problem = f"it needs 3 independent leads, and the source has {len(self.names)}"
        else:
            self.method = "svd"


def _weights(names: Sequence[str], wanted: Sequence[str]) -> Floats | None:
    """Names x wanted leads, if each of those is present or an exact sum."""
    try:
        lead_map = LeadMap(names, wanted)
    except InputError:
        return None
    return None if lead_map.estimated else lead_map.apply(np.eye(len(names)))


class PrincipalAxes:
    """The three strongest directions of a multi-lead ECG, followed over time.

    The first axes are the singular vectors, strongest first, each with its largest deflection
    upright. Later ones span the new singular vectors' space while turning as little as possible,
    so that no axis flips, or swaps with another of nearly equal strength.
    """

    def __init__(self) -> None:
        self._products: Floats | None = None
        self._axes: Floats | None = None

    def update(self, signal: Floats) -> Floats:
        """Learn from samples x channels, and give the matrix of channels x 3."""
        products = signal.T @ signal
        if self._products is not None:
            products += self._products * (1 - 1 / _AXES_MEMORY_BEATS)
        self._products = products
        powers, vectors = np.linalg.eigh(products)
        if powers[-3] <= _FLATTEST_THIRD_AXIS**2 * powers[-1]:
            raise NoVectorError("the leads all lie in one plane")
        axes = vectors[:, :-4:-1]
        if self._axes is None:
            components = signal @ axes
            self._axes = axes * np.where(components.max(axis=0) < -components.min(axis=0), -1, 1)
        else:
            left, _, right = np.linalg.svd(axes.T @ self._axes)
            self._axes = axes @ left @ right
        return self._axes
