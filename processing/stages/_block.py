"""What the exact pass hands to the stages behind it."""

from typing import NamedTuple, Protocol

from ..basics import Floats
from ..events import Beat


class ExactBlock(NamedTuple):
    """One step of the exact pass.

    The pipeline takes a step every `round(rate_hz)` samples, however its input was chunked, so
    a stage that sees only blocks cannot depend on the chunking.

    Attributes:
        samples_mv: The step's raw samples (samples x leads, NaN where missing). Valid only
            during the step; the last block may be short or empty.
        beats: Exact beats settled in this step, in time order within each lead and `fused`.
            They lie some seconds before `samples_mv`.
        settled_s: No later block holds a beat before this time.
        emitted_s: Time of the last sample of `samples_mv`.
        last: The signal ends here, and a stage gives all that it still holds.
    """

    samples_mv: Floats
    beats: list[Beat]
    settled_s: float
    emitted_s: float
    last: bool


class ExactPass(Protocol):
    """A way to find exact beats."""

    def step(self, samples_mv: Floats, last: bool) -> ExactBlock:
        """Take the next block of raw samples, and give the beats that it settles."""
        ...
