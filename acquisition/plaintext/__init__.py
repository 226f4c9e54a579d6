"""Users' text: decoding what they saved, and escaping it for the formats that we write."""

from ._code_pages import is_guess
from ._encoding import decode_field, detect_encoding, read_head, read_text
from ._escaping import as_compared, one_line, text_cell

__all__ = [
    "as_compared",
    "decode_field",
    "detect_encoding",
    "is_guess",
    "one_line",
    "read_head",
    "read_text",
    "text_cell",
]
