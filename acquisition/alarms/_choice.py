"""The rules that suit a source."""

from ...processing.basics import PipelineSettings
from ._beat_rules import BeatRules
from ._board import AlarmBoard
from ._limits import AlarmLimits
from ._rules import AlarmRules


def make_rules(
    board: AlarmBoard,
    limits: AlarmLimits,
    start_s: float,
    settings: PipelineSettings,
    beats_only: bool,
) -> AlarmRules | BeatRules:
    if beats_only:
        return BeatRules(board, limits, start_s)
    return AlarmRules.for_pipeline(board, limits, start_s, settings)
