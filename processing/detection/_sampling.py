"""The sampling rates that a subject needs."""

import math

from ..basics import MIN_RATE_HZ, SUBJECTS, InputError

# For an adult, a QRS complex spans too few samples below this to be timed or measured well.
_GOOD_RATE_HZ = 100.0


def check_rate_for_subject(rate_hz: float, subject: str) -> None:
    """Refuse a sampling rate at which the subject's QRS complexes can fall between the samples."""
    least_hz = MIN_RATE_HZ * SUBJECTS[subject].time_scale
    if rate_hz < least_hz:
        raise InputError(
            f"The sampling rate is {rate_hz:g} Hz, which is too low for the subject {subject!r}: "
            f"its beats need at least {math.ceil(least_hz)} Hz. Record at "
            f"{_good_rate_hz(subject)} Hz or more, or check the rate and the subject."
        )


def low_rate_note(rate_hz: float, subject: str) -> str | None:
    """What to tell a user whose sampling rate is accepted for a small subject, but is low."""
    if SUBJECTS[subject].time_scale == 1 or rate_hz >= _good_rate_hz(subject):
        return None
    return (
        f"The sampling rate of {rate_hz:g} Hz is low for the subject {subject!r}, so beats may be "
        f"missed or timed coarsely; record at {_good_rate_hz(subject)} Hz or more."
    )


def _good_rate_hz(subject: str) -> int:
    return round(_GOOD_RATE_HZ * SUBJECTS[subject].time_scale)
