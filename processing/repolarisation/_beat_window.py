"""The signal around one beat, made fit to measure."""

from dataclasses import dataclass

import numpy as np

from ..basics import Flags, Floats
from ._cleaning import preprocess, remove_hum
from ._cosrt import EPOCH
from ._families import CENTRE, WINDOW
from ._resample import RATE_HZ, History, interpolate, samples

_CORE = slice(CENTRE - samples(0.12), CENTRE + samples(0.12))


@dataclass(frozen=True, slots=True)
class BeatWindow:
    """Working samples around a beat.

    Attributes:
        signal: Samples x channels, without hum. Across a gap the last value is held; channels
            that are not usable are zero.
        usable: The channels that are present and not flat during the QRS.
        first: The number of the first sample since the signal began.
        centre: The beat's place in the window, between samples.
        valid: The samples around the beat that no usable channel lacks.
    """

    signal: Floats
    usable: Flags
    first: int
    centre: float
    valid: slice

    @property
    def valid_after_s(self) -> float:
        return (self.valid.stop - CENTRE) / RATE_HZ

    def time_s(self, position: float) -> float:
        """The time of a place in the window."""
        return float(self.first + position) / RATE_HZ

    def epoch(self, channels: Flags) -> Floats:
        """The preprocessed QRS and T epochs of some channels."""
        signal = preprocess(self.signal[self.valid][:, channels])
        positions = np.clip(self.centre - self.valid.start + EPOCH, 0, len(signal) - 1)
        return interpolate(signal, positions)


def cut_window(history: History, time_s: float) -> BeatWindow:
    """The window around a beat."""
    first = samples(time_s) - CENTRE
    signal = history.read(first, WINDOW)
    core = signal[_CORE]
    # Resampling leaves a constant with a ripple of rounding errors.
    usable = np.ptp(core, axis=0) > 1e-11 * np.abs(core).max(axis=0)
    signal[:, ~usable] = 0
    missing = np.flatnonzero(np.isnan(signal).any(axis=1))
    start = int(missing[missing < CENTRE].max(initial=-1)) + 1
    stop = int(missing[missing > CENTRE].min(initial=WINDOW))
    signal[:start], signal[stop:] = signal[start], signal[stop - 1]
    centre = time_s * RATE_HZ - first
    return BeatWindow(remove_hum(signal), usable, first, centre, slice(start, stop))
