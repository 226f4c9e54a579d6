"""What the spelling of a unit means."""

import re

from ...processing.basics import InputError

# "æ" and "Âµ" are the micro sign of DOS and of UTF-8, seen through the Western code page.
_VOLTS = re.compile(r"(?P<prefix>n|nano|â?µ|\u03bc|u|æ|micro|mikro|m|milli|)[ -]?v(olts?|oltios?)?")
# Microvolts and millivolts in Russian, Chinese and Japanese, and as single characters.
_OTHER_SPELLINGS: dict[str, str] = dict.fromkeys(
    ("мкв", "微伏", "微伏特", "マイクロボルト", "\u33b6"), "uv"
)
_OTHER_SPELLINGS |= dict.fromkeys(("мв", "毫伏", "毫伏特", "ミリボルト", "\u33b7"), "mv")
_PREFIX_MV = {"": 1e3, "m": 1.0, "milli": 1.0, "n": 1e-6, "nano": 1e-6}
_COUNTS = re.compile(r"(adc ?)?(counts?|units?)|adc|adus?|lsb|bits?|raw|a\.?u\.?|n\.?u\.?")
_OTHER_QUANTITY = re.compile(
    r"mm ?hg|cm ?h2o|k?pa|mbar|bpm|pm|(1|beats|breaths)?/min|hz|%|percent|[mk]?ohms?|ω|m?g|"
    r"m/s.*|m?l(/.*)?|liters?|litres?|(deg|°|º) ?[cf]?(/s)?|degrees?.*|celsius|"
    r"(micro)?(siemens?|mhos?)|[uµ\u03bc]mho|[mnuµ\u03bc]?s|(milli)?sec(ond)?s?|msec|min|bool(ean)?"
)
# East Asian text has wide forms of the ASCII characters.
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_TIME_UNITS_S = {
    re.compile(r"s|secs?|seconds?|sek|sekunden|秒|сек"): 1.0,
    re.compile(r"ms|msecs?|мс|毫秒|ミリ秒|millis|millisec(ond)?s?"): 1e-3,
    re.compile(r"(â?µ|\u03bc|u)s(ecs?)?|micros|microsec(ond)?s?"): 1e-6,
    re.compile(r"ns|nsecs?|nanos|nanosec(ond)?s?"): 1e-9,
    re.compile(r"mins?|minutes?"): 60.0,
    re.compile(r"h|hrs|hours?"): 3600.0,
    re.compile(r"days?"): 86_400.0,
}


def millivolts_per(unit: str) -> float | None:
    """How many millivolts the unit is; None if it is not a voltage."""
    match = _VOLTS.fullmatch(_plain(unit))
    return _PREFIX_MV.get(match["prefix"], 1e-3) if match else None


def unit_ratio(unit: str, other: str) -> float | None:
    """How many of the other unit this one is; None if they differ and are not both voltages."""
    size_mv, other_mv = millivolts_per(unit), millivolts_per(other)
    return size_mv / other_mv if size_mv and other_mv else 1.0 if unit == other else None


def seconds_per(unit: str) -> float | None:
    """How many seconds the unit is; None if it is not one of time."""
    plain = _plain(unit)
    return next((size for name, size in _TIME_UNITS_S.items() if name.fullmatch(plain)), None)


def is_other_quantity(unit: str) -> bool:
    """Whether the unit rules out an ECG, as one of pressure or rate does."""
    return bool(_OTHER_QUANTITY.fullmatch(_plain(unit)))


def is_unit(text: str) -> bool:
    return bool(
        millivolts_per(text)
        or seconds_per(text)
        or is_other_quantity(text)
        or _COUNTS.fullmatch(_plain(text))
    )


def check_unit(unit: str) -> None:
    """Refuse a `--unit` that is neither a voltage nor converter counts."""
    if millivolts_per(unit) is None and not _COUNTS.fullmatch(_plain(unit)):
        raise InputError(f"The unit {unit!r} is unknown; give --unit V, mV, uV, nV or counts.")


def _plain(unit: str) -> str:
    plain = unit.translate(_NARROW).strip(" \t()[].").lower()
    return _OTHER_SPELLINGS.get(plain, plain)
