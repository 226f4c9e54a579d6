"""The protocol of the pipeline's stages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ..basics import Floats
from ..events import Beat, BeatClass, Quality

# After so many seconds without a sample, every stage has given all that it held.
STEPS_INTO_A_GAP = 60


class ClassedBeat(NamedTuple):
    """What the classifier makes of a fused exact beat.

    Attributes:
        ectopy: The chance that it is ectopic or paced.
        falseness: The chance that the heart did not beat here at all; NaN without a waveform.
        ectopic_class: Its class if it is ectopic.
        in_af: The beats up to this one are atrial fibrillation.
        af_likely: They are, or they probably are.
        af_change_s: When the latest change of `in_af`, or the one that is likely, took place.
    """

    time_s: float
    ectopy: float
    falseness: float
    ectopic_class: BeatClass
    in_af: bool
    af_likely: bool
    af_change_s: float


@dataclass(slots=True, kw_only=True)
class Step:
    """One second of signal, and what the stages so far have made of it.

    The pipeline takes a step every `round(rate_hz)` samples, however its input was chunked, so
    a stage cannot depend on the chunking. Only the first minute of a gap is stepped through.
    After a longer one, `stop` and all times jump ahead, and `skipped_s` grows.

    Attributes:
        samples_mv: The raw samples (samples x leads, NaN where missing). They are valid only
            during the step. The last step may be short or empty.
        stop: The index of the sample after these.
        end_s: The time of that sample.
        emitted_s: The time of the last of these samples.
        skipped_s: All the time that has been jumped over. A stage that counts the samples it
            has seen adds this to its times.
        last: The signal ends here, and a stage gives all that it still holds.
        live_beats: What the live pass found while these samples came.
        quality: The state of the leads. The quality stage sets it.
        exact_beats: The beats that the exact pass has settled in this step, in time order
            within each lead and `fused`. They lie some seconds before `samples_mv`.
        settled_s: No later step holds an exact beat before this time.
        spikes_s: The times of the pacing spikes in these samples.
        classed_beats: The fused exact beats that have got their class in this step, in order.
        events: What the earlier stages have given in this step.
    """

    samples_mv: Floats
    stop: int
    end_s: float
    emitted_s: float
    skipped_s: float = 0.0
    last: bool = False
    live_beats: list[Beat] = field(default_factory=list)
    quality: Quality | None = None
    exact_beats: list[Beat] = field(default_factory=list)
    settled_s: float = 0.0
    spikes_s: list[float] = field(default_factory=list)
    classed_beats: list[ClassedBeat] = field(default_factory=list)
    events: list[Any] = field(default_factory=list)


class Stage(Protocol):
    """A part of the pipeline. Its settings are fixed when it is made, and its state is private."""

    def run(self, step: Step) -> Sequence[Any]:
        """Take the next step, and give the events that are now due."""
        ...
