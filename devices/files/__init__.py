"""Files and PhysioNet records as sources. Their readers are in `acquisition.formats`."""

from ._schemes import FILES, PHYSIONET

__all__ = ["FILES", "PHYSIONET"]
