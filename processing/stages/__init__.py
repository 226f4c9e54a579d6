"""What the stages of the pipeline take and give."""

from ._episode_spans import EpisodeSpans
from ._exact_stage import ExactBlock, ExactPass, ExactStage, delay_beats
from ._step import STEPS_INTO_A_GAP, ClassedBeat, Stage, Step

__all__ = [
    "STEPS_INTO_A_GAP",
    "ClassedBeat",
    "EpisodeSpans",
    "ExactBlock",
    "ExactPass",
    "ExactStage",
    "Stage",
    "Step",
    "delay_beats",
]
