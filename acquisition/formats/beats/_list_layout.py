"""Whether a table is a list of beats, and which of its columns say what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....processing.basics import SUBJECTS, Floats, InputError
from ...channels import ChannelRequest, seconds_per
from ._beat_signal import TYPICAL_INTERVALS_S
from ._list_columns import ListColumn, across_midnight
from ._lost_beats import disagreement_s, pace
from ._series import is_unix_time
from ._waveform import could_be_samples

_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, 86_400.0)
# Without a heading, such numbers may be beats a minute as well as milliseconds.
_HEART_RATES = (25, 1000)
_CLEARLY = math.log(1.2)
# Whole numbers so far apart are a person's beats in ms; others may as well be sample numbers.
_SURELY_MS = (600, 1200)
_FEWEST_TELLING_ROWS = 10


@dataclass(frozen=True, kw_only=True)
class ListLayout:
    """The columns of a list, of which one may be absent, and the seconds in a unit of each."""

    intervals: ListColumn | None = None
    interval_unit_s: float = 1.0
    times: ListColumn | None = None
    time_unit_s: float = 1.0
    start_unix_s: float | None = None
    notes: tuple[str, ...] = ()

    def rr_ms(self, values: Floats) -> Floats:
        # Rounding takes away what the product adds, as in 0.812 s = 812.0000000000001 ms.
        scale = 1000 * self.interval_unit_s
        return (
            values
            if scale == 1
            else np.round(np.where(np.abs(values) < 1e30, values, np.nan) * scale, 9)
        )

    def stamps_s(self, values: Floats) -> Floats:
        assert self.times is not None
        values = np.where(np.abs(values) < 1e30, values, np.nan)
        return across_midnight(values) if self.times.is_clock else values * self.time_unit_s


def find_list(
    file_name: str, columns: Sequence[ListColumn], request: ChannelRequest, stated_hz: float | None
) -> ListLayout | None:
    """Judge a table in which no heading names an ECG. None says that it is one of samples.

    Args:
        stated_hz: The sampling rate that the file's header gives.

    Raises:
        InputError: It could be either, or it holds heart rates.
    """
    named = [column for column in columns if column.names_intervals]
    columns = [column for column in columns if len(column.known)]
    is_bare = all(column.is_rising for column in columns)
    if named and is_bare and request.holds != "beats" and not any(len(c.known) for c in named):
        # Its time column may say when each interval arrived, rather than when the heart beat.
        raise InputError(
            f"The column of RR intervals in {file_name} holds no numbers; export it again. If "
            "its times are those of the beats, give --holds beats."
        )
    if request.holds == "beats":
        return _Table(file_name, columns, request, stated_hz).beat_times()
    return _Table(file_name, columns, request, stated_hz).judge()


class _Table:
    def __init__(
        self,
        file_name: str,
        columns: Sequence[ListColumn],
        request: ChannelRequest,
        stated_hz: float | None,
    ) -> None:
        self._name = file_name
        self._holds = request.holds
        self._given_s = seconds_per(request.unit or "")
        self._is_told = bool(self._holds or self._given_s)
        self._given_hz, self._stated_hz = request.rate_hz, stated_hz
        self._rate_hz = stated_hz or request.rate_hz
        self._usual_bpm = SUBJECTS[request.subject or "adult"].usual_bpm
        self._columns = columns
        self._named = [column for column in columns if column.names_intervals]
        others = [column for column in columns if not column.names_intervals]
        self._rising = [c for c in others if c.is_rising and (c.unit_s or not c.counts_rows)]
        values = [column for column in others if not column.is_rising]
        self._values = [c for c in values if not c.is_constant] or values[: len(columns) < 3]

    def judge(self) -> ListLayout | None:
        if self._named:
            return self._named_intervals(self._named[0])
        # Only intervals add up to their own time column, whatever their heading.
        for column in self._values:
            layout = self._intervals(column)
            if not column.names_heart_rate and (timed := self._with_times(layout)):
                return timed
        if self._rising and not self._values and self._holds != "intervals":
            if layout := self.beat_times():
                return layout
            # A few intervals may happen to rise.
            if len(self._columns) > 1 or self._rising[0].is_clock:
                return None
        if not self._is_told and self._holds_heart_rates():
            raise InputError(
                f"{self._name} holds heart rates, not RR intervals. They are averaged and rounded, "
                "so HRV cannot be had from them; export the intervals or the ECG."
            )
        candidates = self._values or self._columns
        if len(candidates) == 1:
            return self._unnamed_intervals(candidates[0])
        if self._is_told:
            raise InputError(
                f"No column of {self._name} is headed RR, and it has {len(candidates)} that could "
                "hold intervals; give the number of the right one with --leads."
            )
        return None

    def beat_times(self) -> ListLayout | None:
        """Read the table as the time of a beat in each row."""
        named = [column for column in self._rising if column.names_beats]
        column = next(iter(named or self._rising or self._columns), None)
        if column is None or not len(column.steps):
            return None
        step = float(np.median(column.steps))
        is_told = self._is_told or column.names_beats
        # A ramp, or the time column of a table whose samples are missing.
        is_even = np.ptp(column.steps) <= 1e-6 * abs(step)
        if not is_told and (
            len(column.steps) < 4
            or (is_even and (self._rate_hz or column.counts_rows or step in (2, 4, 5, 8, 10)))
        ):
            return None
        unit_s, how = self._given_s or column.unit_s, ""
        if not unit_s and column.is_whole and self._rate_hz:
            unit_s, how = 1 / self._rate_hz, f"sample numbers at {self._rate_hz:g} Hz"
        elif not unit_s:
            fitting = (unit for unit in _TIME_UNITS_S[:4] if _is_typical(step * unit))
            unit_s = next(fitting, 1.0)
            how = {1.0: "seconds", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}[unit_s]
        if not is_told and not _is_typical(step * unit_s):
            return None
        self._check_times(column, step, unit_s, how)
        notes = (f"The numbers are taken as the times of beats, in {how}.",) if how else ()
        return ListLayout(times=column, time_unit_s=unit_s, notes=notes)

    def _check_times(self, column: ListColumn, step: float, unit_s: float, how: str) -> None:
        if column.is_whole and unit_s >= 1:
            raise InputError(
                f"The times in {self._name} are whole seconds, which is too coarse for RR "
                "intervals; export the intervals themselves, or times with milliseconds."
            )
        is_open = column.names_samples or not _SURELY_MS[0] <= step <= _SURELY_MS[1]
        if how == "ms" and column.is_whole and is_open and not is_unix_time(column.known[0] / 1000):
            raise InputError(
                f"{self._name} seems to list beats, {step:g} apart, but that could be sample "
                "numbers or milliseconds; give --rate HZ for the first, or --unit ms."
            )

    def _named_intervals(self, column: ListColumn) -> ListLayout | None:
        layout = self._intervals(column)
        if timed := self._with_times(layout):
            return timed
        # Beside an unlabelled ECG, a logger may repeat the latest interval for every sample.
        is_held = np.mean(column.steps == 0) > 0.9 if len(column.steps) else False
        is_sparse = len(column.known) < len(column.values) / 10
        if self._values and not self._is_told and (is_held or is_sparse or self._stated_hz):
            return None
        # Under RR, ventilators and monitors also give the respiratory rate.
        if not self._is_told and not _is_typical(np.median(column.known) * layout.interval_unit_s):
            return layout if len(self._columns) == 1 or column.unit_s else None
        return self._without_times(layout)

    def _unnamed_intervals(self, column: ListColumn) -> ListLayout | None:
        layout, typical = self._intervals(column), float(np.median(column.known))
        if self._is_told:
            return self._without_times(layout)
        if self._stated_hz or (column.is_constant and self._given_hz):
            return None
        is_rate = not column.unit_s and self._could_be_bpm(typical)
        is_possible = is_rate or _is_typical(typical * layout.interval_unit_s)
        if not is_possible or not self._is_slow() or column.names_other_signal:
            return None
        if column.unit_s:
            return self._without_times(layout)
        is_open = len(column.known) < _FEWEST_TELLING_ROWS or could_be_samples(
            column.known, self._given_hz
        )
        if is_open and self._given_hz:
            return None
        if is_rate and not is_open:
            raise InputError(
                f"The numbers in {self._name}, about {typical:g}, look like heart rates in bpm, "
                "from which HRV cannot be had. If they are RR intervals in ms, give --holds "
                "intervals; if they are an ECG, give --holds samples and --rate HZ."
            )
        if self._given_hz:
            raise InputError(
                f"{self._name} could hold samples or RR intervals: --rate is given, but the "
                "numbers look like intervals. Give --holds intervals or --holds samples."
            )
        if is_open:
            raise InputError(
                f"{self._name} could hold samples or RR intervals, and does not say its sampling "
                "rate. For an ECG, give it with --rate HZ; for intervals, give --holds intervals."
            )
        unit = "seconds" if layout.interval_unit_s == 1 else "ms"
        note = (
            f"The numbers are taken as RR intervals in {unit}. If they are samples of an ECG, "
            "give --holds samples and --rate HZ."
        )
        return self._without_times(replace(layout, notes=(note,)))

    def _is_slow(self) -> bool:
        """Whether no time column could be that of samples."""
        timed = (column for column in self._rising if len(column.steps))
        return all(c.unit_s and np.mean(c.steps) * c.unit_s > 0.1 for c in timed)

    def _holds_heart_rates(self) -> bool:
        rates = [column for column in self._values if column.names_heart_rate]
        is_all = bool(self._rising) or len(rates) == len(self._values)
        return bool(rates) and is_all and self._is_slow() and not self._rate_hz

    def _could_be_bpm(self, typical: float) -> bool:
        """Unless the number suits the subject clearly better as milliseconds."""
        if not _HEART_RATES[0] <= typical <= _HEART_RATES[1]:
            return False
        as_bpm, as_ms = (
            abs(math.log(bpm / self._usual_bpm)) for bpm in (typical, 60_000 / typical)
        )
        return as_bpm - as_ms < _CLEARLY

    def _intervals(self, column: ListColumn) -> ListLayout:
        """Intervals in seconds and in milliseconds have ranges that are far apart."""
        unit_s = column.unit_s or self._given_s
        if not unit_s and "sample" in column.heading.casefold() and column.names_intervals:
            unit_s = self._rate_hz and 1 / self._rate_hz
        unit_s = unit_s or (1.0 if np.median(column.known) < 10 else 1e-3)
        return ListLayout(intervals=column, interval_unit_s=unit_s)

    def _with_times(self, layout: ListLayout) -> ListLayout | None:
        """Add the column of times that agrees best with the intervals, if any does."""
        assert layout.intervals is not None
        rr_s = layout.rr_ms(layout.intervals.values) / 1000
        fits: list[tuple[float, ListLayout, float]] = []
        for column in self._rising:
            units_s = [column.unit_s] if column.unit_s else _TIME_UNITS_S
            for unit_s in units_s:
                timed = replace(layout, times=column, time_unit_s=unit_s)
                stamps_s = timed.stamps_s(column.values)
                rows = (rr_s > 0.01) & (rr_s < 1e6) & np.isfinite(stamps_s)
                if rows.sum() > 1 and _keep_pace(rr_s[rows], stamps_s[rows]):
                    off_s = round(disagreement_s(rr_s[rows], stamps_s[rows])[0], 3)
                    fits.append((off_s, timed, float(stamps_s[rows][0])))
        if not fits:
            return None
        _, best, first_s = min(fits, key=lambda fit: fit[0])
        clocks_s = [clock_s - first_s for _, _, clock_s in fits if is_unix_time(clock_s)]
        return replace(best, start_unix_s=clocks_s[0] if clocks_s else None)

    def _without_times(self, layout: ListLayout) -> ListLayout:
        """Refuse a list whose own clock shows that its rows are not beats."""
        assert layout.intervals is not None
        clocks = [column for column in self._rising if column.unit_s and len(column.steps) > 4]
        typical_s = float(np.median(layout.intervals.known)) * layout.interval_unit_s
        if clocks and _is_typical(typical_s):
            step_s = float(np.mean(clocks[0].steps)) * (clocks[0].unit_s or 1.0)
            raise InputError(
                f"The rows of {self._name} are {step_s:.3g} s apart, but its intervals are about "
                f"{typical_s:.3g} s, so it has not one row for each beat. Export every interval "
                "once; if only the times are wrong, remove their column."
            )
        return layout


def _is_typical(interval_s: float) -> bool:
    return TYPICAL_INTERVALS_S[0] <= interval_s <= TYPICAL_INTERVALS_S[1]


def _keep_pace(rr_s: Floats, stamps_s: Floats) -> bool:
    """Whether the stamps advance as the intervals add up, apart from delays and losses."""
    if not _is_typical(float(np.median(rr_s))):
        return False
    steps_s = np.diff(stamps_s)
    if np.ptp(steps_s) < 1e-6 * abs(steps_s[0]):
        # Even steps are those of samples, or of intervals that were put on a grid.
        drift_s = np.ptp(stamps_s - np.cumsum(rr_s))
        return bool(drift_s < 1 and math.isclose(steps_s[0], np.mean(rr_s), rel_tol=0.1))
    return any(0.9 < pace(rr_s, stamps_s, rows) < 1.1 for rows in (1, 8, 32))
