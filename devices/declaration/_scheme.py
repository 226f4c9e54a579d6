"""All that the rest of Leadwise knows about one kind of source."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...acquisition.channels import ChannelRequest
from ...acquisition.sources import Signal, Source
from ..driver import SourceSpec
from ._emulator import EmulatorKind
from ._search import Search

LEADS_OPTION = {"leads": "The leads to use, measured or derived, by name or number."}
SPEED_OPTION = {"speed": "How many times faster than life an emulator or a sender plays."}


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """One kind of source. A device has `source`, a stored signal `signal`, and a broker neither.

    Attributes:
        name: The word before the colon, in lower case.
        form: How a user writes it, such as `wearable:PORT`.
        about: What it is, as a sentence.
        example: A whole SOURCE.
        options: Each option that it takes, with a sentence about it.
        source: Checks the text and makes the driver, without touching the device.
        signal: Opens the signal, which is replayed if a bed asks for it.
        is_file: `signal` takes a rate and a unit from the user, and chooses its own channels.
        endless: What to say if its signal has no length where one is needed.
        other_names: Words that a user may type for it, such as the maker's name.
        suggest: Gives the SOURCE that was probably meant by text without a scheme, or None. It
            looks at the text alone.
        bed_name: Proposes a name for a bed from the target. The default is the scheme's name.
        uses_lsl: Its samples are stamped by the LSL clock, so it needs liblsl.
        uses_serial_port: It opens a port through pyserial, which limits a process's open files.
    """

    name: str
    form: str
    about: str
    example: str
    options: Mapping[str, str] = field(default_factory=dict)
    source: Callable[[SourceSpec], Source] | None = None
    signal: Callable[[SourceSpec, ChannelRequest], Signal] | None = None
    search: Search | None = None
    emulator: EmulatorKind | None = None
    is_file: bool = False
    endless: str | None = None
    other_names: tuple[str, ...] = ()
    suggest: Callable[[str], str | None] | None = None
    bed_name: Callable[[str], str] | None = None
    uses_lsl: bool = False
    uses_serial_port: bool = False
