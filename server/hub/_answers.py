"""Answers that are worked out from a bed's long tables, without holding up live events."""

import asyncio
import math
import re
import time
from collections.abc import AsyncIterator, Iterator
from typing import Any

from ...processing.basics import Floats
from ...processing.events import FUSED
from ._history import BEAT_FIELDS, BedHistory

# Each about half a millisecond of Python.
_ROWS_PER_TURN = 200
_BEATS_PER_TURN = 100


async def rr_csv(bed: BedHistory, with_classes: bool = False) -> AsyncIterator[str]:
    """Give the fused exact intervals as CSV. An unknown value is an empty cell."""
    rows = bed.intervals.rows()
    width = 2 if with_classes else 1
    labels = [",".join(map(_word, pair[:width])) for pair in bed.labels]
    yield f"time_s,unix_time,rr_ms,{','.join(('label', 'beat_class')[:width])}\r\n"
    for start in range(0, len(rows), _ROWS_PER_TURN):
        yield "".join(
            f"{time_s:.6f},{_number(unix_time, 6)},{_number(rr_ms, 3)},{labels[int(label)]}\r\n"
            for time_s, unix_time, rr_ms, label in rows[start : start + _ROWS_PER_TURN].tolist()
        )
        await asyncio.sleep(0)


def _number(value: float, digits: int) -> str:
    return "" if math.isnan(value) else f"{value:.{digits}f}"


def _word(label: object) -> str:
    # Another host's label is passed on only if it cannot break a row or start a formula.
    return label if isinstance(label, str) and re.fullmatch(r"\w{1,64}", label) else ""


async def lead_comparison(bed: BedHistory) -> dict[str, Any]:
    """Compare the leads over the beats that are held, in another thread."""
    tables = {lead: table.rows() for lead, table in bed.beats.items()}
    return await asyncio.to_thread(_compare, tables, bed.status.get("leads") or [])


def _compare(tables: dict[str, Floats], leads: list[str]) -> dict[str, Any]:
    from ...processing.papers import compare_leads

    fused = tables.get(FUSED)
    from_s, to_s = (None, None) if fused is None else fused[[0, -1], 0].tolist()
    return {"from_s": from_s, "to_s": to_s, **compare_leads(_beats(tables), leads)}


def _beats(tables: dict[str, Floats]) -> Iterator[dict[str, Any]]:
    for lead, rows in tables.items():
        for start in range(0, len(rows), _BEATS_PER_TURN):
            # Hands the interpreter to the event loop, which would otherwise wait 5 ms for it.
            time.sleep(0.0001)
            for row in rows[start : start + _BEATS_PER_TURN].tolist():
                known = (None if math.isnan(value) else value for value in row)
                fields = dict(zip(BEAT_FIELDS, known, strict=True))
                fields["quality"] = fields["quality"] or 0.0
                yield {"type": "beat", "pass": "exact", "lead": lead, **fields}
