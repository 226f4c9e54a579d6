"""REST routes that act on a bed. None of them takes a path or a source."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from ...processing.basics import InputError
from ...processing.events import AlarmKind
from ..hub import Action, BedControl, Hub
from ._reading import find_bed

COMMAND_TIMEOUT_S = 10.0
MAX_LABEL_CHARS = 200


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class NewMarker(_Body):
    """A note for the present moment of the signal."""

    label: Annotated[
        str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_LABEL_CHARS)
    ]


class Acknowledgement(_Body):
    """Which alarm has been seen."""

    kind: AlarmKind | None = Field(None, description="Leave it out for all active alarms.")


class LimitChanges(_Body):
    """The alarm limits that change; the others stay."""

    asystole_s: float | None = None
    low_bpm: float | None = None
    high_bpm: float | None = None
    hysteresis_bpm: float | None = None


def command_routes(hub: Hub, control: BedControl) -> APIRouter:
    router = APIRouter(
        prefix="/api/v1/beds/{bed}",
        tags=["control"],
        responses={409: {"description": "The bed refuses, or runs on another machine."}},
    )

    async def command(bed: str, action: Action, **arguments: Any) -> dict[str, Any]:
        find_bed(hub, bed)
        try:
            async with asyncio.timeout(COMMAND_TIMEOUT_S):
                return await control.command(bed, action, arguments)
        except InputError as error:
            raise HTTPException(409, str(error)) from None
        except TimeoutError:
            raise HTTPException(504, "The bed did not answer in time; check its status.") from None

    @router.post("/markers")
    async def add_marker(bed: str, marker: NewMarker) -> dict[str, Any]:
        """Stamp a marker with the present time. It goes to every output and the recording."""
        return await command(bed, "mark", label=marker.label)

    @router.post("/alarms/acknowledge")
    async def acknowledge_alarms(bed: str, seen: Acknowledgement | None = None) -> dict[str, Any]:
        """Silence an alarm. It stays active until its cause has gone."""
        return await command(bed, "acknowledge", kind=seen and seen.kind)

    @router.patch("/limits")
    async def change_limits(bed: str, changes: LimitChanges) -> dict[str, Any]:
        """Change the bed's alarm limits, until the server stops."""
        return await command(bed, "set_limits", **changes.model_dump(exclude_none=True))

    @router.post("/recording/start")
    async def start_recording(bed: str) -> dict[str, Any]:
        """Record to the folder that the server was given."""
        return await command(bed, "start_recording")

    @router.post("/recording/stop")
    async def stop_recording(bed: str) -> dict[str, Any]:
        """Finish the recording's present file."""
        return await command(bed, "stop_recording")

    return router
