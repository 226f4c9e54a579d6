"""The synthetic ECG as the source `synthetic:`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...acquisition.sources import Chunk, Signal, StreamInfo
from ...processing.basics import InputError, check_choice
from ._montage import montage
from ._render import render
from ._scheme import SYNTHETIC
from ._synthetic_settings import SyntheticSettings, check_range

_SERIES = ("rr_ms", "qt_ms", "angle_deg")


class _SyntheticSignal:
    def __init__(self, settings: SyntheticSettings, duration_s: float | None) -> None:
        self._settings = settings
        self._montage = montage(settings.montage, derived=False)
        self.info = StreamInfo(
            rate_hz=settings.rate_hz, leads=self._montage.leads, device="Synthetic ECG"
        )
        self.sample_count = None if duration_s is None else round(duration_s * settings.rate_hz)

    def chunks(self) -> Iterator[Chunk]:
        return map(Chunk, render(self._settings, self._montage, self.sample_count))


def synthetic_signal(options: Mapping[str, str]) -> Signal:
    """The measured leads of a synthetic ECG, endless unless the options give `duration_s`."""
    values = {name: _parse(name, text) for name, text in options.items()}
    duration_s = values.pop("duration_s", None)
    if duration_s is not None:
        check_range("duration_s", duration_s, 0, 1e9)
    return _SyntheticSignal(SyntheticSettings(**values), duration_s)


def _parse(name: str, text: str) -> Any:
    check_choice("option of synthetic:", name, tuple(SYNTHETIC.options))
    if name == "montage":
        return text.lower()
    try:
        if name in _SERIES:
            return [float(part) for part in text.split(",")]
        return int(np.int64(text)) if name == "seed" else float(text)
    except (ValueError, OverflowError):
        wanted = "a whole number" if name == "seed" else "a number"
        raise InputError(f"The synthetic ECG's {name} is {text!r}; give {wanted}.") from None
