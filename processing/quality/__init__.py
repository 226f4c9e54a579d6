"""The quality of each lead, and the gaps in the signal."""

from ._gap_finder import GapFinder
from ._quality_meter import QualityMeter

__all__ = ["GapFinder", "QualityMeter"]
