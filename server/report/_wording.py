"""Numbers and times as the report writes them."""

import re
from typing import Any

UNKNOWN = "–"


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, no exponent, and three decimals at most."""
    if value is None:
        return UNKNOWN
    decimals = max(0, digits - len(str(int(abs(value)))))
    decimals += value != 0 and abs(value) < 0.1
    return f"{value:,.{min(decimals, 3)}f}".replace("-", "−")


def percent(value: float | None) -> str:
    if value is None:
        return UNKNOWN
    if 0 < value < 0.05:
        return "under 0.1 %"
    return f"{value:.0f} %" if value in (0, 100) else f"{min(value, 99.9):.1f} %"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "VF alarm" as it is."""
    return text[:1].upper() + text[1:]


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def clock(time_s: float, duration_s: float) -> str:
    """A time since the first sample, as m:ss; in a recording of over an hour, always h:mm:ss."""
    minutes, seconds = divmod(int(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    if hours or duration_s > 3600:
        return f"{hours}:{minutes:02d}:{seconds:02d}"
    return f"{minutes}:{seconds:02d}"


def duration(length_s: float) -> str:
    if length_s < 59.95:
        return f"{round(length_s, 1 if length_s >= 1 else 3):g} s"
    minutes, seconds = divmod(round(length_s), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min"), (0 if hours else seconds, "s")]
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def keep_units(text: str) -> str:
    """Keep a line from breaking between a number and its unit."""
    return re.sub(r"(?<=\d) (?=%|(?:ms|s|min|h|Hz|bpm|dB|mV)\b)", "\N{NO-BREAK SPACE}", text)


def median(quartiles: dict[str, Any] | None, name: str) -> float | None:
    """The median of one index in a part of the summary, either of which may be absent."""
    return ((quartiles or {}).get(name) or {}).get("median")
