"""EEGLAB and FIF, which MNE-Python reads if the `mne` extra is installed."""

from ._eeglab import EEGLAB
from ._fif import FIF

__all__ = ["EEGLAB", "FIF"]
