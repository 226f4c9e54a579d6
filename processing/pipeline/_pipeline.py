"""The pipeline: samples in, events out."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .. import repolarisation
from ..basics import (
    SUBJECTS,
    Floats,
    InputError,
    PipelineSettings,
    check_lead_count,
    check_rate,
)
from ..detection import LivePass, check_rate_for_subject
from ..events import FUSED, Beat, Episode, Gap, Hrv, Interval, Marker, Quality, RepolarisationEvent
from ..stages import STEPS_INTO_A_GAP, Stage, Step, delay_beats
from ._stages import make_stages

Event = Beat | Quality | Gap | Marker | Hrv | Interval | Episode | RepolarisationEvent

_RECOVERY_LABEL = "recovery"


class Pipeline:
    """Finds beats, RR intervals and HRV in a stream of ECG samples.

    Events are dictionaries with the fields of their JSON form, less those that a bed adds
    (`v`, `bed`, `seq` and the clock times). How the input is cut into chunks changes neither
    the events nor their order.

    Args:
        rate_hz: The sampling rate, 50 to 32,000.
        leads: A distinct name for each column of the samples; 1 to 64, and none `fused`.
        settings: The defaults if None.
        calibrated: False if the samples are not millivolts. The beats are the same, and their
            amplitudes are None.

    Attributes:
        notes: Advice for the user, such as that the signal does not suit the subject. The list
            grows as the signal comes.

    Example:
        >>> pipeline = Pipeline(1000, ["I", "II"])
        >>> events = pipeline.push(samples_mv) + pipeline.flush()
        >>> beats = [event for event in events if event["type"] == "beat"]
    """

    def __init__(
        self,
        rate_hz: float,
        leads: Sequence[str],
        settings: PipelineSettings | None = None,
        *,
        calibrated: bool = True,
    ) -> None:
        check_rate(rate_hz)
        self.rate_hz = rate_hz = float(rate_hz)
        self.leads = leads = _checked_leads(leads)
        self.settings = settings = settings or PipelineSettings()
        check_rate_for_subject(rate_hz, settings.subject)
        self._live = LivePass(rate_hz, leads, calibrated, SUBJECTS[settings.subject].time_scale)
        self.notes: list[str] = []
        self._stages = self._make_stages(calibrated)
        self._repolarisation = cast(
            "repolarisation.RepolarisationStage | None",
            self._stages[-1] if settings.repolarisation and self._stages else None,
        )
        self._block_mv = np.zeros((round(rate_hz), len(leads)))
        self._live_beats: list[Beat] = []
        self._empty_steps = 0
        self._skipped = 0
        self._sample_count = 0
        self._flushed = False

    @property
    def sample_count(self) -> int:
        """How many samples have been pushed or skipped."""
        return self._sample_count

    def push(self, samples_mv: ArrayLike) -> list[Event]:
        """Take samples x leads, of any length, and return the events that they decide.

        NaN is a missing sample. With one lead, a plain vector will do.
        """
        self._check_open()
        samples_mv = self._checked_samples(samples_mv)
        block_mv = self._block_mv
        events: list[Event] = []
        taken = 0
        while taken < len(samples_mv):
            filled = self._sample_count % len(block_mv)
            count = min(len(block_mv) - filled, len(samples_mv) - taken)
            piece_mv = block_mv[filled : filled + count]
            piece_mv[:] = samples_mv[taken : taken + count]
            taken += count
            self._sample_count += count
            if self._empty_steps == STEPS_INTO_A_GAP:
                if np.isnan(piece_mv).all():
                    self._skipped += len(block_mv) * (filled + count == len(block_mv))
                    continue
                self._empty_steps, piece_mv = 0, block_mv[: filled + count]
            if beats := self._live.push(piece_mv):
                if self._skipped:
                    delay_beats(beats, self._skipped / self.rate_hz)
                self._live_beats += beats
                events += beats
            if filled + count == len(block_mv):
                self._step(block_mv, False, events)
        if self._repolarisation and not events:
            self._repolarisation.advance()
        return events

    def skip(self, count: int) -> list[Event]:
        """Declare that `count` samples are lost: the same as pushing that many NaN.

        A gap costs the same at any length: after its first minute, it gives no events until
        samples come again.
        """
        if count < 0:
            raise InputError(f"Cannot skip {count} samples; give 0 or more.")
        self._check_open()
        size = len(self._block_mv)
        events: list[Event] = []
        while count:
            filled = self._sample_count % size
            if self._empty_steps == STEPS_INTO_A_GAP and not filled and count >= size:
                taken = count - count % size
                self._skipped += taken
                self._sample_count += taken
            else:
                taken = min(count, size - filled)
                events += self.push(np.broadcast_to(np.nan, (taken, len(self.leads))))
            count -= taken
        return events

    def mark(self, label: str, time_s: float | None = None) -> list[Event]:
        """Return a marker event at `time_s`, or at the next sample.

        The label `recovery` also ends the exercise for the cosRT hysteresis.
        """
        self._check_open()
        time_s = self._sample_count / self.rate_hz if time_s is None else float(time_s)
        if not math.isfinite(time_s):
            raise InputError(f"The marker's time is {time_s}; give a number of seconds.")
        if self._repolarisation and label.strip().casefold() == _RECOVERY_LABEL:
            self._repolarisation.mark_recovery(time_s)
        return [{"type": "marker", "time_s": time_s, "label": label}]

    def flush(self) -> list[Event]:
        """End the signal, and return the exact beats and results that were still open."""
        events: list[Event] = []
        if not self._flushed:
            self._flushed = True
            rest_mv = self._block_mv[: self._sample_count % len(self._block_mv)]
            if self._empty_steps == STEPS_INTO_A_GAP:
                self._live.push(rest_mv)
            self._step(rest_mv, True, events)
        return events

    def _make_stages(self, calibrated: bool) -> list[Stage]:
        return make_stages(
            self.rate_hz, self.leads, self.settings, calibrated, self._live, self.notes
        )

    def _step(self, samples_mv: Floats, last: bool, events: list[Event]) -> None:
        """Run the stages, which work a second at a time."""
        step = Step(
            samples_mv=samples_mv,
            stop=self._sample_count,
            end_s=self._sample_count / self.rate_hz,
            emitted_s=max(self._sample_count - 1, 0) / self.rate_hz,
            skipped_s=self._skipped / self.rate_hz,
            last=last,
            live_beats=self._live_beats,
        )
        self._live_beats = []
        for stage in self._stages:
            step.events += stage.run(step)
        events += step.events
        is_empty = not last and math.isnan(samples_mv[0, 0]) and np.isnan(samples_mv).all()
        self._empty_steps = self._empty_steps + 1 if is_empty else 0

    def _check_open(self) -> None:
        if self._flushed:
            raise InputError("This pipeline has been flushed; make a new one for more samples.")

    def _checked_samples(self, samples_mv: ArrayLike) -> Floats:
        try:
            samples_mv = np.asarray(samples_mv, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The samples are not an array of numbers: {error}") from error
        count = len(self.leads)
        if samples_mv.ndim == 1 and (count == 1 or samples_mv.size == 0):
            return samples_mv.reshape(-1, count)
        if samples_mv.ndim != 2 or samples_mv.shape[1] != count:
            raise InputError(
                f"The samples have shape {samples_mv.shape}, but samples x {count} leads is "
                "expected; give one column per lead."
            )
        return samples_mv


def _checked_leads(leads: Sequence[str]) -> tuple[str, ...]:
    if isinstance(leads, str):
        raise InputError(f"The leads are the text {leads!r}; give a list, such as [{leads!r}].")
    names = tuple(leads)
    check_lead_count(len(names))
    for index, name in enumerate(names):
        if not isinstance(name, str) or not name:
            raise InputError(f"Lead {index + 1} is named {name!r}; give each lead a name.")
        if name == FUSED or name in names[:index]:
            raise InputError(f"The lead name {name!r} is taken; give each lead its own.")
    return names
