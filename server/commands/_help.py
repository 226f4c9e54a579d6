"""How `--help` is laid out: whole descriptions, no Python type names, tables and examples."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import typer
from typer.core import TyperCommand

from ...devices.schemes import SCHEMES

# Each title has rows of a term and its description.
HelpTables = Mapping[str, list[tuple[str, str]]]

# Typer puts a Python type after an argument's name, and an inequality after a number's text.
_TYPE_NAME = re.compile(r" <.*>")
_RANGE = re.compile(r"\s+\[[^\]]*[<>]=?[^\]]*\]$")


def add_command(
    application: typer.Typer, command: Callable[..., None], *tables: Callable[[], HelpTables]
) -> None:
    """Add a command. Its docstring's first line sums it up, and `Examples:` ends the text.

    The tables are made only when help is asked for, so they may import what they list.
    """
    text, _, examples = (inspect.getdoc(command) or "").partition("Examples:")

    class Command(TyperCommand):
        def collect_usage_pieces(self, ctx: Any) -> list[str]:
            return [re.sub("[{}]", "", piece) for piece in super().collect_usage_pieces(ctx)]

        def format_options(self, ctx: Any, formatter: Any) -> None:
            rows: dict[str, list[tuple[str, str]]] = {"argument": [], "option": []}
            for parameter in self.get_params(ctx):
                if record := parameter.get_help_record(ctx):
                    row = _TYPE_NAME.sub("", record[0]), _RANGE.sub("", record[1])
                    rows[parameter.param_type_name].append(row)
            sections = {"Arguments": rows["argument"], "Options": rows["option"]}
            for table in tables:
                sections |= table()
            for title in filter(sections.get, sections):
                with formatter.section(title):
                    formatter.write_dl(sections[title])
            with formatter.section("Examples"):
                for line in examples.strip().splitlines():
                    formatter.write(f"  {line.strip()}\n")

    summary = text.partition("\n")[0]
    application.command(command.__name__, cls=Command, help=text, short_help=summary)(command)


def source_table(*, samples_only: bool = False) -> HelpTables:
    """The kinds of source, or only those that give samples."""
    rows = [
        (scheme.form, scheme.about)
        for scheme in SCHEMES.values()
        if scheme.source or scheme.signal or not samples_only
    ]
    return {"Sources (`leadwise devices KIND` lists the options of each)": rows}


def format_table() -> HelpTables:
    """The formats of files that are read."""
    from ...acquisition.formats import format_names

    return {"Files": [("Formats", f"{format_names()}.")]}
