"""The JSON of an event, made once and shared by every output."""

import numpy as np
from pydantic_core import to_json

from ...processing.events import BedEvent


def encode(event: BedEvent) -> str:
    """Give compact JSON in which a number that is not finite is null."""
    # Several times faster than the standard library on the floats of a preview.
    return to_json(event, inf_nan_mode="null", fallback=_plain).decode()


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"An event holds a {type(value).__name__}, which JSON cannot.")
