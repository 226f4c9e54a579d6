"""The query parameters that choose events, for REST and the WebSocket alike."""

from collections.abc import Iterable

from starlette.datastructures import QueryParams

from ...processing.basics import InputError, check_choice
from ...processing.events import CATALOGUE
from ..hub import EventFilter, Hub, Position, split_list

_MAX_QUERY_CHARS = 16_384


def read_filter(query: QueryParams, known: tuple[str, ...], hub: Hub) -> EventFilter:
    """Read the filter. A misspelt name is refused, since it would look like a silent bed."""
    if sum(len(key) + len(value) for key, value in query.multi_items()) > _MAX_QUERY_CHARS:
        raise InputError(f"The query is over {_MAX_QUERY_CHARS} characters; ask for less.")
    for key in query:
        check_choice("parameter", key[:40], known)
    types = split_list(query.getlist("type"))
    if unusual := types - {*CATALOGUE, "tick"}:
        heard = (*hub.types(), "tick")
        for kind in unusual:
            check_choice("type", kind[:80], heard)
    passes = split_list(query.getlist("pass"))
    for beat_pass in passes:
        check_choice("pass", beat_pass[:40], ("live", "exact"))
    # A lead's name may itself hold a comma.
    leads = split_list(query.getlist("lead")) | set(query.getlist("lead")) - {""}
    return EventFilter(
        beds=split_list(query.getlist("bed")),
        types=types,
        leads=frozenset(lead.casefold() for lead in leads),
        passes=passes,
    )


def read_positions(values: Iterable[str], beds: frozenset[str]) -> dict[str, Position]:
    """Read `after`: a list of `BED:SEQ[@STARTED]`, where `BED:` may go if there is one bed."""
    positions = {}
    for item in split_list(values):
        bed, _, place = item.rpartition(":")
        if not bed and len(beds) == 1:
            [bed] = beds
        seq, _, started = place.partition("@")
        try:
            position = Position(int(seq), float(started) if started else None)
        except ValueError:
            position = None
        if not bed or position is None or not -1 <= position.seq < 2**63:
            raise InputError(
                f"Cannot resume after {item[:60]!r}; give after=BED:SEQ, such as after=demo:120."
            )
        positions[bed] = position
    return positions
