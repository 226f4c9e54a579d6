"""Names of beds, which become parts of topics, stream names, folders and addresses."""

import re
import unicodedata

from ...processing.basics import InputError

_MAX_CHARACTERS = 48
_INVENTED_CHARACTERS = 40
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def check_bed_name(name: str) -> None:
    """Refuse a name that would mean something else in one of those places."""
    fit = 0 < len(name) <= _MAX_CHARACTERS and all(map(_may_stand_in_a_name, name))
    if not fit or not name[0].isalnum() or name.endswith("."):
        raise InputError(
            f"{name[:60]!r} cannot name a bed; use up to 48 letters, digits, '-', '_' and '.', "
            "with a letter or digit first and no '.' last."
        )
    if _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(f"{name!r} cannot name a bed's folder on Windows; choose another name.")


def bed_name_from(text: str) -> str:
    """A name that resembles the text, with room for a number after it."""
    letters = unicodedata.normalize("NFC", text)
    words = "".join(letter if _may_stand_in_a_name(letter) else " " for letter in letters).split()
    name = "-".join(words)[:_INVENTED_CHARACTERS].strip("-_.")
    try:
        check_bed_name(name)
    except InputError:
        return "bed"
    return name


def _may_stand_in_a_name(letter: str) -> bool:
    # Hindi, Thai and many other scripts write vowels and tones as marks on a letter.
    return letter.isalnum() or letter in "-_." or unicodedata.category(letter) in ("Mn", "Mc")
