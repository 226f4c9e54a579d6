"""A board's framing, scale and commands, as declared in TOML."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from ...processing.basics import MAX_LEADS, MAX_RATE_HZ, MIN_RATE_HZ
from ._checksums import CHECKSUMS

MAX_FRAME_BYTES = 4096
MAX_BAUD = 100_000_000


def _hex_digits(text: str, alphabet: str, example: str) -> str:
    digits = re.sub(r"\b0x(?=\w\w)|[\s,:]", "", text.lower())
    if not re.fullmatch(f"([{alphabet}]{{2}})*", digits):
        raise ValueError(f'expected pairs of hex digits such as "{example}", not {text!r}')
    return digits


def _known_checksum(kind: str) -> str:
    if kind not in CHECKSUMS:
        raise ValueError(f"expected one of {', '.join(CHECKSUMS)}, not {kind!r}")
    return kind


_Hex = Annotated[str, AfterValidator(lambda text: _hex_digits(text, "0-9a-f", "02 93"))]
_Pattern = Annotated[str, AfterValidator(lambda text: _hex_digits(text, "0-9a-fx", "A5 Cx"))]
_Offset = Annotated[int, Field(ge=0)]
_Positive = Annotated[float, Field(gt=0, le=1e6)]
_Order = Literal["big", "little"]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Frame(_Section):
    """`sync` opens a frame and `trailer` ends it: hex digits, with `x` for any digit."""

    length: Annotated[int, Field(ge=2, le=MAX_FRAME_BYTES)]
    sync: _Pattern
    trailer: _Pattern = ""


class Number(_Section):
    """Where an integer stands in a frame."""

    offset: _Offset
    size: Annotated[int, Field(ge=1, le=4)]
    order: _Order = "big"


class CounterField(Number):
    """It counts frames or samples, and wraps."""

    counts: Literal["frames", "samples"] = "frames"


class StatusField(Number):
    """`lead_off` lists, for each channel, the bits of which any one means that it is off."""

    lead_off: list[list[_Offset]]


class Channels(Number):
    """`samples` rows of `count` two's-complement values, one after another."""

    size: Annotated[int, Field(ge=2, le=4)] = 3
    count: Annotated[int, Field(ge=1, le=MAX_LEADS)]
    samples: Annotated[int, Field(ge=1)] = 1


class Check(_Section):
    """A checksum of the bytes from `first` up to its own `offset`."""

    offset: _Offset
    kind: Annotated[str, AfterValidator(_known_checksum)]
    first: _Offset = 0
    order: _Order = "big"


class BoardCommand(_Section):
    """Bytes to send; then a wait of `wait_s`, which ends early once `reply` has come."""

    send: str = ""
    send_hex: _Hex = ""
    reply: str = ""
    wait_s: Annotated[float, Field(ge=0, le=10)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.send) == bool(self.send_hex):
            raise ValueError("expected either send or send_hex")
        return self


class FrameLayout(_Section):
    """Everything that the driver and the emulator know about a board."""

    name: Annotated[str, Field(max_length=100)] = "Wearable"
    rate_hz: Annotated[float, Field(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)]
    baud: Annotated[int, Field(gt=0, le=MAX_BAUD)] | None = None
    vref_v: _Positive
    gain: _Positive
    frame: Frame
    channels: Channels
    counter: CounterField | None = None
    status: StatusField | None = None
    checksum: Check | None = None
    start: Annotated[list[BoardCommand], Field(max_length=100)] = []
    stop: Annotated[list[BoardCommand], Field(max_length=100)] = []
    gain_codes: dict[str, str] = {}
    rate_codes: dict[str, str] = {}

    @property
    def full_scale(self) -> int:
        """The largest code."""
        return 2 ** (8 * self.channels.size - 1) - 1

    @property
    def step_mv(self) -> float:
        """One code, at the electrodes."""
        return 1000 * self.vref_v / (self.gain * self.full_scale)

    @property
    def checksum_size(self) -> int:
        return CHECKSUMS[self.checksum.kind].size if self.checksum else 0

    @property
    def counter_step(self) -> int:
        """What the counter gains from one frame to the next."""
        return self.channels.samples if self.counter and self.counter.counts == "samples" else 1

    @property
    def lead_off_masks(self) -> list[int]:
        """For each channel, its lead-off bits in the status word."""
        listed = self.status.lead_off if self.status else []
        masks = [sum(1 << bit for bit in set(bits)) for bits in listed]
        return masks + [0] * (self.channels.count - len(masks))

    def encode(self, command: BoardCommand) -> bytes:
        """The bytes of a command, with the codes for this gain and rate filled in."""
        text = command.send
        for name, value, codes in self._coded():
            text = text.replace(f"{{{name}}}", codes.get(f"{value:g}", f"{value:g}"))
        return text.encode() + bytes.fromhex(command.send_hex)

    def _coded(self) -> list[tuple[str, float, dict[str, str]]]:
        return [("gain", self.gain, self.gain_codes), ("rate", self.rate_hz, self.rate_codes)]

    @model_validator(mode="after")
    def _check_codes(self) -> Self:
        for name, value, codes in self._coded():
            if not all(re.fullmatch(r"\d+(\.\d+)?", key, re.ASCII) for key in codes):
                raise ValueError(f"the keys of {name}_codes must be numbers")
            if codes and f"{value:g}" not in codes:
                raise ValueError(f"the {name} is {value:g}, but the board has {', '.join(codes)}")
        return self

    @model_validator(mode="after")
    def _check_bits(self) -> Self:
        if not self.frame.sync.strip("x"):
            raise ValueError("frame.sync needs at least one fixed hex digit")
        if self.checksum and self.checksum.first >= self.checksum.offset:
            raise ValueError("checksum.first must come before checksum.offset")
        if status := self.status:
            if len(status.lead_off) > self.channels.count:
                raise ValueError("status.lead_off has more entries than there are channels")
            if any(bit >= 8 * status.size for bits in status.lead_off for bit in bits):
                raise ValueError(f"status.lead_off takes bits 0 to {8 * status.size - 1}")
        return self

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        frame, channels = self.frame, self.channels
        places = [("channels", channels.offset, channels.size * channels.count * channels.samples)]
        if self.counter:
            places.append(("counter", self.counter.offset, self.counter.size))
        if self.checksum:
            places.append(("checksum", self.checksum.offset, self.checksum_size))
        if frame.trailer:
            size = len(frame.trailer) // 2
            places.append(("frame.trailer", frame.length - size, size))
        places.append(("frame.sync", 0, len(frame.sync) // 2))
        for (name, offset, size), (other, following, _) in pairwise(
            sorted(places, key=lambda place: place[1])
        ):
            if offset + size > following:
                raise ValueError(f"{name} (bytes {offset} to {offset + size - 1}) overlaps {other}")
        # The status may overlap: a bare RDATAC frame has no sync but the status word's first digit.
        if self.status:
            places.append(("status", self.status.offset, self.status.size))
        for name, offset, size in places:
            if offset + size > frame.length:
                raise ValueError(
                    f"{name} ends at byte {offset + size - 1}, but frame.length is {frame.length} "
                    "and offsets count from 0"
                )
        return self
