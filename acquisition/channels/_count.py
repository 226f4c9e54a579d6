"""The most channels that a file may have, well beyond real use."""

from ...processing.basics import InputError

MAX_CHANNELS = 1024


def check_channel_count(file_name: str, count: int) -> None:
    """Refuse a file with more channels than can be weighed in bounded time."""
    if count > MAX_CHANNELS:
        raise InputError(
            f"{file_name} has {count} channels, but at most {MAX_CHANNELS} are supported; "
            "export the ECG channels alone."
        )
