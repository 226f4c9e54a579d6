"""What the stages of the pipeline take and give."""

from ._block import ExactBlock, ExactPass

__all__ = ["ExactBlock", "ExactPass"]
