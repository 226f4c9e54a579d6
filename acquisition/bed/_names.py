"""Names of beds, which become parts of topics, stream names, folders and addresses."""

import re

from ...processing.basics import InputError

_NAME = re.compile(r"[^\W_][\w.-]{0,47}(?<!\.)")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def check_bed_name(name: str) -> None:
    """Refuse a name that would mean something else in one of those places."""
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name[:60]!r} cannot name a bed; use up to 48 letters, digits, '-', '_' and '.', "
            "with a letter or digit first and no '.' last."
        )
    if _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(f"{name!r} cannot name a bed's folder on Windows; choose another name.")
