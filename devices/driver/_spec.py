"""A source's text taken apart, and its options as checked values."""

import dataclasses
import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import quote, unquote

from ...processing.basics import InputError

FILE = "file"

# An IPv4 address, a name that can only be a computer's, or any name before a port.
_HOST_AND_PORT = re.compile(
    r"(\d{1,3}(?:\.\d{1,3}){3}|localhost|[\w-]+\.(?:local|lan)|[\w.-]+(?=:\d{4}))(?::(\d{1,5}))?"
)
_FLAGS: dict[str, bool] = dict.fromkeys(("true", "yes", "on", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)

_Default = TypeVar("_Default")


@dataclass(frozen=True)
class SourceSpec:
    """One source, taken apart.

    Attributes:
        scheme: The name of its kind, which for a path is `file`.
        target: The path, port, name or `HOST[:PORT]` as typed, without a leading `//`.
        options: The options, with percent escapes decoded. A plus stays a plus.
    """

    scheme: str
    target: str = ""
    options: Mapping[str, str] = field(default_factory=dict)

    def without(self, *keys: str) -> "SourceSpec":
        """The same source, less the options that the caller deals with."""
        kept = {key: value for key, value in self.options.items() if key not in keys}
        return dataclasses.replace(self, options=kept)


def host_and_port_in(text: str) -> tuple[str, int | None] | None:
    """The host and the port, if the text looks like `HOST[:PORT]` and not like a file's name."""
    match = _HOST_AND_PORT.fullmatch(text)
    return match and (match[1], int(match[2]) if match[2] else None)


def format_options(options: Mapping[str, str]) -> str:
    """Write options as `key=value&key=value`, so that they parse back."""
    return "&".join(f"{key}={quote(value, safe=',/:')}" for key, value in options.items())


def parse_options(query: str) -> dict[str, str]:
    """Read `key=value&key=value`."""
    options: dict[str, str] = {}
    for part in filter(None, query.split("&")):
        key, equals, value = (unquote(piece).strip() for piece in part.partition("="))
        if not equals or not key:
            raise InputError(f"The source option {part!r} is incomplete; write it as key=value.")
        if key in options:
            raise InputError(f"The source option {key!r} is given twice; give it once.")
        options[key] = value
    return options


class Options:
    """Reads a source's options as checked values. Each method gives `default` for an absent key.

    Args:
        known: Every key that the source takes; any other is refused at once.
    """

    def __init__(self, spec: SourceSpec, known: Collection[str]) -> None:
        self._values = spec.options
        self._source = "a file" if spec.scheme == FILE else f"{spec.scheme}:"
        for key in spec.options:
            if key not in known:
                choices = ", ".join(dict.fromkeys([*known, "leads"]))
                close = difflib.get_close_matches(key.lower(), known, 1, 0.7)
                raise InputError(
                    f"Unknown option {key!r} of {self._source}; it takes {choices}."
                    + (f" Did you mean {close[0]}?" if close else "")
                )

    def text(self, key: str, default: _Default = None) -> str | _Default:
        """Any text but none."""
        if self._values.get(key) == "":
            raise self._refusal(key, "a value")
        return self._values.get(key, default)

    def choice(self, key: str, choices: Collection[str], default: _Default) -> str | _Default:
        """One of the choices, typed in any case."""
        if key not in self._values:
            return default
        for choice in choices:
            if choice.casefold() == self._values[key].casefold():
                return choice
        raise self._refusal(key, f"one of {', '.join(choices)}")

    def flag(self, key: str, default: bool = False) -> bool:
        """True or false; also yes or no, on or off, 1 or 0."""
        if key not in self._values:
            return default
        if (value := _FLAGS.get(self._values[key].lower())) is None:
            raise self._refusal(key, "true or false")
        return value

    def number(self, key: str, default: _Default, least: float, most: float) -> float | _Default:
        """A number from `least` to `most`."""
        if key not in self._values:
            return default
        try:
            if least <= (value := float(self._values[key])) <= most:
                return value
        except ValueError:
            pass
        raise self._refusal(key, f"a number from {least:g} to {most:g}")

    def integer(self, key: str, default: _Default, least: int, most: int) -> int | _Default:
        """A whole number from `least` to `most`."""
        if key not in self._values:
            return default
        try:
            if least <= (value := int(self._values[key])) <= most:
                return value
        except ValueError:
            pass
        raise self._refusal(key, f"a whole number from {least} to {most}")

    def names(self, key: str) -> tuple[str, ...] | None:
        """A list, separated by commas."""
        if key not in self._values:
            return None
        names = tuple(name.strip() for name in self._values[key].split(","))
        if not all(names):
            raise self._refusal(key, "names separated by commas")
        return names

    def _refusal(self, key: str, wanted: str) -> InputError:
        return InputError(
            f"The option {key} of {self._source} is {self._values[key]!r}; give {wanted}."
        )
