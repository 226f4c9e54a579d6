"""Faults that an emulator injects on request, written `KIND@SECONDS[:AMOUNT]`."""

import math
from collections.abc import Collection
from typing import NamedTuple

from ...processing.basics import InputError


class FaultKind(NamedTuple):
    """What a fault does, in words that name its AMOUNT, and the amount if none is given."""

    about: str
    default_amount: float


FAULT_KINDS = {
    "burst": FaultKind("From then on, samples come AMOUNT seconds apart.", 0.5),
    "stall": FaultKind("Nothing comes for AMOUNT seconds, and then the backlog does.", 2.0),
    "unplug": FaultKind("The device is gone for AMOUNT seconds.", 2.0),
    "drop": FaultKind("AMOUNT frames are lost.", 3.0),
    "garbage": FaultKind("AMOUNT random bytes are inserted.", 100.0),
    "corrupt": FaultKind("AMOUNT frames each have a flipped bit.", 1.0),
    "lead-off": FaultKind("The first channel is off the skin for AMOUNT seconds.", 5.0),
    "step": FaultKind("The device's counter jumps by AMOUNT seconds.", -2.0),
}
_MAX_AMOUNT = 100_000


class Fault(NamedTuple):
    """Something that goes wrong once `at_s` seconds of signal have been played."""

    at_s: float
    kind: str
    amount: float


def parse_fault(text: str, kinds: Collection[str]) -> Fault:
    """Read a fault, which must be of one of `kinds`."""
    kind, _, rest = text.partition("@")
    if kind not in kinds:
        raise InputError(f"This emulator has no fault {kind!r}; choose from {', '.join(kinds)}.")
    at, _, amount = rest.partition(":")
    try:
        fault = Fault(float(at), kind, float(amount or FAULT_KINDS[kind].default_amount))
    except ValueError:
        raise InputError(
            f"The fault {text!r} is not KIND@SECONDS[:AMOUNT]; write, for example, {kind}@10."
        ) from None
    least = -_MAX_AMOUNT if kind == "step" else 0
    if not (0 <= fault.at_s < math.inf and least <= fault.amount <= _MAX_AMOUNT):
        raise InputError(
            f"The fault {text!r} needs a time of 0 or more and an amount from {least} to "
            f"{_MAX_AMOUNT}."
        )
    return fault
