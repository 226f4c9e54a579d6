"""How many frames were lost, from a counter that wraps and from the time that has passed."""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from ._fields import Fields
from ._frame_layout import CounterField, FrameLayout

# A counter that wraps sooner than this can go all the way round during a radio dropout, and so hide
# a loss. Such losses are found from the arrival times.
_SHORT_WRAP_S = 20.0
# If it wraps sooner than this, arrival times cannot tell a wrap from an ordinary delay.
_LEAST_TIMED_WRAP_S = 0.2
# Delayed frames catch up; those after a loss stay late. This is how long we watch to tell which.
_WATCH_S = 0.6
_WATCH_ARRIVALS = 3
_MAX_HOLD_S = 10.0
# The usual delay is the least of this much recent time, so it follows the drift of any clock.
_RECENT_S = 2.0
# A long counter that gains this much more than the time that has passed has been reset.
_MAX_LEAP_S = 60.0


@dataclass(slots=True)
class FrameRun:
    """A run of frames, which means frames with consecutive counters."""

    fields: Fields
    arrival_s: float
    lost_frames: int = 0
    counter_reset: bool = False


def split(fields: Fields, starts: list[int], arrival_s: float) -> list[FrameRun]:
    """A run from each of these frames on."""
    return [
        FrameRun(Fields(*(field[start:end] for field in fields)), arrival_s)
        for start, end in pairwise([*starts, None])
    ]


class LossFinder:
    """Splits frames into runs at every loss.

    An 8-bit counter cannot show a loss of 256 frames, but all later frames then come 256 periods
    late. So frames that are that late are held until it is clear whether they will catch up.
    """

    def __init__(self, layout: FrameLayout, counter: CounterField, speed: float) -> None:
        self._modulus = 256**counter.size
        self._step = layout.counter_step
        self._period_s = layout.channels.samples / (layout.rate_hz * speed)
        self._wrap_s = self._modulus / self._step * self._period_s
        self._tolerance_s = self._wrap_s / 8
        self._short = self._wrap_s * speed < _SHORT_WRAP_S
        self._timed = self._short and self._wrap_s >= _LEAST_TIMED_WRAP_S
        self._trusted = layout.checksum_size >= 2
        self._last: int | None = None
        self._last_arrival_s = 0.0
        self._unconfirmed: FrameRun | None = None
        self._elapsed_s = 0.0  # by the count of frames, lost ones included
        self._recent: deque[tuple[float, float]] = deque()  # (arrival, lateness), both rising
        self._held: list[FrameRun] = []
        self._best_s = 0.0  # the least lateness of the held frames
        self._steady: list[float] = []  # the arrivals that have had about that lateness

    def push(self, fields: Fields, arrival_s: float) -> list[FrameRun]:
        """Take the frames of one read, and give the runs that need not wait."""
        step, modulus = self._step, self._modulus
        pairs = enumerate(pairwise(fields.counters.tolist()), start=1)
        jumps = [index for index, (before, after) in pairs if (after - before - step) % modulus]
        runs = split(fields, [0, *jumps], arrival_s) if jumps else [FrameRun(fields, arrival_s)]
        runs = self._count(self._confirm(runs))
        return self._watch(runs, arrival_s) if self._timed and runs else runs

    def flush(self) -> list[FrameRun]:
        """Give all that is held, since no more frames are coming for now."""
        runs = self._count([self._unconfirmed]) if self._unconfirmed else []
        self._unconfirmed = None
        if self._timed and runs:
            runs = self._watch(runs, runs[0].arrival_s)
        return runs + self._release(confirmed=False) if self._held else runs

    def _missing(self, before: int, after: int) -> int:
        return (after - before - self._step) % self._modulus

    def _confirm(self, runs: list[FrameRun]) -> list[FrameRun]:
        """Without a checksum, a lone frame whose counter fits neither neighbour is damage."""
        if self._trusted:
            return runs
        if self._unconfirmed:
            runs, self._unconfirmed = [self._unconfirmed, *runs], None
        kept: list[FrameRun] = []
        last = self._last
        for index, run in enumerate(runs):
            first = int(run.fields.counters[0])
            if last is not None and len(run.fields.counters) == 1 and self._missing(last, first):
                if index + 1 == len(runs):
                    self._unconfirmed = run
                    break
                following = int(runs[index + 1].fields.counters[0])
                if self._missing(last, first) >= self._missing(last, following):
                    continue
            kept.append(run)
            last = int(run.fields.counters[-1])
        return kept

    def _count(self, runs: list[FrameRun]) -> list[FrameRun]:
        for run in runs:
            counters = run.fields.counters
            if self._last is not None:
                run.lost_frames = self._missing(self._last, int(counters[0])) // self._step
                waited_s = run.arrival_s - self._last_arrival_s
                leap_s = run.lost_frames * self._period_s
                if not self._short and leap_s > min(waited_s + _MAX_LEAP_S, self._wrap_s / 2):
                    run.counter_reset = True
                    run.lost_frames = max(1, round(waited_s / self._period_s) - len(counters))
            self._last, self._last_arrival_s = int(counters[-1]), run.arrival_s
            self._elapsed_s += (run.lost_frames + len(counters)) * self._period_s
        return runs

    def _watch(self, runs: list[FrameRun], arrival_s: float) -> list[FrameRun]:
        lateness_s = arrival_s - self._elapsed_s
        if not self._held or lateness_s < self._best_s - self._tolerance_s:
            self._best_s, self._steady = lateness_s, []
        self._held += runs
        if lateness_s <= self._best_s + self._tolerance_s:
            self._steady.append(arrival_s)
        caught_up = not self._recent or lateness_s - self._recent[0][1] < self._wrap_s / 2
        stays_late = (
            len(self._steady) >= _WATCH_ARRIVALS and self._steady[-1] - self._steady[0] >= _WATCH_S
        )
        if caught_up:
            self._best_s = lateness_s
        elif not stays_late and arrival_s - self._held[0].arrival_s < _MAX_HOLD_S:
            return []
        return self._release(confirmed=stays_late)

    def _release(self, *, confirmed: bool) -> list[FrameRun]:
        runs, self._held = self._held, []
        excess_s = self._best_s - self._recent[0][1] if self._recent else 0.0
        wraps = max(0, round(excess_s / self._wrap_s))
        if not confirmed and abs(excess_s - wraps * self._wrap_s) > self._tolerance_s:
            wraps = 0
        if wraps:
            # Whole wraps went missing where the counter jumped, or else where the silence was.
            first = (run for run in runs if run.lost_frames and run.arrival_s == runs[0].arrival_s)
            next(first, runs[0]).lost_frames += wraps * self._modulus // self._step
            self._elapsed_s += wraps * self._wrap_s
        arrival_s, lateness_s = runs[-1].arrival_s, self._best_s - wraps * self._wrap_s
        while self._recent and self._recent[-1][1] >= lateness_s:
            self._recent.pop()
        self._recent.append((arrival_s, lateness_s))
        while self._recent[0][0] < arrival_s - _RECENT_S:
            self._recent.popleft()
        return runs
