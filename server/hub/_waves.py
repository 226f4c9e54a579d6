"""Waves cut down to the leads that a client asks for, and joined where they are history."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from pydantic_core import from_json, to_json

from ...processing.events import FUSED
from ._filter import Entry, EventFilter
from ._history import BedHistory

# Two seconds. A tablet would take long to read a ward's history in frames of a tenth of a second.
_JOINED_WAVES = 20


def text_for(entry: Entry, wanted: EventFilter, bed: BedHistory | None) -> str:
    """Give an entry's JSON. In a wave, `fused` stands for the one lead that best shows the bed."""
    _, (_, kind, _, _), text = entry
    if kind != "wave" or not wanted.leads:
        return text
    return _narrowed_text(text, wanted.leads, _shown_lead(wanted, bed))


def history_texts(entries: Iterable[Entry], wanted: EventFilter, bed: BedHistory) -> Iterator[str]:
    """Give the JSON of a bed's past, whose waves come last. A joined wave has the last `seq`."""
    shown = _shown_lead(wanted, bed)
    joined: dict[str, Any] | None = None
    count = 0
    for _, (_, kind, _, _), text in entries:
        if kind != "wave":
            yield text
            continue
        wave = _narrowed(text, wanted.leads, shown)
        if joined is not None and count < _JOINED_WAVES and _continues(joined, wave):
            for held_mv, more_mv in zip(joined["samples_mv"], wave["samples_mv"], strict=True):
                held_mv += more_mv
            joined["seq"] = wave["seq"]
            count += 1
            continue
        if joined is not None:
            yield to_json(joined).decode()
        joined, count = wave, 1
    if joined is not None:
        yield to_json(joined).decode()


def _shown_lead(wanted: EventFilter, bed: BedHistory | None) -> str | None:
    return bed.shown_lead if bed is not None and FUSED in wanted.leads else None


def _continues(wave: dict[str, Any], later: dict[str, Any]) -> bool:
    if not wave["leads"] or (wave["leads"], wave["step_s"]) != (later["leads"], later["step_s"]):
        return False
    end_s = wave["time_s"] + len(wave["samples_mv"][0]) * wave["step_s"]
    return abs(later["time_s"] - end_s) < 1e-6


# Every overview of a ward asks for the same cut of the same wave at about the same time.
@lru_cache(maxsize=256)
def _narrowed_text(text: str, leads: frozenset[str], shown: str | None) -> str:
    return to_json(_narrowed(text, leads, shown)).decode()


def _narrowed(text: str, leads: frozenset[str], shown: str | None) -> dict[str, Any]:
    wave = from_json(text)
    if shown is None and FUSED in leads:
        # The status of another release may not name its leads.
        shown = next(iter(wave["leads"]), None)
    kept = [
        (lead, samples_mv)
        for lead, samples_mv in zip(wave["leads"], wave["samples_mv"], strict=False)
        if not leads or lead == shown or lead.casefold() in leads
    ]
    wave["leads"] = [lead for lead, _ in kept]
    wave["samples_mv"] = [samples_mv for _, samples_mv in kept]
    return wave
