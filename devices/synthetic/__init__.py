"""A synthetic ECG whose truth is known: the demo, and the oracle of the tests."""

from ._ecg import synthesize
from ._synthetic_signal import synthetic_signal

__all__ = ["synthesize", "synthetic_signal"]
