from ._ecg import synthesize
from ._scheme import SYNTHETIC
from ._synthetic_signal import synthetic_signal

__all__ = ["SYNTHETIC", "synthesize", "synthetic_signal"]
