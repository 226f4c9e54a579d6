"""Which kernels a bed may call, at a start where they are still being compiled."""

from dataclasses import dataclass


@dataclass
class Readiness:
    """One thread loads the kernels and keeps this current, and the beds read it.

    Attributes:
        previews: The kernel of the previews is loaded.
        live_pass: So are those that find live beats.
        pipeline: So are all the others.
        percent: How many of the kernels have been compiled.
    """

    previews: bool = True
    live_pass: bool = True
    pipeline: bool = True
    percent: int = 0
