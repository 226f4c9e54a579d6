"""`leadwise devices`."""

import shlex
import textwrap
from typing import Annotated, Literal

import typer

from ...devices.declaration import Found, Scheme, SearchScope
from ...devices.schemes import SCHEMES, find_devices, searches
from ...processing.basics import check_choice
from ._foreground import say
from ._help import HelpTables
from ._options import option

_WIDTH = 80


def devices(
    kind: Annotated[
        str | None,
        typer.Argument(metavar="KIND", help="Describe this kind of source, and do not search."),
    ] = None,
    lsl: Annotated[
        Literal["local", "network", "off"] | None,
        option("local|network|off", "Where to look for LSL streams. The default is local."),
    ] = None,
    discover: Annotated[
        bool, typer.Option("--discover", help="Also run the searches that reach further.")
    ] = False,
) -> None:
    """List the devices that are in reach, each with the SOURCE to type.

    Examples:
        leadwise devices
        leadwise devices --lsl network --discover
        leadwise devices file
    """
    if kind is not None:
        name = kind.lower().partition(":")[0]
        check_choice("kind of source", name, tuple(SCHEMES))
        _describe(SCHEMES[name])
        return
    if lsl in ("local", "network"):
        from ...devices.lsl import require_liblsl

        require_liblsl()
    scope = SearchScope(lsl or "local")
    for title, found in find_devices(scope, discover=discover, say=say).items():
        _show(title, found)


def devices_tables() -> HelpTables:
    """What is searched for, and the kinds of source."""
    return {
        "Searches": [
            (when, ", ".join(search.what for search in searches(on_request=on_request)))
            for when, on_request in (("always", False), ("with --discover", True))
        ],
        "Kinds": [(scheme.name, scheme.about) for scheme in SCHEMES.values()],
    }


def _describe(scheme: Scheme) -> None:
    print(scheme.form)
    print(textwrap.fill(scheme.about, _WIDTH, initial_indent="  ", subsequent_indent="  "))
    if scheme.options:
        print("\nOptions, written after a ? as key=value and joined by &:")
        width = max(map(len, scheme.options))
        for key, about in scheme.options.items():
            term = f"  {key:{width}}  "
            print(textwrap.fill(term + about, _WIDTH, subsequent_indent=" " * len(term)))
    print(f"\nExample:\n  leadwise serve {_quoted(scheme.example)}")


def _show(title: str, found: list[Found]) -> None:
    print(f"{title}:" if found else f"{title}: none")
    # Quotes keep a shell from splitting or expanding a SOURCE.
    rows = [(_quoted(source), about) for source, about in found]
    width = max((len(source) for source, _ in rows), default=0)
    for source, about in rows:
        # Names come from other programs, and must not steer the terminal.
        print("".join(filter(str.isprintable, f"  {source:{width}}  {about}")).rstrip())


def _quoted(source: str) -> str:
    # Double quotes work in every shell, Windows' too, unless the text holds what they expand.
    if shlex.quote(source) == source or set(source) & set('"$`\\!'):
        return shlex.quote(source)
    return f'"{source}"'
