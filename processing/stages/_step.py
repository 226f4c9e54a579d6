"""The protocol of the pipeline's stages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..basics import Floats
from ..events import Beat, Quality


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
    events: list[Any] = field(default_factory=list)


class Stage(Protocol):
    """A part of the pipeline. Its settings are fixed when it is made, and its state is private."""

    def run(self, step: Step) -> Sequence[Any]:
        """Take the next step, and give the events that are now due."""
        ...
