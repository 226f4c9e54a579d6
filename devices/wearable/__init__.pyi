from ._scheme import WEARABLE
from ._wearable_emulator import WearableEmulator
from ._wearable_source import wearable_source

__all__ = ["WEARABLE", "WearableEmulator", "wearable_source"]
