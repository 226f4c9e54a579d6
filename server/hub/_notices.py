"""Messages about a WebSocket's own stream. They belong to no bed's count of events."""

import json
import time
from typing import Annotated, Literal

from typing_extensions import TypedDict

Reason = Literal["expired", "overflow", "restart"]


class Missed(TypedDict):
    """Events of one bed that this client will not get. It precedes the events after them."""

    v: Literal[1]
    type: Literal["missed"]
    bed: str
    first_seq: Annotated[int, "The first event missed."]
    last_seq: Annotated[int | None, "The last one; null after a restart, when it is unknown."]
    reason: Annotated[
        Reason,
        "`expired`: older than the server's history. `overflow`: the client read too slowly. "
        "`restart`: the bed has begun again, and `seq` with it.",
    ]


class Tick(TypedDict):
    """Sent twice a second on request, in line with the events, to show that the link is alive."""

    v: Literal[1]
    type: Literal["tick"]
    unix_time: Annotated[float, "When it was queued, so that a growing delay shows."]


def missed_text(bed: str, first_seq: int, last_seq: int | None, reason: Reason) -> str:
    return json.dumps(
        Missed(v=1, type="missed", bed=bed, first_seq=first_seq, last_seq=last_seq, reason=reason)
    )


def tick_text() -> str:
    return json.dumps(Tick(v=1, type="tick", unix_time=time.time()))
