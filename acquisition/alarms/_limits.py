"""The limits of a bed's alarms, and their defaults for each subject."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ...processing.basics import SUBJECTS, InputError, check_choice
from ...processing.events import Limits
from ..sources import StreamInfo

_RANGES = {
    "asystole_s": (2, 30),
    "low_bpm": (0, 900),
    "high_bpm": (30, 1200),
    "hysteresis_bpm": (0, 50),
}
_SWITCHES = ("vf", "vt", "af")
_SWITCH_WORDS: dict[str, bool] = {
    **dict.fromkeys(("off", "false", "no", "0"), False),
    **dict.fromkeys(("on", "true", "yes", "1"), True),
}


@dataclass(frozen=True, kw_only=True)
class AlarmLimits:
    """When a bed's alarms about the heart are raised. The defaults are an adult's.

    Attributes:
        asystole_s: Time without a beat on a usable signal.
        low_bpm: A rate below this raises `low_rate`.
        high_bpm: A rate above this raises `high_rate`.
        hysteresis_bpm: How far inside its limit the rate must come for the alarm to clear.
        vf: Ventricular fibrillation or flutter raises an alarm.
        vt: Ventricular tachycardia does.
        af: Atrial fibrillation does.
    """

    asystole_s: float = 4.0
    low_bpm: float = 40.0
    high_bpm: float = 150.0
    hysteresis_bpm: float = 5.0
    vf: bool = True
    vt: bool = True
    af: bool = True

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _check_limit(name, value)
        if self.high_bpm - self.low_bpm <= 2 * self.hysteresis_bpm:
            raise InputError(
                f"The alarm limits low_bpm and high_bpm are {self.low_bpm:g} and "
                f"{self.high_bpm:g}; put high_bpm more than twice hysteresis_bpm "
                f"({self.hysteresis_bpm:g}) above low_bpm."
            )

    @classmethod
    def of(cls, subject: str, chosen: Mapping[str, Any]) -> "AlarmLimits":
        """The limits that were chosen, and the subject's defaults for the others."""
        for name, value in chosen.items():
            _check_limit(name, value)
        low_bpm, high_bpm = SUBJECTS[subject].alarm_bpm
        watched = SUBJECTS[subject].human
        if not watched and (asked := [name for name in ("vf", "vt") if chosen.get(name)]):
            raise InputError(
                f"The {asked[0]} alarm is turned on, but it works only for people and the subject "
                f"is {subject}; leave it off."
            )
        defaults: dict[str, Any] = {"low_bpm": float(low_bpm), "high_bpm": float(high_bpm)}
        return cls(**{**defaults, "vf": watched, "vt": watched, **chosen})

    def for_source(self, info: StreamInfo) -> "AlarmLimits":
        """The same, without the alarms that need a waveform if the source has none."""
        return replace(self, vf=False, vt=False) if info.beats_only else self

    def as_dict(self) -> Limits:
        """The limits as a status shows them."""
        return Limits(**vars(self))


def chosen_limits(limits: AlarmLimits | Mapping[str, Any]) -> dict[str, Any]:
    """What `AlarmLimits.of` takes. A whole set chooses its numbers, and what it turns off."""
    if isinstance(limits, AlarmLimits):
        return {name: value for name, value in vars(limits).items() if value is not True}
    return dict(limits)


def parse_limits(texts: Iterable[str]) -> dict[str, float | bool]:
    """The limits that `--limit KEY=VALUE` options choose."""
    chosen: dict[str, float | bool] = {}
    for text in texts:
        name, equals, word = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"--limit is {text!r}; give KEY=VALUE, as in high_bpm=140 or af=off.")
        value: Any
        try:
            value = _SWITCH_WORDS[word.lower()] if name in _SWITCHES else float(word)
        except (KeyError, ValueError):
            value = word
        _check_limit(name, value)
        chosen[name] = value
    return chosen


def _check_limit(name: str, value: object) -> None:
    check_choice("alarm limit", name, tuple(field.name for field in fields(AlarmLimits)))
    if name in _SWITCHES:
        if not isinstance(value, bool):
            raise InputError(f"The alarm limit {name} is {value!r}; give true or false.")
        return
    least, most = _RANGES[name]
    if not isinstance(value, int | float) or not least <= value <= most:
        raise InputError(f"The alarm limit {name} is {value!r}; give {least} to {most}.")
