"""Tables of samples, as loggers, spreadsheets and people write them."""

from ._bids import BIDS
from ._labchart import LABCHART_TEXT
from ._open_text import TEXT
from ._workbook import WORKBOOK

__all__ = ["BIDS", "LABCHART_TEXT", "TEXT", "WORKBOOK"]
