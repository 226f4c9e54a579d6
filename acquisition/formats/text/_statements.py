"""Lines above a table that state its rate, unit, lead or start, such as "Sample rate: 512 Hz".

A watch writes these in its owner's language, so where the key is unknown, the value has to tell.
Nothing but a number, a unit, a lead and a time is taken from them: they also hold personal details.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from ....processing.basics import MAX_RATE_HZ
from ...channels import millivolts_per, names_ecg, names_other_signal
from ..dates import read_moment
from ._cells import PADDING, number

_NUMBER = r"(\d[\d.,]*(?:[eE]-?\d{1,2})?)"
_STATED_RATE = re.compile(
    r"(?i)(?<![a-z])(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|abtast(?:rate|frequenz)|"
    r"messrate|[ée]chantillonnage|muestreo|campionamento|amostragem|дискретизации|"
    r"サンプリング(?:周波数|レート)|サンプルレート|采样频?率|取樣頻?率)"
    rf"(?:\W*(k?hz))?[\W_]*?{_NUMBER}\s*(k?hz)?"
)
_STATEMENT = re.compile(r"[\W_]*([^:=,;\t]+?)[\s\"]*[:=,;\t][\s\":=,;]*(.+)")
_MEASURE = re.compile(rf"{_NUMBER}\s*(\D{{1,20}})")
_HERTZ = re.compile(r"(?i)k?hz|sps|samples ?(/|per) ?s.*|her[tc].*|к?гц|герц.*|ヘルツ|赫.?|헤르츠")
# Keys of frequencies that are not the sampling rate.
_OTHER_FREQUENCY = re.compile(
    r"(?i)filt|pass|notch|band|cut|mains|netz|line|stim|[hl]pf?\b|фильтр|フィルタ|滤波|濾波|필터"
)
# Below this, a frequency under an unknown key is more likely that of a filter or of the mains.
_LEAST_GUESSED_HZ = 100
_UNIT_KEY = re.compile(r"(?i)units?|einheit")
_LEAD_KEY = re.compile(r"(?i)leads?|ableitung|d[ée]riva\w+|afleiding|отведение|誘導|导联|導程|유도")
_LEAD = re.compile(r"(?<![A-Za-z])(III|II|I|aV[RLF]|V[1-6])(?![A-Za-z\d])")
_OTHER_MOMENT = re.compile(r"(?i)birth|geburt|naiss|nacim|export|creat|sav|print|modif|end|stop")


@dataclass
class Statements:
    rate_hz: float | None = None
    unit: str = ""
    lead: str = ""
    start_unix_s: float | None = None
    notes: list[str] = field(default_factory=list)


def read_statements(above: Sequence[str]) -> Statements:
    lines = [unicodedata.normalize("NFKC", line) for line in above if len(line) < 1000]
    lines = [re.sub("[\u200e\u200f\u202a-\u202e]", "", line) for line in lines]
    matches = filter(None, map(_STATEMENT.fullmatch, lines))
    pairs = [(match[1], match[2].strip(f"{PADDING},;")) for match in matches]
    stated = Statements()
    for index, (key, value) in enumerate(pairs):
        if millivolts_per(value) and (len(value) > 1 or _UNIT_KEY.fullmatch(key)):
            stated.unit = value
            # A watch gives the lead just before the unit, and repeats the key in it.
            key, value = pairs[index - 1] if index else ("", "")
            if key and key.casefold() in value.casefold() and (lead := _LEAD.search(value)):
                stated.lead = lead[1]
        elif _LEAD_KEY.fullmatch(key) and (lead := _LEAD.search(value)):
            stated.lead = lead[1]
    rates_hz = _named_rates(lines)
    if not rates_hz and len(rates_hz := _guessed_rates(pairs, bool(stated.unit))) == 1:
        stated.notes.append(
            f"The {min(rates_hz):g} Hz in the header is taken as the sampling rate."
        )
    # Several rates, of which none is said to be the ECG's, leave it open.
    stated.rate_hz = (min(rates_hz) or None) if len(rates_hz) == 1 else None
    moments = [read_moment(value) for key, value in pairs if not _OTHER_MOMENT.search(key)]
    if moments := [moment for moment in moments if moment[0]]:
        stated.start_unix_s, notes = min(moments)
        stated.notes += notes
    return stated


def _named_rates(lines: Sequence[str]) -> set[float]:
    rates_hz: dict[bool, set[float]] = {True: set(), False: set()}  # By whether the ECG is named.
    for line in lines:
        if rate := _STATED_RATE.search(line):
            rates_hz[names_ecg(line[: rate.start()])].add(_hertz(rate[2], rate[1] or rate[3] or ""))
    return rates_hz[True] or rates_hz[False]


def _guessed_rates(pairs: Sequence[tuple[str, str]], has_unit: bool) -> set[float]:
    """Values in hertz. Beside a stated voltage, any word outside ASCII may mean that."""
    rates_hz = {
        _hertz(measure[1], measure[2])
        for key, value in pairs
        if (measure := _MEASURE.fullmatch(value))
        and (_HERTZ.fullmatch(measure[2]) or (has_unit and not measure[2].isascii()))
        and not (_OTHER_FREQUENCY.search(key) or names_other_signal(key))
        and not millivolts_per(measure[2])
    }
    return {rate_hz for rate_hz in rates_hz if _LEAST_GUESSED_HZ <= rate_hz <= MAX_RATE_HZ}


def _hertz(digits: str, unit: str) -> float:
    digits, is_kilo = digits.rstrip(".,"), unit.lower() in ("khz", "кгц")
    # No ECG is sampled at 1.000 Hz, so a mark before three digits groups thousands.
    mark = "" if is_kilo or not re.fullmatch(r"\d\d?[.,]\d{3}", digits) else digits[-4]
    return (number(digits, mark) or 0.0) * (1000 if is_kilo else 1)
