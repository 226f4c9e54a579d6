"""The sampling period that time stamps show, through rounding, jitter, bursts and gaps."""

from dataclasses import dataclass, replace

import numpy as np

from ....processing.basics import Flags, Floats, Integers
from ._packets import arrivals, find_packets

# A late sample is followed by punctual ones within this time; after a gap, none ever is.
_CATCH_UP_S = 2.0
# Even the least delay of stamps that a computer gives can shift by this much.
_SCHEDULER_S = 0.02
# Stamps that change less often than this, as minutes do, say too little about the rate.
_COARSEST_STEP_S = 2.5
# Bunches further apart than this are stamps that give only the minute.
_LONGEST_PACKET_S = 30.0
# Stamps that are faster than this, and far faster than the stated rate, show a logger's speed.
_LOGGING_HZ = 4500.0
# A header's rate is kept unless the stamps differ from it by more than any clock's error.
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Cadence:
    """How samples follow each other.

    Attributes:
        precision: How well the period is known, as a share of it.
        window: The samples on either side of a step that show whether it lasts.
        tolerance_s: The smallest lasting step that is a gap.
        jitter_s: How late a single stamp may be.
        is_bunched: The stamps tell when packets of samples arrived.
    """

    period_s: float
    precision: float
    window: int
    tolerance_s: float
    jitter_s: float
    is_bunched: bool = False

    @property
    def rate_hz(self) -> float:
        return round_rate(1 / self.period_s, self.precision)

    def settle(
        self, header_hz: float | None, given_hz: float | None = None
    ) -> tuple[float, list[str]]:
        """Choose between this rate, a header's and the user's, with a note if they conflict."""
        stated_hz = header_hz or (given_hz if self.is_bunched else None)
        if not stated_hz:
            return self.rate_hz, [
                f"The time stamps come in bunches, so the rate of {self.rate_hz:g} Hz is their "
                "average; if you know the exact rate, give it with --rate HZ."
            ] * self.is_bunched
        if abs(stated_hz * self.period_s - 1) <= max(_RATE_TOLERANCE, 3 * self.precision):
            return stated_hz, []
        if self.is_bunched:
            return stated_hz, [
                f"The stated rate, {stated_hz:g} Hz, is used. The time stamps come in bunches and "
                f"average {self.rate_hz:g} Hz, so check that it is right and that no samples are "
                "missing."
            ]
        return self.rate_hz, [
            f"The header says {stated_hz:g} Hz, but the time stamps show {self.rate_hz:g} Hz, "
            "which is used."
        ]


def round_rate(rate_hz: float, precision: float) -> float:
    """Give the whole number of hertz if the rate cannot be told from it."""
    whole = round(rate_hz)
    return float(whole if abs(whole - rate_hz) <= precision * rate_hz else f"{rate_hz:.7g}")


def rough_period(
    stamps: Floats, positions: Integers, unit_s: float | None, stated_hz: float | None
) -> float | None:
    """The period in the stamps' own unit; None if they do not advance. NaN stamps are skipped."""
    stamps, positions = _known(stamps, positions)
    steps = np.diff(stamps) / np.diff(positions)
    if np.sum(steps > 0) <= np.sum(steps < 0):
        return None
    if (firsts := find_packets(stamps, positions, unit_s, stated_hz)) is None:
        period = _fit(stamps, positions, _obvious_cuts(steps)[0])[0]
    else:
        stamps, positions = arrivals(stamps, positions, firsts)
        period = _fit(stamps, positions, _lost_packets(stamps, positions))[0]
    return period if period > 0 else None


