"""Faults that an emulator injects on request, written `KIND@SECONDS[:AMOUNT]`."""

import math
from collections.abc import Collection
from typing import NamedTuple

from ...processing.basics import InputError

# Each kind, with the amount that it has unless another is given.
DEFAULT_AMOUNTS = {
    "burst": 0.5,  # seconds between deliveries, from then on
    "stall": 2.0,  # seconds for which nothing is delivered; nothing is lost
    "unplug": 2.0,  # seconds for which the device is gone
    "drop": 3.0,  # frames lost
    "garbage": 100.0,  # random bytes inserted
    "corrupt": 1.0,  # frames with one flipped bit
    "lead-off": 5.0,  # seconds for which the first channel is off the skin
    "step": -2.0,  # seconds by which the device's counter jumps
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
        fault = Fault(float(at), kind, float(amount) if amount else DEFAULT_AMOUNTS[kind])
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
