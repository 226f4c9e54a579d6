from ._lsl import BedOutlets
from ._priority import give_way

__all__ = ["BedOutlets", "give_way"]
