"""One source per kind of device, with its emulator; replay; the synthetic ECG."""

from .synthetic._ecg import synthesize

__all__ = ["synthesize"]
