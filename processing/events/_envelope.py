"""What every event shares.

An event is a plain dictionary with the keys of its JSON form. Unknown values are None, never
NaN. The text in each `Annotated` becomes the field's description in the published JSON Schema.
"""

from typing import Annotated, Literal

# Pydantic, which builds the schema, needs this TypedDict before Python 3.12.
from typing_extensions import TypedDict

FUSED = "fused"


class Envelope(TypedDict, total=False):
    """The fields that a bed adds to an event before it is published."""

    v: Annotated[Literal[1], "Version of the event format."]
    bed: Annotated[str, "Name of the bed."]
    seq: Annotated[int, "Counts the bed's events, so that loss shows. Waves count separately."]
    lsl_time: Annotated[float | None, "`time_s` on the LSL clock of the acquiring machine."]
    unix_time: Annotated[float | None, "`time_s` in seconds since 1970."]
