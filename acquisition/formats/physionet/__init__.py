"""WFDB records, on disk or on PhysioNet."""

from ._record import open_physionet, open_wfdb
from ._store import SCHEME

__all__ = ["SCHEME", "open_physionet", "open_wfdb"]
