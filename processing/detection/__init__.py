"""The adaptive beat detector, with its live pass and its exact pass."""

from ._baseline import LARGEST_SAMPLE
from ._design import MAINS_HZ
from ._exact import AdaptiveExactPass
from ._live import LivePass
from ._traces import BANDS, SLOPE, WAVE

__all__ = ["BANDS", "LARGEST_SAMPLE", "MAINS_HZ", "SLOPE", "WAVE", "AdaptiveExactPass", "LivePass"]
