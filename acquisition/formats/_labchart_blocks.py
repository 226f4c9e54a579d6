"""What LabChart's text and MATLAB exports share: a block for each time that recording started."""

from ._damage import Warnings
from ._file_limits import MAX_STAMPED_GAP_S


def pause_samples(
    number: int, since_first_s: float | None, position: int, rate_hz: float, warnings: Warnings
) -> int:
    """The samples missing before a later block, given when it began and the samples so far."""
    pause_s = (since_first_s or 0.0) - position / rate_hz
    if 0 < pause_s <= MAX_STAMPED_GAP_S:
        return max(1, round(pause_s * rate_hz))
    warnings.add(
        "blocks after an unknown pause",
        f"The pause before block {number}, at {position / rate_hz:g} s, is unknown or over 2 days; "
        "it is taken as a break, which no interval spans.",
    )
    return 1


def leave_out(number: int, warnings: Warnings) -> None:
    warnings.add(
        "blocks with other settings",
        f"Block {number} is left out: its ECG is absent, or has another rate or kind of unit than "
        "before. Export it alone to read it.",
    )
