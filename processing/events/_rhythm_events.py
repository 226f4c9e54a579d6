"""Events about the heart's rhythm."""

from typing import Annotated, Literal

from ._catalogue import LslStream, declare
from ._envelope import Envelope

# The LSL stream gives a kind as its place in this list, so a new one goes at the end.
EpisodeKind = Literal["af", "vt", "vf", "pause", "bradycardia", "tachycardia", "bigeminy"]

Rhythm = Literal[EpisodeKind, "asystole"]


@declare(
    kept=200,
    moments=("start_s", "end_s"),
    stream=LslStream("episodes", "Episodes", also_json=True),
    table="episodes.csv",
    identity=("kind", "start_s"),
    envelope_after="rate_bpm",
)
class Episode(Envelope):
    """A stretch of one rhythm. Sent when it opens, and again when it has ended.

    A short one may be sent only once, ended. `kind` and `start_s` identify it. One that is open
    when the signal ends stays open.
    """

    type: Literal["episode"]
    kind: Annotated[EpisodeKind, "`vf` includes ventricular flutter."]
    start_s: Annotated[float, "When the rhythm began."]
    end_s: Annotated[float | None, "When it ended; null while it is open."]
    time_s: Annotated[float, "The time in the signal at which this was decided."]
    rate_bpm: Annotated[float | None, "The heart rate in it so far; null if there is none."]
