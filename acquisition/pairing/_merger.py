"""Two devices' chunks as one stream, without threads."""

import math

import numpy as np

from ...processing.basics import Floats, find_lead
from ..sources import Arrival, Chunk, Readiness, StreamInfo
from ._aligner import Aligner
from ._track import HISTORY_S, Track

DEVICES = ("First device", "Second device")

_ALIGN_EVERY_S = 1.0
# A smaller error is worked off gradually, which changes no RR by more than a part in a thousand.
_JUMP_S = 0.004
_UNLOCKED_JUMP_S = 0.03
_STEER_S = 4.0
_LONGEST_WAIT_S = 15.0
_BEHIND_S = 0.1
# Without beats to align by, arrival times have to do after this long.
_SETTLES_WITHIN_S = 20.0


class Merger:
    """Passes the first device's samples on as they are, with the second's resampled beside them.

    A sample waits for both devices, unless one has gone quiet: its leads are then missing.
    """

    def __init__(
        self,
        first: StreamInfo,
        second: StreamInfo,
        speed: float = 1.0,
        readiness: Readiness | None = None,
    ) -> None:
        self._tracks = Track(first, speed, readiness), Track(second, speed, readiness)
        self._first, self._second = self._tracks
        self._aligner = Aligner(*self._tracks)
        self._names = _distinct_names(first.leads, second.leads)
        self.info = StreamInfo(
            rate_hz=first.rate_hz,
            leads=(*first.leads, *self._names.values()),
            calibrated=first.calibrated and second.calibrated,
            device=f"{first.device} + {second.device}",
            notes=tuple(dict.fromkeys(first.notes + second.notes)),
        )
        self._patience_s = min(speed, _LONGEST_WAIT_S)
        self._notes: list[str] = []
        self.note(1, "Its leads join when it has been aligned, after about ten beats.")
        self._index = 0
        self._furthest = 0
        self._aligned_s = -math.inf
        self._announced_s: float | None = None
        # The offset in use at `_index`, its change per second, and whether it has just jumped.
        self._offset_s = self._slope = 0.0
        self._jumped = False
        self._doubted = False
        self._second_later_s = 0.0

    def add(self, device: int, arrival: Arrival) -> None:
        """Take a chunk of device 0 or 1."""
        track = self._tracks[device]
        joins = track.joins
        track.add(arrival)
        if track.joins != joins:
            self._aligned_s = -math.inf
        for text in (*arrival.chunk.notes, *track.timeline.notes):
            self.note(device, text)
        track.timeline.notes.clear()

    def note(self, device: int, text: str) -> None:
        """Pass a message about a device on with the next chunk."""
        self._notes.append(f"{DEVICES[device]}: {text}")

    def take(self, clock_s: float) -> Chunk:
        """The samples that are ready; often none."""
        first, second, rate_hz = self._first, self._second, self.info.rate_hz
        if not first.timeline.started and second.end_s > self._patience_s:
            first.timeline.begin(0, second.clock_at(0))
        both = first.timeline.started and second.timeline.started
        if both and abs(first.end_s + second.end_s - self._aligned_s) >= 2 * _ALIGN_EVERY_S:
            self._aligned_s = first.end_s + second.end_s
            self._align(first.awaited(clock_s) and second.awaited(clock_s))
        start, end = self._index, self._ready_until(clock_s)
        notes, self._notes = tuple(self._notes), []
        if end <= start:
            return Chunk(np.empty((0, len(self.info.leads))), notes=notes)
        # Only when both have been away can more be due than their tracks hold.
        lost = max(end - start - round(HISTORY_S * rate_hz), 0)
        self._advance(start + lost)
        ours_mv = first.samples(self._index, end)
        theirs_mv = self._resample_second(end, first.awaited(clock_s))
        self._advance(end)
        last_s = (end - 1) / rate_hz
        lsl_time = first.clock_at(last_s)
        if both and not first.awaited(clock_s):
            lsl_time = second.clock_at(last_s + self._offset_s) - self._second_later_s
        return Chunk(
            np.hstack([ours_mv, theirs_mv]),
            lost,
            lsl_time,
            (*first.latest.lead_off, *map(self._names.__getitem__, second.latest.lead_off)),
            (*first.latest.clipped, *map(self._names.__getitem__, second.latest.clipped)),
            notes=notes,
        )

    def _ready_until(self, clock_s: float) -> int:
        first, second, rate_hz = self._first, self._second, self.info.rate_hz
        if not first.timeline.started:
            return 0
        ends = {first: first.timeline.index}
        if second.timeline.started:
            # Interpolation needs two samples beyond each point.
            second_s = second.end_s - 3 / second.info.rate_hz - self._offset_s
            ends[second] = math.floor(second_s * rate_hz)
        furthest = max(ends.values())
        progress, self._furthest = furthest // 2 - self._furthest // 2, furthest
        end = min((end for track, end in ends.items() if track.awaited(clock_s)), default=furthest)
        if end < self._index - _BEHIND_S * rate_hz:
            # Give samples at half pace, so that the bed keeps streaming while a device catches up.
            end = min(self._index + progress, furthest)
        return max(end, furthest - round(_LONGEST_WAIT_S * rate_hz))

    def _advance(self, end: int) -> None:
        self._offset_s += self._slope * (end - self._index) / self.info.rate_hz
        self._index = end

    def _resample_second(self, end: int, first_is_there: bool) -> Floats:
        steps_s = np.arange(end - self._index) / self.info.rate_hz
        start_s = self._index / self.info.rate_hz + self._offset_s
        samples_mv = self._second.resampled(start_s + steps_s * (1 + self._slope))
        unsettled = not self._aligner.refined and self._second.end_s < _SETTLES_WITHIN_S
        if first_is_there and (unsettled or self._aligner.contradicted):
            # Misaligned leads would make each beat count twice, and spoil the beat templates.
            samples_mv[:] = np.nan
        elif self._jumped:
            # No RR interval may span the jump.
            samples_mv[0] = np.nan
        self._jumped = False
        return samples_mv

    def _align(self, both_are_there: bool) -> None:
        aligner, now_s = self._aligner, self._index / self.info.rate_hz
        aligner.update()
        error_s = aligner.offset_s(now_s) - self._offset_s
        if abs(error_s) > (_JUMP_S if aligner.locked else _UNLOCKED_JUMP_S):
            self._offset_s, self._jumped, error_s = self._offset_s + error_s, True, 0.0
        self._slope = aligner.drift + (error_s / _STEER_S if aligner.locked else 0.0)
        if not both_are_there:
            return
        later_s = self._second.clock_at(now_s + self._offset_s) - self._first.clock_at(now_s)
        self._second_later_s = later_s
        doubted, self._doubted = (
            self._doubted,
            aligner.contradicted and self._second.end_s > _SETTLES_WITHIN_S,
        )
        if self._doubted and not doubted:
            self.note(1, "Its beats are not the first's; its leads are left out until they are.")
        announced_s = self._announced_s
        if aligner.locked and (announced_s is None or abs(later_s - announced_s) > 0.1):
            self._announced_s = later_s
            self.note(
                1, f"Aligned by the beats, which reach us {later_s:+.3f} s after the first's."
            )


def _distinct_names(first: tuple[str, ...], second: tuple[str, ...]) -> dict[str, str]:
    """A name in the bed for each lead of the second device."""
    names: dict[str, str] = {}
    for lead in second:
        name = lead
        while find_lead([*first, *names.values()], name) is not None:
            name += "_2"
        names[lead] = name
    return names
