"""The largest and smallest input that is accepted, well beyond real use."""

from ._errors import InputError

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 32_000.0
MAX_LEADS = 64


def check_rate(rate_hz: float) -> None:
    """Refuse a sampling rate at which beats cannot be found in bounded time and memory."""
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The sampling rate is {rate_hz:g} Hz, but {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz is "
            "supported; check the rate, or resample the signal."
        )


def check_lead_count(count: int) -> None:
    """Refuse a signal without leads, or with more than one bed can take."""
    if not 1 <= count <= MAX_LEADS:
        raise InputError(
            f"There are {count} leads, but 1 to {MAX_LEADS} are supported; choose the ECG leads."
        )
