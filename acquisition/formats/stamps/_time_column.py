"""A column of times: its unit, its epoch, and the rate that it shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ....processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, Floats, InputError, Integers
from .._file_signal import unix_time
from ._cadence import Cadence, measure, rough_period

TIME_NAME = re.compile(
    r"(?i)time|zeit|temps|tiempo|tijd|czas|время|時刻|時間|时间|시간|elapsed|epoch|"
    r"^(t|ts|date|datum|millis|tempo|tid|aika|heure|hora)$"
)
_DAY_S = 86_400.0
_TICK_S = 1e-7
_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "days": _DAY_S}
# Up to this rate, steps are seconds: as minutes they would be too slow for an ECG.
_SURELY_SECONDS_HZ = 4500.0
# Unix times from 2001 to 2060. Other numbers count from a start, or from an unknown epoch.
_UNIX_RANGE_S = (1e9, 2.85e9)
# For the units that have epochs of their own: the seconds from each epoch to 1970, and whether it
# counts local time. These are Excel's days, MATLAB's, Julian days, .NET's ticks and Windows's.
_EPOCHS = {
    _DAY_S: ((25_569 * _DAY_S, True), (719_529 * _DAY_S, True), (2_440_587.5 * _DAY_S, False)),
    _TICK_S: ((62_135_596_800.0, True), (11_644_473_600.0, False)),
}


@dataclass(frozen=True)
class TimeColumn:
    """A column of times."""

    unit_s: float
    cadence: Cadence
    start_unix_s: float | None
    notes: tuple[str, ...]


def rises(values: Floats) -> bool:
    """Whether a column only ever goes up, as no ECG does."""
    steps = np.diff(values[np.isfinite(values)])
    ups, downs = np.sum(steps > 0), np.sum(steps < 0)
    # Stamps of whole packets stand still for most rows, but so does a slow sensor for a while.
    return bool(
        ups >= 4 and downs <= len(steps) // 1000 and (ups > len(steps) / 2 or ups >= 10 * downs + 8)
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
    period = rough_period(times, positions, unit_s, known_hz)
    if period is None:
        return None
    notes = ()
    first = float(times[np.isfinite(times)][0])
    unit_s = unit_s or _dated_unit_s(period, first)
    start_unix_s = calendar_time(first, unit_s) if unit_s else None
    if unit_s is None:
        units = _possible_units(period, known_hz)
        if len(units) == 1:
            unit_s = _UNITS_S[units[0]]
            if not known_hz and units != ["s"]:
                notes = (f"The column {name!r} names no unit; its steps are taken as {units[0]}.",)
        elif known_hz:
            unit_s = 1 / (known_hz * period)
        else:
            raise InputError(
                f"In {file_name}, {name!r} rises by {period:.6g} a row and names no unit, which "
                "leaves the sampling rate open; give it with --rate HZ."
            )
    cadence = measure(times * unit_s, positions, known_hz)
    return cadence and TimeColumn(unit_s, cadence, start_unix_s, notes)


def calendar_time(value: float, unit_s: float = _DAY_S) -> float | None:
    """The Unix time that a number stands for, if it is of our era by one of its unit's epochs."""
    for offset_s, is_local in _EPOCHS.get(unit_s, ((0.0, False),)):
        if _UNIX_RANGE_S[0] < (since_s := value * unit_s - offset_s) < _UNIX_RANGE_S[1]:
            if not is_local:
                return since_s
            # Such large numbers are not exact to the microsecond.
            return unix_time(datetime(1970, 1, 1) + timedelta(seconds=round(since_s, 4)))
    return None


def _is_ecg_period(period_s: float) -> bool:
    return 0.99 * MIN_RATE_HZ <= 1 / period_s <= 1.01 * MAX_RATE_HZ


def _dated_unit_s(period: float, first: float) -> float | None:
    """The unit in which the column gives both a date and the rate of an ECG."""
    units_s = (1.0, 1e-3, 1e-6, 1e-9, _DAY_S, _TICK_S)
    dated = (u for u in units_s if _is_ecg_period(period * u) and calendar_time(first, u))
    return next(dated, None)


def _possible_units(period: float, known_hz: float | None) -> Sequence[str]:
    rates_hz = {name: 1 / (period * size) for name, size in _UNITS_S.items()}
    if known_hz and (fitting := [n for n, hz in rates_hz.items() if abs(hz / known_hz - 1) < 0.02]):
        return fitting
    units = [name for name, size in _UNITS_S.items() if _is_ecg_period(period * size)]
    if abs(period - 1) < 1e-6:
        return []  # Milliseconds at 1 kHz, or sample numbers at any rate.
    if len(units) > 1 and rates_hz["s"] <= _SURELY_SECONDS_HZ:
        return ["s"]
    whole = [name for name in units if abs(rates_hz[name] - round(rates_hz[name])) < 0.01]
    return whole if len(units) > 1 and whole else units
