"""From a list of intervals, of times or of both to beats and gaps."""

from collections.abc import Sequence

import numpy as np

from ....processing.basics import Floats, InputError
from .._file_limits import check_duration
from ._beat_signal import (
    LONGEST_INTERVAL_S,
    SHORTEST_INTERVAL_S,
    TYPICAL_INTERVALS_S,
    BeatSignal,
    check_beat_count,
)
from ._lost_beats import Losses, find_losses

_USUAL_RATE_HZ = 1000.0
# The steps in ms of coarser clocks, and how many different intervals it takes to tell one.
_COARSE_STEPS_MS = (20, 10, 8, 1000 / 128, 5, 4, 1000 / 256, 1000 / 360, 2)
_TELLING_VALUES = 12
_MOST_UNUSABLE_SHARE = 0.25
# A list that starts later than this on its own axis is moved to start at 0.
_LATEST_START_S = 60.0
# The years 1990 to 2100.
_UNIX_TIMES_S = (6.3e8, 4.1e9)


def is_unix_time(seconds: float) -> bool:
    return _UNIX_TIMES_S[0] < seconds < _UNIX_TIMES_S[1]


def list_signal(
    file_name: str,
    rr_ms: Floats | None,
    stamps_s: Floats | None,
    *,
    device: str,
    start_unix_s: float | None = None,
    notes: Sequence[str] = (),
) -> BeatSignal:
    """Make the beats of a list. With both columns, the stamps serve only to show lost beats.

    Args:
        rr_ms: The interval in each row; NaN where it is missing.
        stamps_s: The time in each row.
        start_unix_s: The clock time at which the stamps are 0, or else that of the first beat.
    """
    notes = list(notes)
    check_beat_count(file_name, max(len(c) for c in (rr_ms, stamps_s) if c is not None))
    if rr_ms is None:
        assert stamps_s is not None
        times_s, closed_ms = _from_times(file_name, stamps_s, notes)
    else:
        times_s, closed_ms = _from_intervals(file_name, rr_ms, stamps_s, notes)
    first_s = float(times_s[0])
    if not 0 <= first_s <= _LATEST_START_S:
        times_s = times_s - first_s
        if is_unix_time(first_s):
            start_unix_s = first_s
        elif start_unix_s is not None:
            start_unix_s += first_s
        if not is_unix_time(first_s) and abs(first_s) > LONGEST_INTERVAL_S:
            notes.append(f"Times count from the first beat, which the file has at {first_s:.3f} s.")
    return BeatSignal(
        file_name,
        times_s,
        closed_ms,
        rate_hz=_resolution_hz(closed_ms),
        device=device,
        start_unix_s=start_unix_s,
        notes=notes,
    )


def _from_times(file_name: str, stamps_s: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    is_known = np.abs(stamps_s) < 1e15
    times_s, missing_before = stamps_s[is_known], np.cumsum(~is_known)[is_known]
    steps_s = np.diff(times_s, prepend=np.nan)
    if (back := np.flatnonzero(steps_s < 0)).size:
        raise InputError(
            f"In {file_name}, beat {back[0] + 1:,} comes {-steps_s[back[0]]:.6g} s before the one "
            "above it; sort the times, or save each recording as a file of its own."
        )
    kept = ~(steps_s < SHORTEST_INTERVAL_S)
    if left_out := int(np.sum(~kept)):
        notes.append(f"{left_out:,} time(s) that repeat the one before are left out.")
    # A Unix time in a float is exact only to a quarter of a microsecond.
    rr_ms = np.round(1000 * np.diff(times_s[kept], prepend=np.nan), 3)
    rr_ms[1:][np.diff(missing_before[kept]) > 0] = np.nan
    _typical_ms(file_name, rr_ms[1:][rr_ms[1:] > 0])
    return times_s[kept], rr_ms


def _from_intervals(
    file_name: str, rr_ms: Floats, stamps_s: Floats | None, notes: list[str]
) -> tuple[Floats, Floats]:
    usable = np.isfinite(rr_ms) & (rr_ms >= 1000 * SHORTEST_INTERVAL_S)
    typical_ms = _typical_ms(file_name, rr_ms[usable])
    check_duration(file_name, rr_ms[usable].max() / 1000)
    # With stamps, an empty cell is only a row without an interval.
    odd = ~usable if stamps_s is None else ~usable & ~np.isnan(rr_ms)
    if odd.any():
        first = int(np.argmax(odd))
        where = f"the first is value {first + 1:,} ({rr_ms[first]:g} ms)"
        if odd.sum() > max(2, _MOST_UNUSABLE_SHARE * len(rr_ms)):
            raise InputError(
                f"In {file_name}, {odd.sum():,} of {len(rr_ms):,} values cannot be RR intervals, "
                f"and {where}; give one positive number for each beat, all in one unit."
            )
        notes.append(
            f"{odd.sum():,} value(s) are missing or too small for an RR interval, and are gaps; "
            f"{where}."
        )
    # Nothing says how long an unusable value lasted, so it is given the usual time.
    unknown_s = np.diff(np.cumsum(odd)[usable], prepend=0) * typical_ms / 1000
    unknown_s[0] = 0.0
    rr_ms = rr_ms[usable]
    if stamps_s is None:
        losses = Losses(0.0, unknown_s, [])
    else:
        losses = find_losses(rr_ms / 1000, stamps_s[usable])
    lost_s = np.where(losses.before_s > 0, losses.before_s, unknown_s)
    notes += losses.notes
    # Summing milliseconds keeps whole numbers exact.
    closing_s = losses.first_beat_s + np.cumsum(rr_ms + 1000 * lost_s) / 1000
    # The first interval, and each after a gap, also gives the beat that opens it.
    opened = np.union1d([0], np.flatnonzero(lost_s))
    opening_s = closing_s[opened] - rr_ms[opened] / 1000
    opening_s[0] = losses.first_beat_s
    return np.insert(closing_s, opened, opening_s), np.insert(rr_ms, opened, np.nan)


def _typical_ms(file_name: str, rr_ms: Floats) -> float:
    if not len(rr_ms):
        raise InputError(f"{file_name} holds no RR interval; give a list of two beats or more.")
    typical_ms = float(np.median(rr_ms))
    least_ms, most_ms = (1000 * seconds for seconds in TYPICAL_INTERVALS_S)
    if not least_ms <= typical_ms <= most_ms:
        raise InputError(
            f"The beats of {file_name} would be {typical_ms:.6g} ms apart, but {least_ms:g} to "
            f"{most_ms:g} ms is possible; check its unit, and --holds and --unit."
        )
    return typical_ms


def _resolution_hz(rr_ms: Floats) -> float:
    """The rate of the clock that timed the beats, if the intervals show one coarser than 1 ms."""
    distinct_ms = np.unique(rr_ms[rr_ms <= 1000 * LONGEST_INTERVAL_S])
    if len(distinct_ms) >= _TELLING_VALUES:
        for step_ms in _COARSE_STEPS_MS:
            if np.abs(distinct_ms - step_ms * np.round(distinct_ms / step_ms)).max() < 0.002:
                return float(round(1000 / step_ms))
    return _USUAL_RATE_HZ
