"""Lines above a table that may tell who was recorded, and so must not name a channel."""

import re
from collections.abc import Sequence

from ...channels import is_unit, names_ecg, names_other_signal
from ..stamps import TIME_NAME

_PERSONAL_KEY = re.compile(
    r"(?i)(?<![a-z])(p[aá][tcz]ient[a-z]*|subject|participant|proband|user|[a-z]*name|naam|navn|"
    r"namn|nom(bre|e)?|id|mrn|dob|birth[a-z]*|geburt[a-z]*)(?![a-z])|имя|пациент|姓名|名前|氏名|患者|이름"
)
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")


def is_personal(cells: Sequence[str]) -> bool:
    """Whether the last line above the data is a title or a statement, rather than headings."""
    if len(cells) == 1:
        name = _UNIT_IN_BRACKETS.sub("", cells[0])
        is_statement = re.search(r"[:=,;\t]", name) and not names_ecg(name)
        is_name = len(name.split()) > 1 and name.istitle() and not re.search(r"\d", name)
        if is_name and not _names_column(cells[0]):
            return True
        return bool(is_statement or _PERSONAL_KEY.search(name) or len(name.split()) > 3)
    # "Name,Ada Lovelace" is a statement, but "id,ECG" and "subject,time,value" are headings.
    return (
        bool(cells and _PERSONAL_KEY.search(cells[0]))
        and len(cells) <= 3
        and not any(map(_names_column, cells[1:]))
    )


def _names_column(cell: str) -> bool:
    bracketed = _UNIT_IN_BRACKETS.search(cell)
    return bool(
        names_ecg(cell)
        or names_other_signal(cell)
        or TIME_NAME.search(cell)
        or is_unit(bracketed[1] if bracketed else cell)
        or re.match(r"(?i)(ch|chan|channel|value|signal|voltage)[\W\d_]*$", cell)
    )
