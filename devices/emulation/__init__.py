"""What the emulators share: playing a signal by an imperfect clock, with faults."""

from ._faults import FAULT_KINDS, Fault, parse_fault
from ._playback import TICK_S, Delivery, Playback, PlaybackSettings
from ._send_buffer import SendBuffer

__all__ = [
    "FAULT_KINDS",
    "TICK_S",
    "Delivery",
    "Fault",
    "Playback",
    "PlaybackSettings",
    "SendBuffer",
    "parse_fault",
]
