"""Parsing XML from anyone: no entities, nothing fetched, and bounded in size."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from ....processing.basics import InputError
from ...plaintext import detect_encoding
from .._stored_rows import parsing_privately

MAX_XML_BYTES = 256 * 2**20
MAX_XML_ELEMENTS = 500_000
_MAX_DEPTH = 100
_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)")


def parse_xml(path: Path) -> Element:
    """The root of a document. Tags lose their namespace."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    if path.stat().st_size > MAX_XML_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_XML_BYTES >> 20} MB, and XML is loaded whole; export it as "
            "EDF or ISHNE, which are read in pieces."
        )
    content = path.read_bytes()
    # The parser itself knows few encodings, and none of those for Japanese or Chinese.
    declared = _DECLARED_ENCODING.match(content)
    encoding = declared[1].decode() if declared else detect_encoding(content[:4096])
    # Writers declare UTF-16 and then save the text otherwise. True UTF-16 would not have matched.
    encoding = "utf-8" if encoding.lower().startswith("utf-16") and declared else encoding
    with parsing_privately(path.name, "XML"):
        parser = DefusedXMLParser(target=_BoundedBuilder(path.name))
        try:
            parser.feed(content.decode(encoding, "replace"))
            return parser.close()
        except DefusedXmlException:
            raise InputError(
                f"{path.name} declares XML entities, which an ECG has no use for and which are "
                "not read; export it again."
            ) from None
        except ParseError as error:
            raise InputError(
                f"{path.name} is cut or damaged at line {error.position[0]}; restore it from a "
                "copy, or export it again."
            ) from None


class _BoundedBuilder(TreeBuilder):
    def __init__(self, file_name: str) -> None:
        super().__init__()
        self._file_name = file_name
        self._count = self._depth = 0

    def start(self, tag: Any, attrs: dict[Any, Any], /) -> Element:
        self._count += 1
        self._depth += 1
        if self._count > MAX_XML_ELEMENTS or self._depth > _MAX_DEPTH:
            raise InputError(
                f"{self._file_name} has over {MAX_XML_ELEMENTS:,} XML elements, or over "
                f"{_MAX_DEPTH} within each other; export it without annotations."
            )
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])
