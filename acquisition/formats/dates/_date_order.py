"""Which day a written date is. In 03/04/2024 the other dates of the file have to help."""
# ruff: noqa: RUF001 (the Cyrillic letters are meant)

import contextlib
import re
import unicodedata
import zlib
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

# How each month's name begins, without accents, in the main languages of Europe.
_MONTHS = (
    "jan|gen|ene|sty|led|oca|tammi|янв|січ",
    "feb|fev|lut|uno|sub|helmi|фев|лют",
    "mar(?!ras)|mrz|mrt|maar|maal|brez|мар|бер",
    "apr|avr|abr|kwi|dub|nis|huhti|апр|кві",
    "ma[yijg]|mei|kve|touko|ма[ия]|тра",
    "jun|juin|giu|cze|cvn|haz|kesa|июн|чер",
    "jul|juil|lug|lip|cvc|tem|heina|июл|лип",
    "aug|aou|ago|sie|srp|agu|elo|авг|сер",
    "sep|set|sze|wrz|zar|eyl|syys|сен|вер",
    "o[ck]t|ott|out|paz|rij|eki|loka|окт|жов",
    "nov|lis|kas|marras|ноя|лис",
    "de[csz]|dic|gru|pro|ara|joulu|дек|гру",
)
_WORD = r"[^\W\d_]{1,12}\.?"
_MARK = r"(?:[-/. ]|[.,] | de )"
_ORDINAL = "(?:st|nd|rd|th)?"
_MONTH = rf"(?:\d\d?|{_WORD})"
# A date, perhaps after its weekday: in three parts, without marks, or as East Asia writes it.
DATE = (
    rf"(?:{_WORD},? )?(?:(?:\d{{1,4}}{_ORDINAL}{_MARK}{_MONTH}|{_WORD} ?\d\d?{_ORDINAL})"
    rf"{_MARK}\d{{1,4}}\.?|(?:19|20)\d{{6}}|\d\d?[A-Za-z]{{3}}\d{{2,4}}|"
    r"\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일])"
)
_DATE = re.compile(DATE)
_EPOCH = date(1970, 1, 1)


def is_date(cell: str) -> bool:
    return len(cell) >= 6 and bool(_DATE.fullmatch(cell)) and bool(readings(cell))


@dataclass(frozen=True)
class DateOrder:
    """How to read the dates of one column.

    Attributes:
        orders: The orders of day, month and year that fit the file's start, the likeliest first.
        first: The first date. If several orders are left, a later date is read in the one that
            puts it nearest after this, so that midnight is never taken for a leap of a month.
    """

    orders: tuple[str, ...] = ("dmy", "mdy", "ymd")
    first: str = ""

    def days(self, text: str) -> int | None:
        """The days since 1970; None if the text is not a date."""
        found, start = readings(text), readings(self.first)
        orders = [order for order in self.orders if order in found]
        if shared := [order for order in orders if order in start]:
            first = next(start[order] for order in self.orders if order in start)
            steps = [(found[order] - start[order]).days for order in shared]
            return (first - _EPOCH).days + min(steps, key=lambda step: (abs(step), step < 0))
        day = found[orders[0]] if orders else next(iter(found.values()), None)
        return day and (day - _EPOCH).days


@lru_cache(maxsize=256)
def readings(text: str) -> dict[str, date]:
    """Give the date in each order in which it is one."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 3:
        orders = {order: dict(zip(order, numbers, strict=True)) for order in ("dmy", "mdy", "ymd")}
    elif len(numbers) == 2 and (words := re.findall(r"[^\W\d_]{3,}", text)):
        # A weekday comes before the month, and "mar" may be either.
        month = _month(words[-1])
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        if month is None:
            # Days still count within a month of unknown name. Its year is one that gives no start
            # time, and differs with the name, so that the next month comes after a break.
            month, year = 1, str(1971 + zlib.crc32(words[-1].encode()) % 29)
        orders = {"dmy": {"d": day, "m": str(month), "y": year}}
    else:
        return {}
    found = {}
    for order, parts in orders.items():
        if len(parts["y"]) in (2, 4) and len(parts["d"]) <= 2:
            year = int(parts["y"])
            year += 0 if year > 99 else 2000 if year < 70 else 1900
            # Thailand counts its years from 543 BC.
            year -= 543 if 2500 < year < 2700 else 0
            with contextlib.suppress(ValueError):
                found[order] = date(year, int(parts["m"]), int(parts["d"]))
    return found


def _month(word: str) -> int | None:
    letters = unicodedata.normalize("NFKD", word.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return next((number for number, name in enumerate(_MONTHS, 1) if re.match(name, bare)), None)
