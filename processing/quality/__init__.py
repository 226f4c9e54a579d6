"""The quality of each lead, the gaps in the signal, and whether it suits the subject."""

from ._gap_finder import GapFinder
from ._quality_meter import QualityMeter
from ._subject_check import SubjectCheck

__all__ = ["GapFinder", "QualityMeter", "SubjectCheck"]
