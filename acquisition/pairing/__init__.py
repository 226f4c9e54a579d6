"""Two devices on one body, joined into one source."""

from ._paired_source import PairedSource

__all__ = ["PairedSource"]
