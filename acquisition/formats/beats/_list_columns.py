"""What the heading and the first values of a column say about its part in a list of beats."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....processing.basics import Floats
from ...channels import is_unit, names_other_signal, seconds_per

_INTERVALS = re.compile(
    r"((ecg|ekg|heart|raw|corrected|filtered|artifact corrected) )?"
    r"(r ?r ?i?|n ?n ?i?|p ?p ?i?|ibi|r to r|inter ?beat|beat to beat|heart period)s?"
    r"( ?(interval\w*|intervall\w*|abstand|value|data|series)s?)?|interval\w* r ?r"
)
_HEART_RATE = re.compile(
    r"(?<![a-z])(hr|hf|fc|bpm|heart ?rate|pulse?( rate)?|herzfrequenz|hartslag|1 min|per min\w*)"
    r"(?![a-z])|cardiaque|card[ií]aca|чсс|пульс|心拍数|心率|심박수"
)
_BEATS = re.compile(r"(?<![a-z])(r ?)?(beats?|peaks?|qrs|r waves?|r times?|r zacken?)(?![a-z])")
_SAMPLES = re.compile(r"(?<![a-z])(samples?|index|indices|idx)(?![a-z])")
_DAY_S = 86_400


@dataclass(frozen=True, kw_only=True)
class ListColumn:
    """A column of numbers or clock times.

    Attributes:
        index: Its place in the table, from 0.
        unit: As a row of units or the file's header gives it.
        values: Those of the first rows; NaN where one is missing. Clock times are in seconds.
    """

    index: int
    heading: str
    unit: str
    values: Floats
    is_clock: bool = False

    @cached_property
    def known(self) -> Floats:
        return self.values[np.abs(self.values) < 1e30]

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.known)

    @property
    def unit_s(self) -> float | None:
        """The seconds in one of its units, if the file says."""
        if self.is_clock:
            return 1.0
        if "1024" in self.heading:
            return 1 / 1024
        return next(filter(None, map(seconds_per, [self.unit, *self._words[-1:]])), None)

    @property
    def names_intervals(self) -> bool:
        words = (word for word in self._words if not seconds_per(word) and word != "in")
        name = " ".join(word for word in words if not word.isdecimal())
        return bool(_INTERVALS.fullmatch(name)) and not self.names_heart_rate

    @property
    def names_heart_rate(self) -> bool:
        words = " ".join([*self._words, *re.findall(r"[^\W_]+", self.unit.casefold())])
        return bool(_HEART_RATE.search(words)) and not self.unit_s and "interval" not in words

    @property
    def names_other_signal(self) -> bool:
        return not self.unit_s and (is_unit(self.unit) or names_other_signal(self.heading))

    @property
    def names_beats(self) -> bool:
        return bool(_BEATS.search(" ".join(self._words)))

    @property
    def names_samples(self) -> bool:
        return bool(_SAMPLES.search(" ".join(self._words)))

    @property
    def is_whole(self) -> bool:
        return bool(np.all(self.known == np.round(self.known)))

    @property
    def is_constant(self) -> bool:
        return not self.steps.any()

    @property
    def counts_rows(self) -> bool:
        return not self.is_clock and len(self.steps) > 1 and bool(np.mean(self.steps == 1) > 0.98)

    @property
    def is_rising(self) -> bool:
        """As times do, even if some share a stamp or a clock is set back."""
        steps = self.steps
        if self.is_clock or len(steps) < 2:
            return self.is_clock
        return bool(np.sum(steps < 0) <= len(steps) // 20 and np.mean(steps > 0) > 0.2)

    @cached_property
    def _words(self) -> list[str]:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", self.heading[:200])
        return re.findall(r"[^\W_]+", spaced.casefold())


def across_midnight(clock_s: Floats) -> Floats:
    """Let times of day count on where they start again."""
    known = np.isfinite(clock_s)
    days = np.zeros(len(clock_s))
    steps_s = np.diff(clock_s[known], prepend=clock_s[known][:1])
    days[known] = np.cumsum((steps_s < -_DAY_S / 2) & (steps_s > -_DAY_S))
    return clock_s + _DAY_S * days
