"""Which columns count time or samples, in what unit, and the gaps that they show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, Floats, InputError, Integers
from ..stamps import BREAK, Cadence, measure, rough_period

COUNTER_NAME = re.compile(
    r"(?i)(sample|frame|packet|row)s?[\s_]*(#|no\.?|nr\.?|num(ber)?|index|idx|id|count(er)?|interval)?"
    r"|n?seq(uence)?|index|idx|count(er)?|i|n|no\.?|nr\.?|#|unnamed: 0|"
)
_TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0}
# Up to this rate, steps are seconds: as minutes they would be too slow for an ECG.
_SURELY_SECONDS_HZ = 4500.0
# Unix times from 2001 to 2100. Smaller numbers count from a start, or from another epoch.
_UNIX_RANGE_S = (1e9, 4.1e9)
_LONGEST_COUNTED_GAP = 2**27


@dataclass(frozen=True)
class CounterColumn:
    """A column that numbers the samples, and starts again at `modulus` if that is known."""

    step: int
    modulus: int | None

    def losses(self, counts: Floats, previous: float) -> Integers:
        """The samples lost before each row; `previous` is the count before the first, or NaN."""
        counts = np.concatenate([[previous], np.where(np.abs(counts) < 2**53, counts, np.nan)])
        steps = np.nan_to_num(np.diff(counts), nan=self.step)
        if self.modulus:
            steps %= self.modulus
        else:
            # A counter that has not yet started again will do so at a power of two.
            modulus = 2 ** np.ceil(np.log2(np.fmax(counts[:-1], 1) + 1))
            wraps = (steps < 0) & (modulus >= 256) & (steps + modulus < modulus / 16)
            steps = np.where(wraps, steps + modulus, steps)
        lost = np.round(steps / self.step) - 1
        # One wrong count between two right ones is a slip, not a gap and a break.
        slips = np.flatnonzero((lost[:-1] != 0) & (lost[:-1] + lost[1:] == 0))
        lost[slips] = lost[slips + 1] = 0
        return np.where((lost < 0) | (lost > _LONGEST_COUNTED_GAP), BREAK, lost).astype(np.int64)


@dataclass(frozen=True)
class TimeColumn:
    """A column of times."""

    unit_s: float
    cadence: Cadence
    start_unix_s: float | None
    notes: tuple[str, ...]


def find_counter(counts: Floats) -> CounterColumn | None:
    """Recognise whole numbers that nearly always rise by the same step."""
    counts = counts[np.abs(counts) < 2**53]
    steps = np.diff(counts)
    if not len(steps) or np.any(counts != np.round(counts)):
        return None
    step = int(np.median(steps))
    if step < 1 or np.mean(steps == step) < 0.7:
        return None
    restarts = counts[1:][steps < 0]
    # Small counters, such as BITalino's 0 to 15, start again many times within the first rows.
    modulus = int(counts.max() - counts.min()) + step
    return CounterColumn(step, modulus if len(restarts) and modulus <= 256 else None)


def rises(values: Floats) -> bool:
    """Whether a column only ever goes up, as no ECG does."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(
        np.sum(steps > 0) >= 4
        and np.sum(steps < 0) <= len(steps) // 1000
        and np.mean(steps > 0) > 0.5
    )


def find_clock(
    file_name: str,
    name: str,
    times: Floats,
    positions: Integers,
    unit_s: float | None,
    known_hz: float | None,
) -> TimeColumn | None:
    """Measure a time column; None if it shows no rate.

    Args:
        times: Its first values, in its own unit.
        positions: The sample number of each.
        unit_s: The seconds in its unit, if the file says.
        known_hz: The rate from the header or from the user.
    """
    times = np.where(np.abs(times) < 1e20, times, np.nan)
    if rises(-times):
        raise InputError(f"In {file_name}, {name!r} runs backwards; sort the rows by rising time.")
    period = rough_period(times, positions)
    if period is None:
        return None
    notes = ()
    first = float(times[np.isfinite(times)][0])
    if unit_s is None:
        units = _possible_units(period, first, known_hz)
        if len(units) == 1:
            unit_s = _TIME_UNITS_S[units[0]]
            if not known_hz and units != ["s"] and first * unit_s < _UNIX_RANGE_S[0]:
                notes = (f"The column {name!r} names no unit; its steps are taken as {units[0]}.",)
        elif known_hz:
            unit_s = 1 / (known_hz * period)
        else:
            raise InputError(
                f"In {file_name}, {name!r} rises by {period:.6g} a row and names no unit, which "
                "leaves the sampling rate open; give it with --rate HZ."
            )
    cadence = measure(times * unit_s, positions)
    if cadence is None:
        return None
    is_unix = _UNIX_RANGE_S[0] < first * unit_s < _UNIX_RANGE_S[1]
    return TimeColumn(unit_s, cadence, first * unit_s if is_unix else None, notes)


class Unwrapper:
    """Lets clock times go on past midnight, and minutes and seconds past the hour."""

    def __init__(self) -> None:
        self._previous_s = np.nan
        self._added_s = 0.0

    def unwrap(self, times_s: Floats) -> Floats:
        known = np.isfinite(times_s)
        series_s = np.concatenate([[self._previous_s], times_s[known]])
        turn_s = np.where(series_s[:-1] < 3600, 3600.0, 86_400.0)
        wraps = (np.diff(series_s) < -turn_s / 2) & (series_s[:-1] < 86_400)
        offsets_s = self._added_s + np.cumsum(np.where(wraps, turn_s, 0.0))
        unwrapped_s = times_s.copy()
        unwrapped_s[known] += offsets_s
        if known.any():
            self._previous_s, self._added_s = series_s[-1], offsets_s[-1]
        return unwrapped_s


def _possible_units(period: float, first: float, known_hz: float | None) -> Sequence[str]:
    rates_hz = {name: 1 / (period * size) for name, size in _TIME_UNITS_S.items()}
    if known_hz and (fitting := [n for n, hz in rates_hz.items() if abs(hz / known_hz - 1) < 0.02]):
        return fitting
    units = [
        name for name, hz in rates_hz.items() if 0.99 * MIN_RATE_HZ <= hz <= 1.01 * MAX_RATE_HZ
    ]
    if dated := [
        n for n in units if _UNIX_RANGE_S[0] < first * _TIME_UNITS_S[n] < _UNIX_RANGE_S[1]
    ]:
        return dated
    if abs(period - 1) < 1e-6:
        return []  # Milliseconds at 1 kHz, or sample numbers at any rate.
    if len(units) > 1 and rates_hz["s"] <= _SURELY_SECONDS_HZ:
        return ["s"]
    whole = [name for name in units if abs(rates_hz[name] - round(rates_hz[name])) < 0.01]
    return whole if len(units) > 1 and whole else units