def measure(
    stamps_s: Floats, positions: Integers, stated_hz: float | None = None
) -> Cadence | None:
    """Measure stamps, given the sample number of each; None if they show no rate."""
    if rough_period(stamps_s, positions, 1.0, stated_hz) is None:
        return None
    stamps_s, positions = _known(stamps_s, positions)
    if (firsts := find_packets(stamps_s, positions, 1.0, stated_hz)) is not None:
        return _measure_packets(stamps_s, positions, firsts)
    steps_s = np.diff(stamps_s) / np.diff(positions)
    cuts, steady = _obvious_cuts(steps_s)
    advances_s = steps_s[steps_s > 0]
    if not steady and (len(advances_s) < 4 or np.median(advances_s) > _COARSEST_STEP_S):
        return None
    cadence = _cadence(stamps_s, positions, cuts)
    # A whole recording that was written at once has the stamps of one bunch.
    if stated_hz and cadence.period_s * max(_LOGGING_HZ, 4 * stated_hz) < 1:
        return None
    # Even steps that add up to a wandering lag come from a program's timer, not from a converter.
    if steady and cadence.jitter_s < 1.5 * cadence.period_s:
        return replace(cadence, tolerance_s=cadence.period_s / 2, jitter_s=0.0)
    # Fit again, cutting at small gaps too, and not at stalls after which the stamps caught up.
    cuts[:] = False
    for index, _ in lasting_steps(stamps_s - positions * cadence.period_s, cadence):
        cuts[index - 1] = True
    cadence = _cadence(stamps_s, positions, cuts)
    return cadence if cadence.period_s > 0 else None


def _measure_packets(stamps_s: Floats, positions: Integers, firsts: Integers) -> Cadence | None:
    arrived_s, lasts = arrivals(stamps_s, positions, firsts)
    packet_s = float(np.median(np.diff(arrived_s)))
    if packet_s > _LONGEST_PACKET_S:
        return None
    cuts = _lost_packets(arrived_s, lasts)
    cadence = _packet_cadence(arrived_s, lasts, cuts, packet_s)
    if cadence is None:
        return None
    # Fit again, cutting at small gaps too.
    for index, _ in lasting_steps(stamps_s - positions * cadence.period_s, cadence):
        if 0 <= (packet := int(np.searchsorted(firsts, index, "right")) - 2) < len(cuts):
            cuts[packet] = True
    return _packet_cadence(arrived_s, lasts, cuts, packet_s)


def _lost_packets(arrived: Floats, lasts: Integers) -> Flags:
    """Flag the steps between arrivals that are too long by most of a packet, and by any jitter."""
    steps, sizes = np.diff(arrived), np.diff(lasts)
    excess = steps - sizes * np.median(steps / sizes)
    return np.abs(excess) > max(0.6 * np.median(steps), 4 * -np.quantile(excess, 0.1))


def _packet_cadence(
    arrived_s: Floats, lasts: Integers, cuts: Flags, packet_s: float
) -> Cadence | None:
    period_s, residuals_s, longest = _fit(arrived_s, lasts, cuts)
    if period_s <= 0:
        return None
    precision = max(
        1e-6, 3 * float(np.ptp(np.quantile(residuals_s, [0.1, 0.9]))) / (longest * packet_s)
    )
    delay_s = float(np.ptp(np.quantile(residuals_s, [0.005, 0.995])))
    jitter_s = 1.5 * (packet_s + delay_s)
    window = int(np.clip(max(_CATCH_UP_S, 2 * jitter_s) / period_s, 8, 2**17))
    # Samples are lost by the packet, and a delay that lasts is no loss.
    tolerance_s = max(1.5 * period_s, _SCHEDULER_S, packet_s / 2, min(delay_s, _CATCH_UP_S / 20))
    return Cadence(period_s, precision, window, tolerance_s, jitter_s, is_bunched=True)


def lasting_steps(
    lags_s: Floats, cadence: Cadence, start: int = 1, stop: int | None = None
) -> list[tuple[int, float]]:
    """Find the indices in `start:stop` at which the lag shifts for good, and by how much.

    A lag is a stamp less its sample's place on an even grid. Delivery only ever delays a stamp,
    so the least lag nearby shows the true time.
    """
    window, tolerance_s = cadence.window, cadence.tolerance_s
    jumps_s = np.diff(lags_s, prepend=lags_s[:1])
    jumping = np.abs(jumps_s) > tolerance_s
    if not jumping.any():
        return []
    # One wrong stamp between two right ones is a slip, not two steps.
    slips = np.flatnonzero(
        jumping[:-1] & jumping[1:] & (np.abs(jumps_s[:-1] + jumps_s[1:]) <= tolerance_s)
    )
    lags_s = lags_s.copy()
    lags_s[slips] = lags_s[slips - 1]
    jumps_s = np.diff(lags_s, prepend=lags_s[:1])
    least_s = running_minimum(np.pad(lags_s, window, constant_values=np.inf), window)
    after_s, before_s = least_s[window:-1], least_s[: len(lags_s)].copy()
    before_s[0] = lags_s[0]
    likely = (np.abs(jumps_s) > tolerance_s) & (
        (after_s - before_s) * np.sign(jumps_s) > tolerance_s
    )
    # Next to a leap or an end, too few stamps are left to show the least lag for sure.
    edges = np.append(np.flatnonzero(likely & (np.abs(jumps_s) > cadence.jitter_s)), len(lags_s))
    steps, last = [], 0
    for index in (np.flatnonzero(likely[start:stop]) + start).tolist():
        step_s = float(after_s[index] - lags_s[max(last, index - window) : index].min())
        sure = min(index - last, edges[np.searchsorted(edges, index, "right")] - index) >= window
        if step_s * np.sign(jumps_s[index]) > max(tolerance_s, 0.0 if sure else cadence.jitter_s):
            steps.append((index, step_s))
            last = index
    return steps


