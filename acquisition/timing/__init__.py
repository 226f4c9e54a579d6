"""From counted samples to clock time, for one device or for two on one body."""

from ._timeline import Placed, Timeline

__all__ = ["Placed", "Timeline"]
