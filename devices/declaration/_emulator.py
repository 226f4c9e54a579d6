"""How a device declares its emulator, which `leadwise emulate` runs."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from ...acquisition.sources import Signal
from ..emulation import Playback, PlaybackSettings


class Emulator(Protocol):
    """An emulated device that is ready for a driver. `source` is the SOURCE that reaches it."""

    source: str
    playback: Playback

    def run(self, stop: threading.Event) -> None:
        """Serve until `stop` is set."""
        ...


class EmulatorFlag(NamedTuple):
    """A flag of one emulator. Without a `value_name`, such as NAME, it is a switch."""

    name: str
    about: str
    value_name: str | None = None


@dataclass(frozen=True)
class EmulatorRequest:
    """What to play, and how.

    Attributes:
        port: The TCP port that the user chose, if any.
        flags: Those of the emulator's own flags that were given, by name.
    """

    signal: Signal
    settings: PlaybackSettings
    port: int | None
    flags: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class EmulatorKind:
    """A device's emulator.

    Attributes:
        about: How it appears to a driver, as a sentence.
        faults: The kinds of fault that it can inject.
    """

    about: str
    create: Callable[[EmulatorRequest], Emulator]
    faults: tuple[str, ...]
    flags: tuple[EmulatorFlag, ...] = ()
