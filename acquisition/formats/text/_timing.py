"""Which columns of a table count time or samples, and the rate that they show."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....processing.basics import Floats, InputError, Integers
from ...channels import names_ecg, seconds_per
from ..dates import local_seconds
from ..stamps import TIME_NAME, Rows, TimeColumn, find_clock, find_gaps, rises
from ._columns import Column
from ._counters import COUNTER_NAME, CounterColumn, find_counter
from ._table_head import TableHead


class TableTiming:
    """The counter and the best clock of a table, if it has them.

    Attributes:
        columns: What has to be read for them: the counter, the clock's dates, and the clock.
        not_signals: The indices of these and of any other columns of times.
        first_stamp_s: The time of the first row, on the clock's own axis.
    """

    def __init__(self, head: TableHead, given_hz: float | None) -> None:
        self._head = head
        self._counter: CounterColumn | None = None
        self._clock: TimeColumn | None = None
        self.columns: list[Column] = []
        self.rate_hz = head.about.rate_hz
        self.first_stamp_s: float | None = None
        self._dates = [index for index in range(head.layout.width) if head.holds_dates(index)]
        times, counters = self._find_columns()
        self.not_signals = {*times, *counters, *self._dates}
        if head.about.trust_times:
            self._find_clock(times, given_hz)

    def rows(self, parsed: Iterable[tuple[Floats, Integers]]) -> Iterator[Rows]:
        """Take `columns` off the end of each row, and put the gaps that they show in its place."""
        batches = self._stamped(parsed, self.columns, self._clock.unit_s if self._clock else np.nan)
        return find_gaps(batches, self._clock.cadence) if self._clock else batches

    def _stamped(
        self, parsed: Iterable[tuple[Floats, Integers]], columns: Sequence[Column], unit_s: float
    ) -> Iterator[Rows]:
        unwrapper, count = _Unwrapper(), np.nan
        is_dated = len(columns) - bool(self._counter) == 2
        for values, lost in parsed:
            own = values.shape[1] - len(columns)
            stamps = values[:, -1]
            if is_dated:
                stamps = local_seconds(values[:, -2], stamps)
            elif columns and columns[-1].convert:
                stamps = unwrapper.unwrap(stamps)
            if self._counter and len(values):
                lost, count = self._counter.losses(values[:, own], count), values[-1, own]
            stamps = np.where(np.abs(stamps) < 1e20, stamps, np.nan)
            yield Rows(values[:, :own], stamps * unit_s, lost)

    def _find_columns(self) -> tuple[list[int], list[int]]:
        """Give the columns of times and those that count, and keep the first counter."""
        head, about, width = self._head, self._head.about, self._head.layout.width
        free = [i for i in range(width) if i not in self._dates and i not in about.ignored]
        times = [
            index
            for index in free
            if head.holds_clock_times(index)
            or (TIME_NAME.search(name := about.names[index]) and width > 1 and not names_ecg(name))
        ]
        counters = [
            index
            for index in free
            if (about.names[index] or index == free[0])
            and COUNTER_NAME.fullmatch(about.names[index])
            and index not in times
            and len(free) > 1
            and head.layout.holds_values[index]
        ]
        found = {index: find_counter(head.values(index)) for index in counters}
        # Without a heading, steps other than one are more likely to be milliseconds.
        found = {i: c for i, c in found.items() if c and (about.names[i] or c.step == 1 or times)}
        # Whatever its heading, a first column that only rises is not a signal.
        first = next((index for index in free[:-1] if index not in found), None)
        if (
            not times
            and first is not None
            and head.layout.holds_values[first]
            and rises(head.values(first))
        ):
            times = [first]
            # An ECG cannot rise like that, so the line above is a title and not headings.
            if names_ecg(about.names[first]):
                about.names = [""] * width
        if found:
            index, self._counter = next(iter(found.items()))
            self.columns.append(head.column(index))
        return times, [*found, *(i for i in counters if about.names[i].lower() == "nseq")]

    def _find_clock(self, indices: Sequence[int], given_hz: float | None) -> None:
        head, about = self._head, self._head.about
        known_hz = about.rate_hz or given_hz
        clocks, errors = [], []
        # Numbers first: they are quicker to read, and loggers add clock times only for the eye.
        for index in sorted(indices, key=head.holds_clock_times):
            is_clock = head.holds_clock_times(index)
            dated = self._dates[:1] if is_clock and not head.dates(index) else []
            columns = [*self.columns, *map(head.column, [*dated, index])]
            rows = next(self._stamped([head.read(columns, timed=True)], columns, 1.0))
            known = np.flatnonzero(np.isfinite(rows.stamps_s))
            if not len(known):
                continue
            unit_s = 1.0 if is_clock else seconds_per(about.units[index])
            name = about.names[index] or f"column {index + 1}"
            try:
                clock = find_clock(
                    head.file_name, name, rows.stamps_s, rows.positions(), unit_s, known_hz
                )
            except InputError as error:
                errors.append(error)
                continue
            if clock:
                first_s = float(rows.stamps_s[known[0]]) * clock.unit_s
                clocks.append((clock, columns, first_s - int(known[0]) * clock.cadence.period_s))
                about.start_unix_s = about.start_unix_s or clock.start_unix_s
        if clocks:
            best = min(clocks, key=lambda found: round(found[0].cadence.jitter_s, 3))
            clock, self.columns, self.first_stamp_s = best
            self._clock = clock
            self.rate_hz, notes = clock.cadence.settle(about.rate_hz, given_hz)
            about.notes += [*clock.notes, *notes]
        elif errors:
            raise errors[0]
        elif indices:
            example = next(iter(head.cells(indices[0])), "")
            if not known_hz:
                raise InputError(
                    f"Times such as {example[:40]!r} in {head.file_name} show no sampling rate; "
                    "give it with --rate HZ."
                )
            about.notes.append(
                "The times do not show the sampling rate and are not used, so gaps cannot be seen."
            )


class _Unwrapper:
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
