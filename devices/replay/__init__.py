"""A stored or generated signal, played as if it were a device."""

from ._replay import Replay, check_speed

__all__ = ["Replay", "check_speed"]
