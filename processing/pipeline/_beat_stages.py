"""The list of the stages that follow the exact beats."""

from ..basics import PipelineSettings
from ..hrv import HrvStage
from ..rhythm import AfStage, ClassStage, PatternStage, PauseStage
from ..stages import Stage


def make_beat_stages(
    rate_hz: float, leads: tuple[str, ...], settings: PipelineSettings
) -> list[Stage]:
    """In the order in which they run. With no leads, they go by the timing of the beats alone."""
    return [
        PauseStage(len(leads), settings),
        ClassStage(rate_hz, len(leads), settings),
        AfStage(),
        HrvStage(rate_hz, leads, settings),
        PatternStage(settings),
    ]
