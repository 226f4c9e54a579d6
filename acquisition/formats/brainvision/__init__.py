"""BrainVision: a header (`.vhdr`), a file of markers (`.vmrk`) and a file of samples."""

from ._open_brainvision import BRAINVISION

__all__ = ["BRAINVISION"]
