"""The self-contained HTML report of `leadwise analyze`."""

from ._report import render_report

__all__ = ["render_report"]
