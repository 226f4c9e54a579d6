"""The stage that runs an exact pass, whichever detector that uses."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..basics import Floats
from ..events import Beat
from ._step import Step


class ExactBlock(NamedTuple):
    """What an exact pass gives for a block of samples. Its times count the samples it has seen.

    Attributes:
        beats: The beats that are now settled, in time order within each lead and `fused`.
        settled_s: No later block holds a beat before this time.
        spikes_s: The times of the pacing spikes that were found in the block, in order.
    """

    beats: list[Beat]
    settled_s: float
    spikes_s: Sequence[float] = ()


class ExactPass(Protocol):
    """A way to find exact beats."""

    def step(self, samples_mv: Floats, last: bool) -> ExactBlock:
        """Take the next block of raw samples, and give the beats that it settles."""
        ...


class ExactStage:
    """Gives the exact beats, and leaves them in the step for the stages that follow."""

    def __init__(self, exact_pass: ExactPass) -> None:
        self._pass = exact_pass

    def run(self, step: Step) -> list[Beat]:
        block = self._pass.step(step.samples_mv, step.last)
        if step.skipped_s:
            delay_beats(block.beats, step.skipped_s)
        step.exact_beats, step.settled_s = block.beats, block.settled_s + step.skipped_s
        step.spikes_s = [time_s + step.skipped_s for time_s in block.spikes_s]
        return block.beats


def delay_beats(beats: list[Beat], by_s: float) -> None:
    """Add the time that a detector has not seen to the times of its beats."""
    for beat in beats:
        beat["time_s"] += by_s
        beat["emitted_s"] += by_s
