"""The published detectors and fiducial methods, and the comparison of leads."""

from ._beat_writer import BeatWriter
from ._frame import FrameAnalyser
from ._heart_rate import heart_rate_waveform
from ._lead_comparison import BeatTable, LeadComparison, compare_leads
from ._pass import PaperPass

__all__ = [
    "BeatTable",
    "BeatWriter",
    "FrameAnalyser",
    "LeadComparison",
    "PaperPass",
    "compare_leads",
    "heart_rate_waveform",
]
