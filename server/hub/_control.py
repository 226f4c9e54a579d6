"""How the HTTP API acts on a bed, wherever that bed runs."""

from typing import Any, Literal, Protocol

Action = Literal["mark", "acknowledge", "set_limits", "start_recording", "stop_recording"]


class BedControl(Protocol):
    """Carries a user's command to a bed."""

    async def command(self, bed: str, action: Action, arguments: dict[str, Any]) -> dict[str, Any]:
        """Carry out the action, and give a reply that is ready for JSON.

        | Action | Arguments |
        |---|---|
        | `mark` | `label` |
        | `acknowledge` | `kind`, or None for every active alarm |
        | `set_limits` | The fields of `AlarmLimits` that change |
        | `start_recording`, `stop_recording` | None |

        Raises `InputError` if the bed refuses, or cannot be controlled from here.
        """
        ...
