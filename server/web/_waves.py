"""Waves cut down to the leads that a client asks for."""

from functools import lru_cache

from pydantic_core import from_json, to_json

from ...processing._envelope import FUSED
from ._filter import Entry, EventFilter
from ._history import BedHistory


def text_for(entry: Entry, wanted: EventFilter, bed: BedHistory | None) -> str:
    """Give an entry's JSON. In a wave, `fused` stands for the one lead that best shows the bed."""
    _, (_, kind, _, _), text = entry
    if kind != "wave" or not wanted.leads:
        return text
    shown = bed.shown_lead if bed is not None and FUSED in wanted.leads else None
    return _narrowed(text, wanted.leads, shown)


# Every overview of a ward asks for the same cut of the same wave at about the same time.
@lru_cache(maxsize=256)
def _narrowed(text: str, leads: frozenset[str], shown: str | None) -> str:
    wave = from_json(text)
    kept = [
        (lead, samples_mv)
        for lead, samples_mv in zip(wave["leads"], wave["samples_mv"], strict=False)
        if lead == shown or lead.casefold() in leads
    ]
    wave["leads"] = [lead for lead, _ in kept]
    wave["samples_mv"] = [samples_mv for _, samples_mv in kept]
    return to_json(wave).decode()
