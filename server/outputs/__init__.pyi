from ._lsl import BedOutlets
from ._priority import lower_priority

__all__ = ["BedOutlets", "lower_priority"]
