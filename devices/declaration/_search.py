"""How a device declares its discovery, which `leadwise devices` runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple


class SearchScope(NamedTuple):
    """How far the user lets a search reach."""

    lsl: Literal["local", "network", "off"] = "local"


class Found(NamedTuple):
    """A device that was found: the SOURCE that opens it, and a few words about it."""

    source: str
    about: str = ""


class SearchResult(NamedTuple):
    """What one search found. Results with the same title are listed together."""

    title: str
    found: list[Found]


@dataclass(frozen=True)
class Search:
    """A way to find devices.

    Attributes:
        what: What it looks for, as it would stand in a sentence.
        run: Gives None if the scope turns it off. It raises `InputError` if it cannot look.
        on_request: It runs only with `--discover`, because it broadcasts or uses a radio.
    """

    what: str
    run: Callable[[SearchScope], SearchResult | None]
    on_request: bool = False
