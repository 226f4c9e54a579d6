"""The marker file of a BrainVision recording, which also gives its start and its pauses."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ....processing.basics import InputError
from ...plaintext import decode_field, read_head
from .._file_limits import MAX_STAMPED_GAP_S
from .._file_signal import unix_time
from .._stored_rows import PlacedMarker
from ._vhdr import entries, fields

_MAX_BYTES = 64 * 2**20


@dataclass
class Vmrk:
    """What the marker file says. `pauses` is as `StoredRows` takes it."""

    markers: list[PlacedMarker] = field(default_factory=list)
    pauses: dict[int, int] = field(default_factory=dict)
    start_unix_s: float | None = None
    notes: list[str] = field(default_factory=list)


def read_vmrk(path: Path, rate_hz: float) -> Vmrk:
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"The marker file is over {_MAX_BYTES >> 20} MB; export fewer markers.")
    text = decode_field(read_head(path, _MAX_BYTES)).replace("\r", "\n")
    found, unreadable = Vmrk(), 0
    segments: dict[int, float | None] = {}
    for section, _, value in entries(text):
        if section != "marker infos":
            continue
        kind, description, position, _, _, date = fields(value, 6)
        if not (position.strip().isdecimal() and len(position) < 16):
            unreadable += 1
        elif kind == "New Segment":
            place = max(int(position) - 1, 0)
            segments[place] = segments.get(place) or _unix_time(date)
        else:
            label = "/".join(filter(None, (kind, description)))
            found.markers.append((max(int(position) - 1, 0), label))
    if unreadable:
        found.notes.append(f"{unreadable:,} marker(s) have no readable position, and are left out.")
    found.start_unix_s = segments.pop(0, None)
    before, before_unix_s = 0, found.start_unix_s
    for place, unix_s in sorted(segments.items()):
        dated = unix_s and before_unix_s and unix_s - before_unix_s - (place - before) / rate_hz
        # A pause of unknown length is one lost sample, so that no interval spans it.
        pause_s = dated if dated and 0 < dated <= MAX_STAMPED_GAP_S else 0.0
        found.pauses[place] = max(1, round(pause_s * rate_hz))
        before, before_unix_s = place, unix_s
    return found


def _unix_time(date: str) -> float | None:
    with suppress(ValueError):
        return unix_time(datetime.strptime(date.strip(), "%Y%m%d%H%M%S%f"))
    return None