def _known(stamps: Floats, positions: Integers) -> tuple[Floats, Integers]:
    known = np.isfinite(stamps)
    return stamps[known], positions[known]


def _obvious_cuts(steps: Floats) -> tuple[Flags, bool]:
    """Flag the steps that are surely gaps, and say whether the others are steady."""
    advances = steps[steps > 0]
    typical = np.quantile(advances, 0.5, method="lower")
    odd = np.abs(steps - typical) > 0.45 * typical
    # Stamps rounded to about one period also have odd steps, but evenly spread, unlike losses.
    spacings = np.diff(np.flatnonzero(odd & (steps < 2.5 * typical)))
    rounded = len(spacings) >= 3 and np.ptp(np.quantile(spacings, [0.1, 0.9])) <= max(
        1, 0.05 * np.median(spacings)
    )
    # Losses make only long steps. Jitter makes short ones too, whose size is a measure of it.
    early = typical - steps[steps < 0.55 * typical]
    jittery = len(early) > max(2, min(0.002 * len(steps), 0.2 * np.sum(odd)))
    if not rounded and not jittery:
        return odd, True
    usual = max(np.quantile(advances, 0.9), np.quantile(early, 0.9) if jittery else 0.0)
    return np.abs(steps) > 4 * usual, False


def _fit(stamps: Floats, positions: Integers, cuts: Flags) -> tuple[float, Floats, int]:
    """Fit one slope to all stretches between cuts: period, residuals, the longest's length."""
    stretch = np.concatenate([[0], np.cumsum(cuts)])
    firsts = np.flatnonzero(np.concatenate([[True], cuts]))
    counts = np.bincount(stretch)

    def centre(values: np.ndarray) -> Floats:
        values = values - values[firsts][stretch]
        return values - (np.bincount(stretch, values) / counts)[stretch]

    times, places = centre(stamps), centre(positions)
    period = float(np.sum(times * places) / max(np.sum(places**2), 1e-9))
    return period, times - period * places, int(counts.max())


def _cadence(stamps_s: Floats, positions: Integers, cuts: Flags) -> Cadence:
    period_s, residuals_s, longest = _fit(stamps_s, positions, cuts)
    if period_s <= 0:
        return Cadence(period_s, 1.0, 1, np.inf, np.inf)
    precision = max(1e-6, 2 * float(residuals_s.std()) / (longest * period_s))
    jitter_s = 1.5 * float(np.ptp(np.quantile(residuals_s, [0.005, 0.995])))
    window = int(np.clip(max(_CATCH_UP_S, 2 * jitter_s) / period_s, 8, 2**17))
    floors_s = residuals_s[: len(residuals_s) // window * window].reshape(-1, window).min(axis=1)
    unrest_s = 10 * float(np.median(np.abs(np.diff(floors_s)))) if len(floors_s) > 3 else jitter_s
    tolerance_s = max(1.5 * period_s, unrest_s, min(jitter_s, _SCHEDULER_S))
    return Cadence(period_s, precision, window, tolerance_s, jitter_s)


def running_minimum(values: Floats, window: int) -> Floats:
    """The minimum of each `values[i : i + window]`, in linear time (after van Herk)."""
    rows = np.pad(values, (0, -len(values) % window), constant_values=np.inf).reshape(-1, window)
    from_start = np.minimum.accumulate(rows, axis=1).ravel()
    to_end = np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1].ravel()
    return np.minimum(to_end[: len(values) - window + 1], from_start[window - 1 : len(values)])
