"""WFDB records, on disk or on PhysioNet."""

from ._record import WFDB, open_physionet
from ._store import SCHEME

__all__ = ["SCHEME", "WFDB", "open_physionet"]
