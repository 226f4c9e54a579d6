"""What the front process and its children say to each other.

A child sets itself up and says `Ready` or `Failed`. It starts its work on `Go`, and from then
on sends `Gauges` every second as a sign of life, which is called its pulse. It drains and
exits on `Stop`, and also when the link closes, so that no child outlives the front process.
"""

import asyncio
import itertools
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...processing.basics import InputError
from ..hub import Action, BedControl
from ..outputs.mqtt import Message

PULSE_S = 1.0
# Counted in pulses, not by a clock, so that a computer's sleep is not taken for a hang.
HUNG_AFTER_PULSES = 20
_REPLY_WITHIN_S = 8.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ready:
    """The child is set up. The MQTT process says where subscribers find the events."""

    url: str = ""


@dataclass(frozen=True)
class Failed:
    """The child cannot be set up, through a mistake that the user can put right."""

    message: str


class Compiling:
    """A worker misses kernels. It is sent each `BuildProgress` of the build that follows."""


@dataclass(frozen=True)
class Hung:
    """These beds of a worker have long shown no sign of life."""

    beds: list[str]


class Go:
    """Everything is ready: start the devices."""


class Stop:
    """Drain and exit."""


@dataclass(frozen=True, slots=True)
class Events:
    """Events in order, each with its JSON."""

    items: list[tuple[Any, str]]


@dataclass(frozen=True, slots=True)
class Publish:
    """Events for the broker."""

    messages: list[Message]


@dataclass(frozen=True)
class Gauges:
    """A child's queue depths and drop counters."""

    values: dict[str, float]


@dataclass(frozen=True)
class Command:
    """A user's command for a bed."""

    number: int
    bed: str
    action: Action
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Reply:
    """The result of the command with this number, or why it was refused."""

    number: int
    result: dict[str, Any] | str


class Commands:
    """Sends commands over a link and pairs them with their replies."""

    def __init__(self, send: Callable[[Command], None]) -> None:
        self._send = send
        self._numbers = itertools.count()
        self._waiting: dict[int, asyncio.Future[dict[str, Any] | str]] = {}

    async def command(self, bed: str, action: Action, arguments: dict[str, Any]) -> dict[str, Any]:
        """Give the command's result. Raises `InputError` if it is refused or unanswered."""
        number = next(self._numbers)
        self._waiting[number] = asyncio.get_running_loop().create_future()
        try:
            self._send(Command(number, bed, action, arguments))
            async with asyncio.timeout(_REPLY_WITHIN_S):
                result = await self._waiting[number]
        except TimeoutError:
            result = f"Bed {bed} did not answer; look at its status before you try again."
        finally:
            del self._waiting[number]
        if isinstance(result, str):
            raise InputError(result)
        return result

    def settle(self, reply: Reply) -> None:
        """Hand a reply to whoever still waits for it."""
        waiting = self._waiting.get(reply.number)
        if waiting is not None and not waiting.done():
            waiting.set_result(reply.result)


async def answer(command: Command, control: BedControl, send: Callable[[Reply], None]) -> None:
    """Carry out a command that came over a link, and reply to it."""
    try:
        result = await control.command(command.bed, command.action, command.arguments)
    except Exception as error:
        result = refusal(command, error)
    send(Reply(command.number, result))


def refusal(command: Command, error: Exception) -> str:
    """Return the reply to a command that failed. An error that is ours is also logged."""
    if isinstance(error, InputError | OSError):
        return str(error)
    _log.error("Bed %s: the command %s failed.", command.bed, command.action, exc_info=error)
    return f"The command failed on an internal error ({error!r}); see the server's log."
