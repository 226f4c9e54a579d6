"""Events about beats and the signal that they come from."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from ._catalogue import LslStream, declare
from ._envelope import Envelope

# `pass` is a keyword, so it needs the functional form.
_Pass = TypedDict(
    "_Pass",
    {"pass": Annotated[Literal["live", "exact"], "`live` is causal; `exact` looks both ways."]},
)


@declare(
    kept=80,
    kept_of_one_lead=32,
    moments=("emitted_s",),
    topic=("pass", "lead"),
    stream=LslStream("beats", "Beats"),
    table="beats.csv",
    envelope_after="similarity",
)
class Beat(Envelope, _Pass):
    """One heartbeat, as one pass saw it in one lead or in all leads together."""

    type: Literal["beat"]
    lead: Annotated[str, "A lead's name, or `fused`."]
    time_s: Annotated[float, "Time of the beat since the source began, filter delay removed."]
    emitted_s: Annotated[float, "Time of the last sample that had to be seen."]
    rr_ms: Annotated[float | None, "Since the previous beat; null at the start and after a gap."]
    amplitude_mv: Annotated[float | None, "Signed QRS peak; null if the unit is unknown."]
    quality: Annotated[float, "From 0 (lost in noise) to 1 (clean)."]
    similarity: Annotated[float | None, "Correlation with the usual beat; exact pass only."]


LeadFault = Literal["missing", "flat", "clipped", "noisy", "hum", "low_amplitude"]


class LeadQuality(TypedDict):
    """The state of one lead over the last seconds."""

    lead: str
    quality: Annotated[float, "From 0 (useless) to 1 (clean)."]
    faults: Annotated[list[LeadFault], "Empty for a good lead."]
    usable: Annotated[bool, "A beat would be seen in this lead, if there were one."]


@declare(kept=1)
class Quality(Envelope):
    """The state of every lead, once a second."""

    type: Literal["quality"]
    time_s: Annotated[float, "End of the second that is described."]
    quality: Annotated[float, "That of the best lead."]
    usable: Annotated[bool, "At least one lead is usable."]
    leads: Annotated[list[LeadQuality], "In the source's order."]
    ranking: Annotated[list[str], "Lead names, best first, judged over about a minute."]
    recommended: Annotated[str | None, "The lead to use for HRV; null if none will do."]
    vf_suspected: NotRequired[
        Annotated[bool, "The waves look like VF, for long enough for an episode or not."]
    ]


@declare(kept=20, durations=("duration_s",))
class Gap(Envelope):
    """Samples were missing. Sent when the gap is over; gaps within a second are sent as one."""

    type: Literal["gap"]
    time_s: Annotated[float, "Time of the first missing sample."]
    duration_s: Annotated[float, "From the first missing sample to the next one present."]
    leads: Annotated[list[str], "The leads that it affects."]


@declare(kept=50, dropped="last")
class Marker(Envelope):
    """A user's note at a moment of the signal."""

    type: Literal["marker"]
    time_s: float
    label: str
