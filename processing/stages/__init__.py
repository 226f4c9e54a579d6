"""What the stages of the pipeline take and give."""

from ._exact_stage import ExactBlock, ExactPass, ExactStage, delay_beats
from ._step import Stage, Step

__all__ = ["ExactBlock", "ExactPass", "ExactStage", "Stage", "Step", "delay_beats"]
