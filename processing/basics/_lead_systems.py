"""Leads by name, the matrices between lead systems, and leads computed from others.

X points left, Y to the feet and Z to the back. A matrix has a row for each output.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ._arrays import Floats
from ._errors import InputError
from ._signal_limits import MAX_LEADS, check_lead_count

INDEPENDENT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
EASI_LEADS = ("E-S", "A-S", "A-I")

# From `INDEPENDENT_LEADS` to X, Y, Z, after Edenbrandt and Pahlm, and after Kors.
INVERSE_DOWER = np.array(
    [
        [0.156, -0.010, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194],
        [-0.227, 0.887, 0.057, -0.019, -0.106, -0.022, 0.041, 0.048],
        [0.022, 0.102, -0.229, -0.310, -0.246, -0.063, 0.055, 0.108],
    ]
)
KORS = np.array(
    [
        [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
        [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
        [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
    ]
)
# From `EASI_LEADS` to `INDEPENDENT_LEADS`. Known from one secondary source only.
EASI_TO_STANDARD = np.array(
    [
        [0.026, -0.174, 0.701],
        [-0.002, 1.098, -0.763],
        [0.641, -0.391, 0.080],
        [1.229, -1.050, 1.021],
        [0.947, -0.539, 0.987],
        [0.525, 0.004, 0.841],
        [0.179, 0.278, 0.630],
        [-0.043, 0.431, 0.213],
    ]
)

# Each formula uses only measured leads and those above it.
_FORMULAS: dict[str, dict[str, float]] = {
    "I-E": {"I-S": 1, "E-S": -1},
    "A-E": {"A-S": 1, "E-S": -1},
    "A-I": {"A-S": 1, "I-S": -1},
    **{
        lead: dict(zip(EASI_LEADS, row, strict=True))
        for lead, row in zip(INDEPENDENT_LEADS, EASI_TO_STANDARD.tolist(), strict=True)
    },
    "III": {"II": 1, "I": -1},
    "aVR": {"I": -0.5, "II": -0.5},
    "aVL": {"I": 1, "II": -0.5},
    "aVF": {"II": 1, "I": -0.5},
}
_UNASKED = ("I-E", "A-E", "A-I", "III")


def find_lead(leads: Sequence[str], name: str) -> int | None:
    """The position of a lead, named in any case; the exact spelling wins."""
    if name in leads:
        return leads.index(name)
    folded = name.casefold()
    return next((index for index, lead in enumerate(leads) if lead.casefold() == folded), None)


class LeadMap:
    """Turns measured leads into wanted ones.

    Args:
        wanted: Measured or derivable leads, in the order to give them. None stands for the
            measured leads and then, if `derive`, those of I-E, A-E, A-I and III that follow.

    Attributes:
        leads: The result's leads; measured ones keep their spelling.
        estimated: Those that are estimated from EASI, not exact sums.
    """

    def __init__(
        self, measured: Sequence[str], wanted: Sequence[str] | None = None, *, derive: bool = True
    ) -> None:
        self._measured = tuple(measured)
        weights, estimates = _available(measured)
        if wanted is None:
            extra = [lead for lead in _UNASKED if derive and lead in weights]
            extra = [lead for lead in extra if lead not in (*estimates, *measured)]
            self.leads = (*measured, *extra[: max(0, MAX_LEADS - len(measured))])
        else:
            check_lead_count(len(wanted))
            self.leads = _choose(list(weights), len(measured), wanted)
        self.estimated = tuple(lead for lead in self.leads if lead in estimates)
        self._inputs = [np.flatnonzero(weights[lead]).tolist() for lead in self.leads]
        self._first_columns = np.array([columns[0] for columns in self._inputs])
        derived = [index for index, lead in enumerate(self.leads) if lead not in measured]
        self._derived = np.array(derived, np.intp)
        # Terms x derived leads. A short formula is padded with its own first input at no weight.
        shape = (max((len(self._inputs[index]) for index in derived), default=0), len(derived))
        self._columns = np.tile(self._first_columns[self._derived], (shape[0], 1))
        self._weights = np.zeros(shape)
        for position, index in enumerate(derived):
            columns = self._inputs[index]
            self._columns[: len(columns), position] = columns
            self._weights[: len(columns), position] = weights[self.leads[index]][columns]

    def apply(self, samples_mv: Floats) -> Floats:
        """Samples x measured leads to samples x `leads`. NaN reaches only the leads that use it."""
        if self.leads == self._measured:
            return samples_mv
        result = samples_mv.take(self._first_columns, axis=1)
        if len(self._derived):
            # Not a matrix product, which spreads NaN and rounds differently for each chunk size.
            terms = samples_mv.take(self._columns, axis=1) * self._weights
            total = terms[:, 0]
            for term in range(1, len(self._columns)):
                total = total + terms[:, term]
            result[:, self._derived] = total
        return result

    def affected(self, measured: Iterable[str]) -> tuple[str, ...]:
        """The leads that depend on any of these measured ones."""
        columns = {find_lead(self._measured, lead) for lead in measured}
        pairs = zip(self.leads, self._inputs, strict=True)
        return tuple(lead for lead, inputs in pairs if columns.intersection(inputs))


def _available(measured: Sequence[str]) -> tuple[dict[str, Floats], set[str]]:
    """Every lead to be had, as weights of the measured ones, and which are only estimates."""
    weights = dict(zip(measured, np.eye(len(measured)), strict=True))
    estimates: set[str] = set()
    for lead, formula in _FORMULAS.items():
        names = list(weights)
        inputs = [names[at] for name in formula if (at := find_lead(names, name)) is not None]
        if len(inputs) == len(formula) and find_lead(names, lead) is None:
            weights[lead] = np.array([*formula.values()]) @ [weights[name] for name in inputs]
            if lead in INDEPENDENT_LEADS or estimates.intersection(inputs):
                estimates.add(lead)
    return weights, estimates


def _choose(available: list[str], measured_count: int, wanted: Sequence[str]) -> tuple[str, ...]:
    chosen: list[str] = []
    for name in wanted:
        index = find_lead(available, name)
        if index is None and name in map(str, range(1, measured_count + 1)):
            index = int(name) - 1
        if index is None:
            raise InputError(f"There is no lead {name!r}; choose from {', '.join(available)}.")
        if available[index] in chosen:
            raise InputError(f"The lead {available[index]!r} is chosen twice; name it once.")
        chosen.append(available[index])
    return tuple(chosen)
