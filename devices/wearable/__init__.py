"""ECG front ends on a serial link, decoded by a declared frame layout."""

from ._wearable_emulator import WEARABLE_FAULTS, WearableEmulator
from ._wearable_source import wearable_source

__all__ = ["WEARABLE_FAULTS", "WearableEmulator", "wearable_source"]
