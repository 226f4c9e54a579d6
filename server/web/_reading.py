"""REST routes that read."""

import asyncio
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from ...processing.basics import InputError
from ...processing.events import Status
from ..hub import BedHistory, Hub, events_schema, history_texts, lead_comparison, rr_csv
from ._query import read_filter
from ._time_slice import TimeSlice

_MAX_WAITING_COMPARISONS = 8


def find_bed(hub: Hub, name: str) -> BedHistory:
    """Give the bed, or end the request with 404."""
    if name not in hub.beds:
        raise HTTPException(404, f"There is no bed {name[:60]!r}; /api/v1/beds lists them.")
    return hub.beds[name]


def reading_routes(hub: Hub) -> APIRouter:
    # Every route is `async`, because the hub may be touched only from the event loop.
    router = APIRouter(prefix="/api/v1", tags=["read"])
    comparing = asyncio.Lock()
    places = asyncio.Semaphore(_MAX_WAITING_COMPARISONS)

    @router.get("/beds", response_model=list[Status])
    async def list_beds() -> Response:
        """The latest status of every bed."""
        return _json(f"[{','.join(bed.status_text for bed in hub.beds.values())}]")

    @router.get("/beds/{bed}", response_model=Status)
    async def get_bed(bed: str) -> Response:
        """The bed's latest status."""
        return _json(find_bed(hub, bed).status_text)

    @router.get("/beds/{bed}/history", response_model=list[dict[str, Any]])
    async def get_history(
        bed: str,
        request: Request,
        _types: Annotated[str, Query(alias="type", description="Comma-separated.")] = "",
        _leads: Annotated[str, Query(alias="lead", description="Comma-separated.")] = "",
        _passes: Annotated[str, Query(alias="pass", description="`live` or `exact`.")] = "",
    ) -> Response:
        """The latest events of each type, oldest first. Waves come last, if `type` names them."""
        history = find_bed(hub, bed)
        try:
            wanted = read_filter(request.query_params, ("type", "lead", "pass"), hub)
        except InputError as error:
            raise HTTPException(422, str(error)) from None
        turn, texts = TimeSlice(), []
        for text in history_texts(history.latest(wanted), wanted, history):
            texts.append(text)
            await turn.pause()
        return _json(f"[{','.join(texts)}]")

    @router.get("/beds/{bed}/rr.csv", response_class=_Csv)
    async def download_rr(
        bed: str,
        classes: Annotated[bool, Query(description="Add the column `beat_class`.")] = False,
    ) -> Response:
        """The labelled RR intervals of the fused exact beats, for about the last day."""
        disposition = f"attachment; filename*=UTF-8''{quote(bed, safe='')}-rr.csv"
        return _Csv(
            rr_csv(find_bed(hub, bed), classes), headers={"Content-Disposition": disposition}
        )

    @router.get("/beds/{bed}/lead-comparison", response_model=dict[str, Any])
    async def compare_leads(bed: str) -> Response:
        """How far the leads disagree on RR and HRV, from `from_s` to `to_s`: about half an hour."""
        history = find_bed(hub, bed)
        if places.locked():
            raise HTTPException(
                429, "Other comparisons are waiting; try again.", {"Retry-After": "1"}
            )
        async with places, comparing:
            return JSONResponse(await lead_comparison(history))

    @router.get("/events.schema.json")
    async def get_events_schema() -> dict[str, Any]:
        """The JSON Schema of the events on the WebSocket and on MQTT."""
        return await asyncio.to_thread(events_schema)

    return router


class _Csv(StreamingResponse):
    media_type = "text/csv"


def _json(text: str) -> Response:
    return Response(text, media_type="application/json")
