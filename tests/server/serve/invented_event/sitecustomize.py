"""All that a new type of event takes: its declaration, and a stage that gives it.

With this folder on PYTHONPATH, every process of the product runs it at its start.
"""

from typing import Annotated, Literal

from leadwise.processing.events import Envelope, LslStream, declare
from leadwise.processing.pipeline import _pipeline


@declare(
    kept=3,
    moments=("began_s",),
    topic=("side",),
    retained=True,
    stream=LslStream("sighs", "Sighs"),
    table="sighs.csv",
)
class Sigh(Envelope):
    """An invented event."""

    type: Literal["sigh"]
    side: Literal["left", "right"]
    time_s: float
    began_s: float
    depth_mv: Annotated[float | None, "How deep it was."]


class SighStage:
    def run(self, step):
        fields = {"time_s": step.end_s, "began_s": step.end_s - 0.5, "depth_mv": step.end_s / 4}
        return [] if step.last else [Sigh(type="sigh", side="right", **fields)]


_make_stages = _pipeline.make_stages
_pipeline.make_stages = lambda *given, **named: [SighStage(), *_make_stages(*given, **named)]
