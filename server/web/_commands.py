"""REST routes that act on a bed. None of them takes a path or a source."""

import asyncio
from typing import Annotated, Any, get_args, get_type_hints

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field, StringConstraints, create_model

from ...processing.basics import InputError, check_choice
from ...processing.events import AlarmKind, Limits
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

    kind: str | None = Field(None, max_length=64, description="Leave it out for all active alarms.")


_LIMITS: dict[str, Any] = {
    name: (hint | None, None) for name, hint in get_type_hints(Limits).items()
}
LimitChanges = create_model(
    "LimitChanges",
    __base__=_Body,
    __doc__="The alarm limits that change; the others stay.",
    **_LIMITS,
)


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
        kind = seen.kind if seen else None
        # The host of a newer release may have raised a kind that is not known here.
        active = [
            alarm.get("kind") or "" for alarm in find_bed(hub, bed).status.get("alarms") or ()
        ]
        try:
            if kind is not None and kind not in active:
                check_choice("alarm", kind, get_args(AlarmKind))
        except InputError as error:
            raise HTTPException(422, str(error)) from None
        return await command(bed, "acknowledge", kind=kind)

    @router.patch("/limits")
    async def change_limits(bed: str, changes: LimitChanges) -> dict[str, Any]:  # pyright: ignore
        """Change the bed's alarm limits, until the server stops."""
        changed = changes.model_dump(exclude_none=True)
        if lacking := sorted(changed.keys() - (find_bed(hub, bed).status.get("limits") or changed)):
            detail = f"The host of bed {bed} has no limit {', '.join(lacking)}; upgrade it."
            raise HTTPException(409, detail)
        return await command(bed, "set_limits", **changed)

    @router.post("/recording/start")
    async def start_recording(bed: str) -> dict[str, Any]:
        """Record to the folder that the server was given."""
        return await command(bed, "start_recording")

    @router.post("/recording/stop")
    async def stop_recording(bed: str) -> dict[str, Any]:
        """Finish the recording's present file."""
        return await command(bed, "stop_recording")

    return router
