"""The text that names a source: `SCHEME:TARGET?key=value&key=value`, or a path with options."""

import dataclasses
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import quote, unquote

from ...processing.basics import InputError

FILE = "file"
SCHEMES = ("synthetic", "physionet", "wearable", "mp150", "bhapi", "lsl", "mqtt", "mqtts")

_MAX_CHARACTERS = 8192
# One letter before a colon is a Windows drive.
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9]+):(?://)?")
# Only a plus before a scheme joins sources, because paths and option values hold others.
_JOIN = re.compile(rf"\s*\+\s*(?=(?:{'|'.join(SCHEMES)}):)", re.IGNORECASE)
_FLAGS: dict[str, bool] = dict.fromkeys(("true", "yes", "on", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)

_Default = TypeVar("_Default")


@dataclass(frozen=True)
class SourceSpec:
    """One source, taken apart.

    Attributes:
        scheme: One of `SCHEMES`, or `file`.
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


def split_sources(text: str) -> list[str]:
    """The sources that `A+B` joins into one bed; usually there is one."""
    return [text] if len(text) > _MAX_CHARACTERS or _exists(text) else _JOIN.split(text)


def parse_source(text: str) -> SourceSpec:
    """Take one source apart. Options follow the last `?`, so a target may hold an earlier one."""
    if not text.strip():
        raise InputError("The source is empty; give a file, or a device such as synthetic:.")
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"The source has {len(text)} characters; give {_MAX_CHARACTERS} at most.")
    match = _SCHEME.match(text)
    scheme = match[1].lower() if match else FILE
    if scheme not in SCHEMES and _exists(text):
        return SourceSpec(FILE, text)
    target, query = text.rsplit("?", 1) if "?" in text else (text, "")
    if match and scheme in SCHEMES:
        return SourceSpec(scheme, target[match.end() :], _parse_options(query))
    # A WFDB record is named without its extension.
    if match and not _exists(target) and not _exists(f"{target}.hea"):
        raise InputError(
            f"Unknown kind of source {scheme!r}; give a file, or one of {':, '.join(SCHEMES)}:."
        )
    return SourceSpec(FILE, target, _parse_options(query))


def with_options(text: str, defaults: Mapping[str, object]) -> str:
    """Add options to one source, except those that it has already."""
    spec = parse_source(text)
    added = {key: str(value) for key, value in defaults.items() if key not in spec.options}
    if not added:
        return text
    separator = "&" if spec.options else "" if text.endswith("?") else "?"
    return f"{text}{separator}{format_options(added)}"


def format_options(options: Mapping[str, str]) -> str:
    """Write options as `key=value&key=value`, so that they parse back."""
    return "&".join(f"{key}={quote(value, safe=',/:')}" for key, value in options.items())


def _exists(text: str) -> bool:
    # Unlike `Path.exists`, this does not raise for text that no file could be named.
    return os.path.exists(text)  # noqa: PTH110


def _parse_options(query: str) -> dict[str, str]:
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
                raise InputError(f"Unknown option {key!r} of {self._source}; it takes {choices}.")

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
